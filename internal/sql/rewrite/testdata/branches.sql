-- by -created_at
SELECT 'issue' kind, id, created_at, title FROM issues WHERE author_id = $1
UNION ALL SELECT 'comment', id, created_at, NULL FROM comments WHERE author_id = $1;
-- becomes branches
WITH pgseek_as_written AS (
  SELECT 'issue' kind, id, created_at, title
  FROM issues
  WHERE author_id = $1
  UNION ALL
  SELECT 'comment', id, created_at, NULL
  FROM comments
  WHERE author_id = $1
)
SELECT *
FROM (
  (
    SELECT p.*
    FROM (SELECT 'issue' kind, id, created_at, title FROM issues WHERE author_id = $1) p
    WHERE (p."created_at", p."kind", p."id") < ($2, $3, $4)
    ORDER BY p."created_at" DESC, p."kind" DESC, p."id" DESC
    LIMIT 51
  )
  UNION ALL
  (
    SELECT p.*
    FROM (
      SELECT 'comment' AS kind, id, created_at, CASE WHEN false THEN (NULL::issues).title ELSE NULL END AS title
      FROM comments
      WHERE author_id = $1
    ) p
    WHERE (p."created_at", p."kind", p."id") < ($2, $3, $4)
    ORDER BY p."created_at" DESC, p."kind" DESC, p."id" DESC
    LIMIT 51
  )
) p
ORDER BY p."created_at" DESC, p."kind" DESC, p."id" DESC
LIMIT 51;
-- and selects the guard
--   pg_typeof((NULL::issues).id) = pg_typeof((NULL::comments).id)
--   AND pg_typeof((NULL::issues).created_at) = pg_typeof((NULL::comments).created_at)
