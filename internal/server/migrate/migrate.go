// Package migrate applies numbered SQL files to one schema.
package migrate

import (
	"context"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/session"
)

// Apply runs, in one transaction, the files that schema.migrations does not list
// yet. Each file records its own number there, so that it does not matter which
// tool ran it.
func Apply(ctx context.Context, db session.DB, files fs.FS, schema string) error {
	names, err := fs.Glob(files, "*.sql")
	if err != nil {
		return err
	}
	err = session.Write(ctx, db, func(tx session.DB) error {
		if _, err := session.Exec(ctx, tx, "SELECT pg_advisory_xact_lock($1::int, 0)", session.LockClass); err != nil {
			return err
		}
		applied, err := appliedVersion(ctx, tx, schema)
		if err != nil {
			return err
		}
		for _, name := range names {
			if err := applyFile(ctx, tx, files, name, schema, applied); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("migrate schema %s: %w", schema, err)
	}
	return nil
}

func appliedVersion(ctx context.Context, tx session.DB, schema string) (version int, err error) {
	// Reading pg_tables, unlike to_regclass, sees at once what the lock's last
	// holder committed.
	var exists bool
	err = session.ScanOne(ctx, tx, []any{&exists}, `SELECT EXISTS (SELECT FROM pg_catalog.pg_tables WHERE schemaname = $1 AND tablename = 'migrations')`, schema)
	if err == nil && exists {
		err = session.ScanOne(ctx, tx, []any{&version}, "SELECT coalesce(max(version), 0) FROM "+pgx.Identifier{schema, "migrations"}.Sanitize())
	}
	return version, err
}

func applyFile(ctx context.Context, tx session.DB, files fs.FS, name, schema string, applied int) error {
	number, _, _ := strings.Cut(name, "_")
	version, err := strconv.Atoi(number)
	if err != nil || version <= applied {
		return err
	}
	sql, err := fs.ReadFile(files, name)
	if err != nil {
		return err
	}
	// IF NOT EXISTS demands the right to create a schema even where there is one.
	before, after, creates := strings.Cut(string(sql), "CREATE SCHEMA IF NOT EXISTS "+schema+";")
	if creates {
		if err := prepare(ctx, tx, schema); err != nil {
			return err
		}
	}
	return session.Script(ctx, tx, before+after)
}
