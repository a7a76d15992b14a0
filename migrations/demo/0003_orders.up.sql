-- +goose Up
CREATE TABLE pgseek_demo.orders (
    id        bigint      NOT NULL,
    customer  text        NOT NULL,
    status    text        NOT NULL,
    total     integer     NOT NULL,
    placed_at timestamptz NOT NULL,
    shipped   date
);

-- 500,000 orders for the web page, the same on every run: enough for a deep
-- OFFSET to be felt. Two at a time share a moment, and a fifth are not shipped.
INSERT INTO pgseek_demo.orders
SELECT n,
       (ARRAY['Amber', 'Birch', 'Cobalt', 'Delta', 'Elm', 'Fjord', 'Granite', 'Harbour', 'Iris', 'Juniper', 'Kestrel'])[1 + mix % 11] || ' ' ||
           (ARRAY['Books', 'Café', 'Cycles', 'Farms', 'Labs', 'Print & Ink', 'Tools'])[1 + mix / 11 % 7],
       CASE mix % 10 WHEN 0 THEN 'new' WHEN 1 THEN 'paid' WHEN 2 THEN 'returned' ELSE 'shipped' END,
       5 + mix / 77 % 2400,
       to_timestamp(1672531200 + n / 2 * 367),
       CASE WHEN mix % 10 > 1 THEN date '2023-01-02' + n / 2 * 367 / 86400 + mix / 13 % 6 END
FROM generate_series(1, 500000) n, LATERAL (SELECT (n::bigint * n % 1000003 * 7919 % 1000003)::int AS mix OFFSET 0) scattered;

-- Indexes are built faster over the rows than along with them.
ALTER TABLE pgseek_demo.orders ADD PRIMARY KEY (id);
CREATE INDEX ON pgseek_demo.orders (customer, id);
CREATE INDEX ON pgseek_demo.orders (total, id);
CREATE INDEX ON pgseek_demo.orders (placed_at, id);
CREATE INDEX ON pgseek_demo.orders (shipped, id);

ANALYZE pgseek_demo.orders;

INSERT INTO pgseek_demo.migrations VALUES (3);
