-- +goose Up
INSERT INTO pgseek_demo.projects VALUES
    (1, 'Billing'), (2, 'Search'), (3, 'Mobile'), (4, 'Café API'), (5, 'Reports');

-- 2,000 tickets, the same on every run. Three at a time share a creation time,
-- a third have no due date, and a seventh have no score.
INSERT INTO pgseek_demo.tickets (project_id, title, status, score, created_at, due_at)
SELECT 1 + n * 7 % 5,
       (ARRAY['Fix', 'add', 'Review', 'remove', 'Überprüfen'])[1 + n / 3 % 5] || ' ' ||
           (ARRAY['login', 'export', 'invoices', 'the cache', 'search', 'webhooks', 'alerts'])[1 + n * 3 % 7],
       (ARRAY['new', 'open', 'closed'])[1 + (n / 2 + n / 11) % 3],
       CASE WHEN n % 7 > 0 THEN n * 37 % 100 / 3.0::double precision END,
       timestamptz '2025-01-01 00:00+00' + n / 3 * interval '7 hours 0.000001 seconds',
       CASE WHEN n % 3 > 0 THEN timestamptz '2025-07-01 00:00+00' + n * 13 % 90 * interval '24 hours' END
FROM generate_series(1, 2000) n
ORDER BY n;

ANALYZE pgseek_demo.projects, pgseek_demo.tickets;

INSERT INTO pgseek_demo.migrations VALUES (2);
