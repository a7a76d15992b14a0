-- by -id
SELECT i.id, i.title, i.created_at, count(c.id) n
FROM issues i LEFT JOIN comments c ON c.issue_id = i.id
WHERE i.project_id = $1 GROUP BY i.id;
-- becomes appended
SELECT i.id, i.title, i.created_at, count(c.id) n
FROM issues i
LEFT JOIN comments c ON c.issue_id = i.id
WHERE i.project_id = $1
GROUP BY i.id
HAVING i.id < $2
ORDER BY i.id DESC
LIMIT 51;
