-- by id
SELECT i.id, i.title, d.body FROM issues i JOIN details d ON d.issue_id = i.id;
-- becomes bounded
SELECT i.id, i.title, d.body
FROM issues i
JOIN details d ON d.issue_id = i.id
WHERE i.id > $1 AND d.issue_id >= $1
ORDER BY i.id
LIMIT 51;
-- and selects the guard
--   pg_typeof((NULL::details).issue_id) = pg_typeof((NULL::issues).id)

-- by d.body
SELECT i.id, i.title FROM issues i JOIN details d ON d.issue_id = i.id;
-- becomes bounded
SELECT i.id, i.title, d.body AS pgseek_order_a6baa924
FROM issues i
JOIN details d ON d.issue_id = i.id
WHERE (d.body, d.issue_id) > ($1, $2)
ORDER BY d.body, d.issue_id
LIMIT 51;
-- and selects the guard
--   pg_typeof((NULL::details).issue_id) = pg_typeof((NULL::issues).id)
