-- by -created_at
SELECT i.id, i.created_at, c.n
FROM issues i LEFT JOIN (SELECT issue_id, count(*) AS n FROM comments GROUP BY issue_id) c ON c.issue_id = i.id;
-- becomes filled
SELECT i.id, i.created_at, c.n
FROM issues i
LEFT JOIN LATERAL (
  SELECT *
  FROM (SELECT issue_id, count(*) AS n FROM comments GROUP BY issue_id) c
  WHERE c.issue_id = i.id
  OFFSET 0
) c ON c.issue_id = i.id
WHERE (i.created_at, i.id) < ($1, $2)
ORDER BY i.created_at DESC, i.id DESC
LIMIT 51;

-- by -created_at
SELECT id, created_at, clock_timestamp() - created_at AS age FROM issues WHERE author_id = $1;
-- becomes filled
SELECT id, created_at, clock_timestamp() - created_at AS age
FROM issues
WHERE author_id = $1 AND (issues.created_at, issues.id) < ($2, $3)
ORDER BY issues.created_at DESC, issues.id DESC
LIMIT 51;
