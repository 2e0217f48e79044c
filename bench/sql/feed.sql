-- A change feed: four changes to every eighth key, some ending in a delete.
COPY (
  SELECT * EXCLUDE (r) REPLACE (points + r::INT + 1 AS points),
    TIMESTAMP '2025-01-02' + to_seconds(r * 1000 + customer_id % 1000) AS ts,
    CASE WHEN r = 3 AND customer_id % 50 = 0 THEN 'D' ELSE 'U' END AS op
  FROM 'day1.parquet', range(4) t(r) WHERE customer_id % 8 = 0 ORDER BY ts
) TO 'feed.parquet';
