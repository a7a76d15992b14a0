-- by issue_id
SELECT DISTINCT ON (issue_id) issue_id, body FROM comments ORDER BY issue_id, created_at, id;
-- becomes steps
WITH RECURSIVE pgseek_steps AS (
  SELECT pgseek_value, 0::bigint AS pgseek_step
  FROM (
    SELECT comments.issue_id AS pgseek_value
    FROM comments
    WHERE comments.issue_id >= $1
    ORDER BY comments.issue_id
    LIMIT 1
  ) p
  UNION ALL
  SELECT p.pgseek_value, pgseek_step + 1
  FROM pgseek_steps, LATERAL (
    SELECT comments.issue_id AS pgseek_value
    FROM comments
    WHERE comments.issue_id > pgseek_steps.pgseek_value
    ORDER BY comments.issue_id
    LIMIT 1
  ) p
  WHERE pgseek_step < 51
)
SELECT p.*
FROM (
  SELECT p.*
  FROM pgseek_steps, LATERAL (
    SELECT DISTINCT ON (issue_id) issue_id, body
    FROM comments
    WHERE comments.issue_id = pgseek_steps.pgseek_value
    ORDER BY issue_id, created_at, id
    LIMIT 1
  ) p
  OFFSET 0
) p
WHERE p."issue_id" > $1
ORDER BY p."issue_id"
LIMIT 51;
