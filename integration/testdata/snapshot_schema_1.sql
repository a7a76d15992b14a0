-- pg_dump of the schema pgseek at version 1, with one copied snapshot. Never change it.
CREATE SCHEMA pgseek;
CREATE TABLE pgseek.migrations (
    version integer NOT NULL
);
CREATE TABLE pgseek.snapshot_ee1f7d768ebcf2afef11447a (
    id bigint,
    grp integer,
    twice integer,
    pgseek_stored_4 integer
);
CREATE TABLE pgseek.snapshots (
    id text NOT NULL,
    slot integer NOT NULL,
    column_names text[] NOT NULL,
    base_digest text NOT NULL,
    row_count bigint NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
INSERT INTO pgseek.migrations VALUES (1);
INSERT INTO pgseek.snapshot_ee1f7d768ebcf2afef11447a VALUES (2, 2, 1, 2);
INSERT INTO pgseek.snapshot_ee1f7d768ebcf2afef11447a VALUES (3, 0, 1, 2);
INSERT INTO pgseek.snapshot_ee1f7d768ebcf2afef11447a VALUES (4, 1, 1, 2);
INSERT INTO pgseek.snapshot_ee1f7d768ebcf2afef11447a VALUES (5, 2, 1, 2);
INSERT INTO pgseek.snapshot_ee1f7d768ebcf2afef11447a VALUES (6, 0, 1, 2);
INSERT INTO pgseek.snapshots VALUES ('ee1f7d768ebcf2afef11447a', 1, '{id,grp,twice,twice}', 'ec54e1a206ab7b56e93ebbe9d8b38219a001ecf6e0f862a26613a1950b1f6f39', 5, '2226-10-31 22:42:28.57904+00');
ALTER TABLE ONLY pgseek.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY pgseek.snapshots
    ADD CONSTRAINT snapshots_pkey PRIMARY KEY (id);
ALTER TABLE ONLY pgseek.snapshots
    ADD CONSTRAINT snapshots_slot_key UNIQUE (slot);
CREATE INDEX snapshot_ee1f7d768ebcf2afef11447a_grp_id_idx ON pgseek.snapshot_ee1f7d768ebcf2afef11447a USING btree (grp DESC, id DESC);
