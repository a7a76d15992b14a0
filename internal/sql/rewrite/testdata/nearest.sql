-- by distance
SELECT id, place <-> point($1, $2) AS distance FROM issues;
-- becomes nearest
WITH pgseek_within AS (
  SELECT n - 1
  FROM (
    SELECT d, row_number() OVER () AS n
    FROM (
      SELECT p."distance" AS d
      FROM (SELECT id, place <-> point($1, $2) AS distance FROM issues) p
      ORDER BY p."distance"
      LIMIT 1024
    ) p
  ) p
  WHERE d > $3
  LIMIT 1
)
SELECT *
FROM (
  SELECT p.*
  FROM (SELECT id, place <-> point($1, $2) AS distance FROM issues) p
  WHERE ((p."distance", p."id") > ($3, $4) OR p."distance" IS NULL) AND EXISTS (TABLE pgseek_within)
  ORDER BY p."distance"
  FETCH FIRST (51) ROWS WITH TIES
) p
ORDER BY GREATEST(p."distance"), p."id"
LIMIT 51;

-- by -distance
SELECT id, place <-> point($1, $2) AS distance FROM issues;
-- becomes nearest
WITH pgseek_within AS (
  SELECT n - 1
  FROM (
    SELECT d, row_number() OVER () AS n
    FROM (
      SELECT p."distance" AS d
      FROM (SELECT id, place <-> point($1, $2) AS distance FROM issues) p
      ORDER BY p."distance"
      LIMIT 1024
    ) p
  ) p
  WHERE d > $3
  LIMIT 1
)
SELECT *
FROM (
  SELECT *
  FROM (
    SELECT p.*
    FROM (SELECT id, place <-> point($1, $2) AS distance FROM issues) p
    ORDER BY p."distance"
    LIMIT 1024
  ) p
  LIMIT COALESCE((TABLE pgseek_within), 0)
) p
WHERE (p."distance", p."id") < ($3, $4)
ORDER BY GREATEST(p."distance") DESC, p."id" DESC
LIMIT 51;
