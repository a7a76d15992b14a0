-- by -created_at
SELECT * FROM issues WHERE project_id = ANY ($1);
-- becomes list
WITH pgseek_firsts AS (
  SELECT DISTINCT ON (pgseek_at_1, pgseek_at_2, pgseek_listed) pgseek_value
  FROM unnest(COALESCE($1, ARRAY[(NULL::issues).project_id])) pgseek_list (pgseek_value), LATERAL (
    SELECT issues.created_at AS pgseek_at_1, issues.id AS pgseek_at_2, issues.project_id AS pgseek_listed
    FROM issues
    WHERE issues.project_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($2, $3)
    ORDER BY issues.project_id DESC, issues.created_at DESC, issues.id DESC
    LIMIT 1
  ) p
  ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC, pgseek_listed
  LIMIT 51
), pgseek_best AS (
  SELECT pgseek_value
  FROM pgseek_firsts, LATERAL (
    SELECT issues.created_at AS pgseek_at_1, issues.id AS pgseek_at_2
    FROM issues
    WHERE issues.project_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($2, $3)
    ORDER BY issues.project_id DESC, issues.created_at DESC, issues.id DESC
    LIMIT 51
  ) p
  ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC
  LIMIT 51
), pgseek_shares AS (
  SELECT ARRAY[pgseek_value] AS pgseek_values, count(*) AS pgseek_count
  FROM pgseek_best
  GROUP BY pgseek_value, pgseek_value::text
)
SELECT p.*
FROM pgseek_shares, LATERAL (
  SELECT *
  FROM (
    SELECT *
    FROM issues
    WHERE issues.project_id = ANY (pgseek_values) AND (issues.created_at, issues.id) < ($2, $3)
    ORDER BY issues.project_id DESC, issues.created_at DESC, issues.id DESC
    LIMIT 51
  ) p
  LIMIT pgseek_count
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;

-- by -created_at
SELECT * FROM issues WHERE project_id IN (SELECT id FROM projects WHERE group_id = $1);
-- becomes list
WITH pgseek_firsts AS (
  SELECT DISTINCT ON (pgseek_at_1, pgseek_at_2, pgseek_listed) pgseek_value
  FROM (SELECT id FROM projects WHERE group_id = $1) pgseek_list (pgseek_value), LATERAL (
    SELECT issues.created_at AS pgseek_at_1, issues.id AS pgseek_at_2, issues.project_id AS pgseek_listed
    FROM issues
    WHERE issues.project_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($2, $3)
    ORDER BY issues.project_id DESC, issues.created_at DESC, issues.id DESC
    LIMIT 1
  ) p
  ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC, pgseek_listed
  LIMIT 51
), pgseek_best AS (
  SELECT pgseek_value
  FROM pgseek_firsts, LATERAL (
    SELECT issues.created_at AS pgseek_at_1, issues.id AS pgseek_at_2
    FROM issues
    WHERE issues.project_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($2, $3)
    ORDER BY issues.project_id DESC, issues.created_at DESC, issues.id DESC
    LIMIT 51
  ) p
  ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC
  LIMIT 51
), pgseek_shares AS (
  SELECT ARRAY[pgseek_value] AS pgseek_values, count(*) AS pgseek_count
  FROM pgseek_best
  GROUP BY pgseek_value, pgseek_value::text
)
SELECT p.*
FROM pgseek_shares, LATERAL (
  SELECT *
  FROM (
    SELECT *
    FROM issues
    WHERE issues.project_id = ANY (pgseek_values) AND (issues.created_at, issues.id) < ($2, $3)
    ORDER BY issues.project_id DESC, issues.created_at DESC, issues.id DESC
    LIMIT 51
  ) p
  LIMIT pgseek_count
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
-- and selects the guard
--   pg_typeof((NULL::issues).project_id) = pg_typeof((NULL::projects).id)

-- by -created_at
WITH m AS (SELECT id, created_at FROM issues WHERE project_id = ANY ($1::int[])) SELECT id, created_at FROM m;
-- becomes list
WITH pgseek_firsts AS (
  SELECT DISTINCT ON (pgseek_at_1, pgseek_at_2, pgseek_listed) pgseek_value
  FROM unnest($1::int[]) pgseek_list (pgseek_value), LATERAL (
    WITH m AS (
      SELECT id, created_at, issues.project_id AS pgseek_listed_at_1
      FROM issues
      WHERE issues.project_id = pgseek_value
    )
    SELECT m.created_at AS pgseek_at_1, m.id AS pgseek_at_2, pgseek_listed_at_1 AS pgseek_listed
    FROM m
    WHERE (m.created_at, m.id) < ($2, $3)
    ORDER BY m.created_at DESC, m.id DESC
    LIMIT 1
  ) p
  ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC, pgseek_listed
  LIMIT 51
), pgseek_best AS (
  SELECT pgseek_value
  FROM pgseek_firsts, LATERAL (
    WITH m AS (SELECT id, created_at FROM issues WHERE issues.project_id = pgseek_value)
    SELECT m.created_at AS pgseek_at_1, m.id AS pgseek_at_2
    FROM m
    WHERE (m.created_at, m.id) < ($2, $3)
    ORDER BY m.created_at DESC, m.id DESC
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
    WITH m AS (SELECT id, created_at FROM issues WHERE issues.project_id = pgseek_value)
    SELECT id, created_at
    FROM m
    WHERE (m.created_at, m.id) < ($2, $3)
    ORDER BY m.created_at DESC, m.id DESC
    LIMIT 51
  ) p
  LIMIT pgseek_count
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
