-- by -created_at
SELECT id, created_at, count(*) OVER () AS total FROM issues WHERE author_id = $1;
-- becomes counted
WITH pgseek_count_1 AS MATERIALIZED (SELECT count(*) FROM issues WHERE author_id = $1)
SELECT p.*
FROM (
  SELECT id, created_at, (SELECT c.count FROM pgseek_count_1 c) AS total
  FROM issues
  WHERE author_id = $1
) p
WHERE (p."created_at", p."id") < ($2, $3)
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
