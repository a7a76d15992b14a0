package migrate

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/session"
)

// prepare creates the schema unless it is there. If a publication would carry its
// tables, it makes the list of versions an unlogged one, since a row of that would
// stop a subscriber that lacks the table or has the row. After a crash the files
// then run again, which they must allow.
func prepare(ctx context.Context, tx session.DB, schema string) error {
	var exists bool
	name := pgx.Identifier{schema}.Sanitize()
	err := session.ScanOne(ctx, tx, []any{&exists}, "SELECT EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = $1)", schema)
	if err == nil && !exists {
		_, err = session.Exec(ctx, tx, "CREATE SCHEMA "+name)
	}
	if err != nil {
		return err
	}
	publication, err := Publication(ctx, tx, schema)
	if err == nil && publication != "" {
		_, err = session.Exec(ctx, tx, "CREATE UNLOGGED TABLE IF NOT EXISTS "+name+".migrations (version integer PRIMARY KEY)")
	}
	return err
}

// Publication names a publication that takes in each logged table created in
// schema. It returns "" if there is none.
func Publication(ctx context.Context, db session.DB, schema string) (name string, err error) {
	// The catalog of FOR TABLES IN SCHEMA came with PostgreSQL 15, so it is asked
	// through its dependencies.
	err = session.ScanOne(ctx, db, []any{&name}, `SELECT coalesce(min(p.pubname::text), '') FROM pg_catalog.pg_publication p
		WHERE p.puballtables OR EXISTS (
			SELECT FROM pg_catalog.pg_depend s JOIN pg_catalog.pg_depend d USING (classid, objid)
			WHERE s.classid = to_regclass('pg_catalog.pg_publication_namespace')
			AND s.refclassid = 'pg_catalog.pg_namespace'::regclass AND s.refobjid = to_regnamespace(quote_ident($1))
			AND d.refclassid = p.tableoid AND d.refobjid = p.oid)`, schema)
	return name, err
}
