package pgstore

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/internal/server/migrate"
	"github.com/pgseek/pgseek/migrations"
)

// Migrate creates or upgrades the schema pgseek, which only [CopiedSnapshots]
// needs. It can be called at every start, by several instances at once, and
// needs no right to create anything once the schema is current. Prefer it,
// unless every change of schema must go through your migration tool: then see
// package migrations.
func Migrate(ctx context.Context, db DB) error {
	if err := migrate.Apply(ctx, db, migrations.Snapshots(), "pgseek"); err != nil {
		return fmt.Errorf("pgseek: %w", err)
	}
	return nil
}
