package pgstore_test

import (
	"fmt"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func ExampleCollection_Explain() {
	pool, _, accounts := setUp()
	defer pool.Close()

	base := query.Raw("SELECT * FROM accounts WHERE org_id = ANY ($1)", []int{7, 8})
	explanation, err := accounts.Explain(ctx, pool, base, pgstore.Request{Sort: "-created_at"})
	check(err)
	fmt.Print(explanation)
	// Output:
	// -- form: wrap
	// -- not list: it needs an index on accounts that begins (org_id, created_at)
	// -- $1 = '{7,8}'
	// SELECT p.*
	// FROM (SELECT * FROM accounts WHERE org_id = ANY ($1)) p
	// ORDER BY p."created_at" DESC, p."id" DESC
	// LIMIT 51;
}

func ExampleCollection_Warm() {
	pool, _, accounts := setUp()
	defer pool.Close()

	check(accounts.Warm(ctx, pool, query.Raw("SELECT * FROM accounts WHERE org_id = $1", 7)))

	fmt.Println(accounts.Warm(ctx, pool, query.Raw("SELECT id, last_name FROM accounts")) != nil)
	// Output: true
}
