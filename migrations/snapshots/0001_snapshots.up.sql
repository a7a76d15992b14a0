-- +goose Up
CREATE SCHEMA IF NOT EXISTS pgseek;

CREATE TABLE IF NOT EXISTS pgseek.migrations (
    version integer PRIMARY KEY
);

-- One row for each copied snapshot, whose rows are in pgseek.snapshot_<id>.
CREATE TABLE IF NOT EXISTS pgseek.snapshots (
    id           text PRIMARY KEY,
    slot         integer     NOT NULL UNIQUE, -- from 1 to the cap on snapshots
    column_names text[]      NOT NULL,        -- as the base query named them
    base_digest  text        NOT NULL,        -- of the base query and its arguments
    row_count    bigint      NOT NULL,
    expires_at   timestamptz NOT NULL
);

INSERT INTO pgseek.migrations VALUES (1) ON CONFLICT DO NOTHING;
