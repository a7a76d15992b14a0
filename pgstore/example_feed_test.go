package pgstore_test

import (
	"fmt"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func ExampleCollection_Changes() {
	pool, _, accounts := setUp()
	defer pool.Close()
	// The DDL, which docs/guide/7-changing-data.md shows, adds the column xid and its trigger.
	_, err := pool.Exec(ctx, "CREATE TABLE members (id bigint PRIMARY KEY, last_name text);"+pgtest.Feed("members"))
	check(err)
	defer pool.Exec(ctx, "DROP FUNCTION set_xid CASCADE; DROP TABLE members") //nolint:errcheck // it only tidies up

	base, position := query.Raw("SELECT id, last_name, xid FROM members"), ""
	poll := func() {
		for more := true; more; {
			changes, err := accounts.Changes(ctx, pool, base, pgstore.Feed{Column: "xid", Limit: 500}, position)
			check(err)
			fmt.Println(changes.Items)
			position, more = changes.Position, changes.More
		}
	}

	slow, err := pool.Begin(ctx)
	check(err)
	_, err = slow.Exec(ctx, "INSERT INTO members VALUES (1, 'Okafor')")
	check(err)
	_, err = pool.Exec(ctx, "INSERT INTO members VALUES (2, 'Ng')")
	check(err)
	poll()
	check(slow.Commit(ctx))
	poll()
	// Output:
	// [{2 Ng}]
	// [{1 Okafor}]
}
