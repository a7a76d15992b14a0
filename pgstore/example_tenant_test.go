package pgstore_test

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/pgstore"
)

func ExampleWithTenant() {
	pool, _, accounts := setUp()
	defer pool.Close()
	ctx, tenant := context.Background(), "public"

	tx, err := pool.Begin(ctx)
	check(err)
	_, err = tx.Exec(ctx, "SELECT set_config('search_path', quote_ident($1), true)", tenant)
	check(err)

	ctx = pgstore.WithTenant(ctx, tenant)
	page, err := accounts.Page(ctx, tx, allAccounts, pgstore.Request{Limit: 2, Scope: tenant})
	check(err)
	check(tx.Commit(ctx))
	fmt.Println(page.Items)
	// Output: [{1 Okafor} {2 de Vries}]
}
