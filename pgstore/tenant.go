package pgstore

import (
	"context"

	"github.com/pgseek/pgseek/internal/server/catalog"
)

// WithTenant names the set of tables that the calls made with the returned
// context read. Use it where the same SQL means other tables for each tenant,
// by search_path or by database, and those tables can differ in their columns,
// keys or types. Each tenant then has statements and a description of its own.
//
// It sets no search_path and grants no access. To keep one tenant's tokens from
// opening for another, use [Request.Scope].
func WithTenant(ctx context.Context, name string) context.Context {
	return catalog.WithTenant(ctx, name)
}
