-- by -created_at
SELECT i.id, i.title, i.created_at, count(c.id) n
FROM issues i LEFT JOIN comments c ON c.issue_id = i.id
WHERE i.project_id = $1 GROUP BY i.id;
-- becomes keys
WITH pgseek_keys AS (
  SELECT DISTINCT i.created_at AS pgseek_at_1, i.id AS pgseek_at_2
  FROM issues i
  WHERE i.project_id = $1 AND (i.created_at, i.id) < ($2, $3)
  ORDER BY i.created_at DESC, i.id DESC
  LIMIT 51
)
SELECT p.*
FROM pgseek_keys, LATERAL (
  SELECT p.*
  FROM (
    SELECT i.id, i.title, i.created_at, count(c.id) n
    FROM issues i
    LEFT JOIN comments c ON c.issue_id = i.id
    WHERE i.project_id = $1
    GROUP BY i.id
  ) p
  WHERE p."created_at" IS NOT DISTINCT FROM pgseek_at_1 AND p."id" = pgseek_at_2
  OFFSET 0
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
-- and selects the guard
--   (SELECT pg_catalog.pg_get_indexdef(pg_catalog.pg_get_replica_identity_index('issues'::pg_catalog.regclass), 1, false) = 'id')
