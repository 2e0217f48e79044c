-- The baseline: a hand-tuned DuckDB merge of the table `source` into current.parquet (day1 plus validity columns).
-- It checks for duplicate keys and classifies with one full outer join. It has no commit, late data or recovery.
SELECT CASE WHEN count(*) <> count(DISTINCT customer_id) THEN error('duplicate key') END FROM source;

CREATE TEMP TABLE actions AS
SELECT coalesce(s.customer_id, t.customer_id) AS customer_id, s.customer_id IS NOT NULL AS opens, t.customer_id IS NOT NULL AS closes
FROM source s FULL JOIN 'current.parquet' t USING (customer_id)
WHERE s.customer_id IS NULL OR t.customer_id IS NULL
  OR s.name IS DISTINCT FROM t.name OR s.email IS DISTINCT FROM t.email OR s.street IS DISTINCT FROM t.street
  OR s.city IS DISTINCT FROM t.city OR s.segment IS DISTINCT FROM t.segment OR s.balance IS DISTINCT FROM t.balance
  OR s.points IS DISTINCT FROM t.points OR s.joined IS DISTINCT FROM t.joined OR s.active IS DISTINCT FROM t.active;
