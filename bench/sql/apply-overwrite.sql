-- As apply.sql, where `points` is overwritten in the versions that stay current.
COPY (
  SELECT t.* REPLACE (
    CASE WHEN a.closes THEN t.points ELSE s.points END AS points,
    CASE WHEN a.closes THEN TIMESTAMP '2025-01-02' END AS valid_to, a.closes IS NULL AS is_current
  ) FROM 'current.parquet' t LEFT JOIN actions a USING (customer_id) LEFT JOIN source s USING (customer_id)
  UNION ALL
  SELECT s.*, TIMESTAMP '2025-01-02', NULL, true FROM source s SEMI JOIN (FROM actions WHERE opens) USING (customer_id)
) TO 'next.parquet';
