-- by -created_at
SELECT * FROM issues WHERE author_id = $1 OR assignee_id = $1;
-- becomes arms
WITH pgseek_as_written AS (SELECT * FROM issues WHERE author_id = $1 OR assignee_id = $1)
SELECT *
FROM (
  (
    SELECT *
    FROM issues
    WHERE author_id = $1 AND (issues.created_at, issues.id) < ($2, $3)
    ORDER BY issues.created_at DESC, issues.id DESC
    LIMIT 51
  )
  UNION ALL
  (
    SELECT p.*
    FROM (
      SELECT *
      FROM issues
      WHERE assignee_id = $1 AND (issues.created_at, issues.id) < ($2, $3)
      ORDER BY issues.created_at DESC, issues.id DESC
      LIMIT 51
    ) p
    WHERE (p.author_id = $1) IS NOT TRUE
    ORDER BY p."created_at" DESC, p."id" DESC
    LIMIT 51
  )
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;

-- by -created_at
SELECT id, created_at FROM issues WHERE author_id = $1 OR project_id = $2;
-- becomes arms
SELECT *
FROM (
  (
    SELECT id, created_at
    FROM issues
    WHERE author_id = $1 AND (issues.created_at, issues.id) < ($3, $4)
    ORDER BY issues.created_at DESC, issues.id DESC
    LIMIT 51
  )
  UNION ALL
  (
    SELECT p.id, p.created_at
    FROM (
      SELECT id, created_at, issues.author_id = $1 AS pgseek_earlier
      FROM issues
      WHERE project_id = $2 AND (issues.created_at, issues.id) < ($3, $4)
      ORDER BY issues.created_at DESC, issues.id DESC
      LIMIT 51
    ) p
    WHERE (pgseek_earlier) IS NOT TRUE
    ORDER BY p."created_at" DESC, p."id" DESC
    LIMIT 51
  )
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;

-- by -created_at
SELECT * FROM issues WHERE author_id = ANY ($1) OR project_id = ANY ($2);
-- becomes arms+list
SELECT *
FROM (
  (
    WITH pgseek_firsts AS (
      SELECT DISTINCT ON (pgseek_at_1, pgseek_at_2, pgseek_listed) pgseek_value
      FROM unnest(COALESCE($1, ARRAY[(NULL::issues).author_id])) pgseek_list (pgseek_value), LATERAL (
        SELECT issues.created_at AS pgseek_at_1, issues.id AS pgseek_at_2, issues.author_id AS pgseek_listed
        FROM issues
        WHERE issues.author_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($3, $4)
        ORDER BY issues.author_id DESC, issues.created_at DESC, issues.id DESC
        LIMIT 1
      ) p
      ORDER BY pgseek_at_1 DESC, pgseek_at_2 DESC, pgseek_listed
      LIMIT 51
    ), pgseek_best AS (
      SELECT pgseek_value
      FROM pgseek_firsts, LATERAL (
        SELECT issues.created_at AS pgseek_at_1, issues.id AS pgseek_at_2
        FROM issues
        WHERE issues.author_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($3, $4)
        ORDER BY issues.author_id DESC, issues.created_at DESC, issues.id DESC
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
        WHERE issues.author_id = ANY (pgseek_values) AND (issues.created_at, issues.id) < ($3, $4)
        ORDER BY issues.author_id DESC, issues.created_at DESC, issues.id DESC
        LIMIT 51
      ) p
      LIMIT pgseek_count
    ) p
    ORDER BY p."created_at" DESC, p."id" DESC
    LIMIT 51
  )
  UNION ALL
  (
    WITH pgseek_firsts AS (
      SELECT DISTINCT ON (pgseek_at_1, pgseek_at_2, pgseek_listed) pgseek_value
      FROM unnest(COALESCE($2, ARRAY[(NULL::issues).project_id])) pgseek_list (pgseek_value), LATERAL (
        SELECT issues.created_at AS pgseek_at_1, issues.id AS pgseek_at_2, issues.project_id AS pgseek_listed
        FROM issues
        WHERE issues.project_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($3, $4)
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
        WHERE issues.project_id = ANY (ARRAY[pgseek_value]) AND (issues.created_at, issues.id) < ($3, $4)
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
        WHERE issues.project_id = ANY (pgseek_values) AND (issues.created_at, issues.id) < ($3, $4)
        ORDER BY issues.project_id DESC, issues.created_at DESC, issues.id DESC
        LIMIT 51
      ) p
      LIMIT pgseek_count
    ) p
    WHERE (p.author_id = ANY ($1)) IS NOT TRUE
    ORDER BY p."created_at" DESC, p."id" DESC
    LIMIT 51
  )
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
