-- by created_at
SELECT * FROM issues WHERE state = 'open' FOR UPDATE SKIP LOCKED;
-- becomes locking
SELECT *
FROM (
  SELECT *
  FROM (
    SELECT p.*
    FROM (SELECT * FROM issues WHERE state = 'open') p, LATERAL (
      SELECT
      FROM (SELECT p."created_at" AS pgseek_at_1, p."id" AS pgseek_at_2 OFFSET 0) pgseek_before
      WHERE CASE WHEN pgseek_at_1 IS NOT DISTINCT FROM p."created_at" AND pgseek_at_2 IS NOT DISTINCT FROM p."id" THEN true END
    ) pgseek_unmoved
    WHERE (p."created_at", p."id") > ($1, $2)
    ORDER BY p."created_at", p."id"
    LIMIT 51
    FOR UPDATE OF p SKIP LOCKED
  ) p
  LIMIT 51
) p
ORDER BY p."created_at", p."id"
LIMIT 51;
