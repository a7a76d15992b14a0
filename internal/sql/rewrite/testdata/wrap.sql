-- by id
SELECT * FROM issues;
-- becomes wrap
SELECT p.*
FROM (SELECT * FROM issues) p
WHERE p."id" > $1
ORDER BY p."id"
LIMIT 51;

-- by assignee_id
SELECT * FROM issues WHERE project_id = $1;
-- becomes wrap
SELECT *
FROM (
  (
    SELECT p.*
    FROM (SELECT * FROM issues WHERE project_id = $1) p
    WHERE (p."assignee_id", p."id") > ($2, $3)
    ORDER BY p."assignee_id", p."id"
    LIMIT 51
  )
  UNION ALL
  (
    SELECT p.*
    FROM (SELECT * FROM issues WHERE project_id = $1) p
    WHERE p."assignee_id" IS NULL
    ORDER BY p."assignee_id", p."id"
    LIMIT 51
  )
) p
ORDER BY p."assignee_id", p."id"
LIMIT 51;

-- by d
SELECT id, place <-> point(0, author_id) AS d FROM issues;
-- becomes wrap
SELECT *
FROM (
  (
    SELECT p.*
    FROM (SELECT id, place <-> point(0, author_id) AS d FROM issues) p
    WHERE (p."d", p."id") > ($1, $2)
    ORDER BY GREATEST(p."d"), p."id"
    LIMIT 51
  )
  UNION ALL
  (
    SELECT p.*
    FROM (SELECT id, place <-> point(0, author_id) AS d FROM issues) p
    WHERE p."d" IS NULL
    ORDER BY GREATEST(p."d"), p."id"
    LIMIT 51
  )
) p
ORDER BY GREATEST(p."d"), p."id"
LIMIT 51;
