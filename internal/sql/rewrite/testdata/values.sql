-- by -created_at
SELECT * FROM issues WHERE state IN ('open', 'blocked');
-- becomes values
SELECT *
FROM (
  (
    SELECT *
    FROM issues
    WHERE issues.state = 'open' AND (issues.created_at, issues.id) < ($1, $2)
    ORDER BY issues.created_at DESC, issues.id DESC
    LIMIT 51
  )
  UNION ALL
  (
    SELECT *
    FROM issues
    WHERE issues.state = 'blocked' AND (issues.state = 'open') IS NOT TRUE AND (issues.created_at, issues.id) < ($1, $2)
    ORDER BY issues.created_at DESC, issues.id DESC
    LIMIT 51
  )
) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
