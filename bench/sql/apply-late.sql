-- Slots `source` in between day1 and an equal export of day 3. Unlike scd2, it is told that those two are equal.
COPY (
  SELECT t.* REPLACE (
    CASE WHEN a.closes THEN TIMESTAMP '2025-01-02' END AS valid_to, a.closes IS NULL AS is_current
  ) FROM 'current.parquet' t LEFT JOIN actions a USING (customer_id)
  UNION ALL
  SELECT s.*, TIMESTAMP '2025-01-02', TIMESTAMP '2025-01-03', false
  FROM source s SEMI JOIN (FROM actions WHERE opens) USING (customer_id)
  UNION ALL
  SELECT t.* REPLACE (TIMESTAMP '2025-01-03' AS valid_from)
  FROM 'current.parquet' t SEMI JOIN (FROM actions WHERE closes) USING (customer_id)
) TO 'next.parquet';
