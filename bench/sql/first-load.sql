SELECT CASE WHEN count(*) <> count(DISTINCT customer_id) THEN error('duplicate key') END FROM source;

COPY (
  SELECT *, TIMESTAMP '2025-01-01' AS valid_from, NULL::TIMESTAMP AS valid_to, true AS is_current FROM source
) TO 'next.parquet';
