-- by -created_at
WITH mine AS (SELECT * FROM issues WHERE author_id = $1) SELECT id, created_at FROM mine;
-- becomes flattened
WITH mine AS (SELECT * FROM issues WHERE author_id = $1)
SELECT p.*
FROM (SELECT id, created_at FROM mine) p
WHERE (p."created_at", p."id") < ($2, $3)
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
