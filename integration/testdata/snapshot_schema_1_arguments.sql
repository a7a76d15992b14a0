-- pg_dump of the schema pgseek at version 1, with three copies of one tenant's rows. Never change it.
CREATE SCHEMA pgseek;
CREATE TABLE pgseek.migrations (
    version integer NOT NULL
);
CREATE TABLE pgseek.snapshot_88ffdea72bcf5c9abce8b047 (
    id bigint,
    grp integer
);
CREATE TABLE pgseek.snapshot_9fcff630477c02afbf773824 (
    id bigint,
    grp integer
);
CREATE TABLE pgseek.snapshot_d21fdfda59bb39187225c4cd (
    id bigint,
    grp integer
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
INSERT INTO pgseek.snapshot_88ffdea72bcf5c9abce8b047 VALUES (1, 1);
INSERT INTO pgseek.snapshot_88ffdea72bcf5c9abce8b047 VALUES (4, 1);
INSERT INTO pgseek.snapshot_88ffdea72bcf5c9abce8b047 VALUES (7, 1);
INSERT INTO pgseek.snapshot_9fcff630477c02afbf773824 VALUES (1, 1);
INSERT INTO pgseek.snapshot_9fcff630477c02afbf773824 VALUES (4, 1);
INSERT INTO pgseek.snapshot_9fcff630477c02afbf773824 VALUES (7, 1);
INSERT INTO pgseek.snapshot_d21fdfda59bb39187225c4cd VALUES (1, 1);
INSERT INTO pgseek.snapshot_d21fdfda59bb39187225c4cd VALUES (4, 1);
INSERT INTO pgseek.snapshot_d21fdfda59bb39187225c4cd VALUES (7, 1);
INSERT INTO pgseek.snapshots VALUES ('9fcff630477c02afbf773824', 1, '{id,grp}', '1960609815422bb4d992fba16fc274fa08b57100d3f1ac141a4ab78b426871a3', 3, '2226-11-01 19:09:29.968359+00');
INSERT INTO pgseek.snapshots VALUES ('d21fdfda59bb39187225c4cd', 2, '{id,grp}', '7cae430b76b48a49a7f715ede48645e847bb028196b9563996e5065ad4ecaf07', 3, '2226-11-01 19:09:30.008183+00');
INSERT INTO pgseek.snapshots VALUES ('88ffdea72bcf5c9abce8b047', 3, '{id,grp}', 'c07a2628f5904836170d7d7bfbba4f376d2657b53a49528637bf379803924249', 3, '2226-11-01 19:09:30.029011+00');
ALTER TABLE ONLY pgseek.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY pgseek.snapshots
    ADD CONSTRAINT snapshots_pkey PRIMARY KEY (id);
ALTER TABLE ONLY pgseek.snapshots
    ADD CONSTRAINT snapshots_slot_key UNIQUE (slot);
CREATE INDEX snapshot_88ffdea72bcf5c9abce8b047_id_idx ON pgseek.snapshot_88ffdea72bcf5c9abce8b047 USING btree (id);
CREATE INDEX snapshot_9fcff630477c02afbf773824_id_idx ON pgseek.snapshot_9fcff630477c02afbf773824 USING btree (id);
CREATE INDEX snapshot_d21fdfda59bb39187225c4cd_id_idx ON pgseek.snapshot_d21fdfda59bb39187225c4cd USING btree (id);
