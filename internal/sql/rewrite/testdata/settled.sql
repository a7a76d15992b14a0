-- by -created_at
SELECT id, created_at FROM issues
WHERE ($1::int IS NULL OR author_id = $1) AND ($2::text IS NULL OR state = $2);
-- becomes settled
SELECT p.*
FROM (
  SELECT id, created_at
  FROM issues
  WHERE ($1::int IS NULL) IS NOT TRUE AND $2::text IS NULL AND author_id = $1
) p
WHERE (p."created_at", p."id") < ($3, $4)
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;

-- by -created_at
SELECT id, created_at FROM issues
WHERE author_id = COALESCE($1, author_id) AND CASE WHEN $2 THEN deleted_at IS NULL ELSE true END;
-- becomes settled
WITH pgseek_as_written AS (
  SELECT id, created_at
  FROM issues
  WHERE author_id = COALESCE($1, author_id) AND CASE WHEN $2 THEN deleted_at IS NULL ELSE true END
)
SELECT p.*
FROM (
  SELECT id, created_at
  FROM issues
  WHERE ($1 IS NULL) IS NOT TRUE AND $2 AND author_id = $1 AND deleted_at IS NULL
) p
WHERE (p."created_at", p."id") < ($3, $4)
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;

-- by oldest,-newest
SELECT id, CASE $1 WHEN 'oldest' THEN created_at END AS oldest, CASE $1 WHEN 'newest' THEN created_at END AS newest
FROM issues;
-- becomes settled
WITH pgseek_as_written AS (
  SELECT id, CASE $1 WHEN 'oldest' THEN created_at END AS oldest, CASE $1 WHEN 'newest' THEN created_at END AS newest
  FROM issues
)
SELECT p.*
FROM (
  SELECT id, CASE $1 WHEN 'oldest' THEN created_at END AS oldest, created_at AS newest
  FROM issues
  WHERE ($1 = 'oldest') IS NOT TRUE AND $1 = 'newest'
) p
WHERE (p."newest", p."id") < ($2, $3)
ORDER BY p."newest" DESC, p."id" DESC
LIMIT 51;
