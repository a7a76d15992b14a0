-- by -created_at
SELECT i.id, i.created_at, p.name, d.body
FROM issues i JOIN projects p ON p.id = i.project_id JOIN details d ON d.issue_id = i.id
WHERE group_id = $1;
-- becomes joined
WITH pgseek_firsts AS (
  SELECT DISTINCT ON (pgseek_at_1, pgseek_at_2, pgseek_listed) pgseek_value
  FROM (SELECT p.id FROM projects p WHERE p.group_id = $1) pgseek_list (pgseek_value), LATERAL (
    SELECT i.created_at AS pgseek_at_1, i.id AS pgseek_at_2, i.project_id AS pgseek_listed
    FROM issues i
    JOIN projects p ON p.id = i.project_id
    JOIN details d ON d.issue_id = i.id
    WHERE group_id = $1 AND i.project_id = pgseek_value AND (i.created_at, i.id) < ($2, $3)
    ORDER BY i.created_at DESC, i.id DESC
    LIMIT 1
  ) p
  ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC, pgseek_listed
  LIMIT 51
), pgseek_best AS (
  SELECT pgseek_value
  FROM pgseek_firsts, LATERAL (
    SELECT i.created_at AS pgseek_at_1, i.id AS pgseek_at_2
    FROM issues i
    JOIN projects p ON p.id = i.project_id
    JOIN details d ON d.issue_id = i.id
    WHERE group_id = $1 AND i.project_id = pgseek_value AND (i.created_at, i.id) < ($2, $3)
    ORDER BY i.created_at DESC, i.id DESC
    LIMIT 51
  ) p
  ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC
  LIMIT 51
), pgseek_shares AS (
  SELECT pgseek_value, count(*) AS pgseek_count
  FROM pgseek_best
  GROUP BY pgseek_value, pgseek_value::text
)
SELECT p.*
FROM pgseek_shares, LATERAL (
  SELECT *
  FROM (
    SELECT i.id, i.created_at, p.name, d.body
    FROM issues i
    JOIN projects p ON p.id = i.project_id
    JOIN details d ON d.issue_id = i.id
    WHERE group_id = $1 AND i.project_id = pgseek_value AND (i.created_at, i.id) < ($2, $3)
    ORDER BY i.created_at DESC, i.id DESC
    LIMIT 51
  ) p
  LIMIT pgseek_count
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;

-- by issue_id
SELECT d.* FROM details d
WHERE d.issue_id IN (SELECT i.id FROM issues i JOIN projects p ON p.id = i.project_id WHERE p.name = $1);
-- becomes joined+bounded
SELECT p.*
FROM (
  SELECT v
  FROM (SELECT p.id FROM projects p WHERE p.name = $1) v (v)
  GROUP BY v, v::text
) pgseek_list (pgseek_value), LATERAL (
  SELECT *
  FROM (
    SELECT d.*
    FROM details d, (
      SELECT i.id
      FROM issues i
      JOIN projects p ON p.id = i.project_id
      WHERE p.name = $1 AND i.project_id = pgseek_value
    ) pgseek_joined (pgseek_match)
    WHERE d.issue_id = pgseek_joined.pgseek_match AND pgseek_joined.pgseek_match > $2 AND d.issue_id >= $2
    ORDER BY pgseek_joined.pgseek_match
    LIMIT 51
  ) p
  LIMIT (SELECT 51)
) p
ORDER BY p."issue_id"
LIMIT 51;
-- and selects the guard
--   pg_typeof((NULL::details).issue_id) = pg_typeof((NULL::issues).id) AND EXISTS (SELECT FROM pg_catalog.pg_index WHERE indexrelid = to_regclass('issues_pkey') AND indisunique AND indkey::text = '1') AND EXISTS (SELECT FROM pg_catalog.pg_index WHERE indexrelid = to_regclass('projects_pkey') AND indisunique AND indkey::text = '1') AND EXISTS (SELECT FROM pg_catalog.pg_index WHERE indexrelid = to_regclass('projects_name_idx') AND indisunique AND indkey::text = '3')
