-- The right table for `seen`: observations (id, v, t) of keys that are never deleted.
CREATE TEMP TABLE history AS
SELECT id, v, t AS valid_from, lead(t) OVER (PARTITION BY id ORDER BY t) AS valid_to, valid_to IS NULL AS is_current
FROM (FROM seen QUALIFY v IS DISTINCT FROM lag(v) OVER (PARTITION BY id ORDER BY t));
