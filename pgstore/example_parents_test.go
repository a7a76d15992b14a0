package pgstore_test

import (
	"fmt"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func ExampleCollection_PageEach() {
	pool, _, accounts := setUp()
	defer pool.Close()
	orgs := []int{8, 7, 9}

	parents := make([]pgstore.Parent, len(orgs))
	for i, org := range orgs {
		parents[i] = pgstore.Parent{Key: []any{org}, Request: pgstore.Request{Sort: "-created_at", Limit: 2}}
	}
	pages, err := accounts.PageEach(ctx, pool, allAccounts, []string{"org_id"}, parents)
	check(err)
	for i, page := range pages {
		fmt.Println(orgs[i], page.Items, "more:", page.Next != "")
	}
	// Output:
	// 8 [{4 Smith}] more: false
	// 7 [{5 Abara} {3 Ng}] more: true
	// 9 [] more: false
}

// With a Scope that names the parent, its tokens open in Page too.
func ExampleCollection_PageEach_goOn() {
	pool, _, accounts := setUp()
	defer pool.Close()

	request := pgstore.Request{Sort: "-created_at", Limit: 2, Scope: "org 7"}
	pages, err := accounts.PageEach(ctx, pool, allAccounts, []string{"org_id"}, []pgstore.Parent{{Key: []any{7}, Request: request}})
	check(err)

	request.Start = pages[0].Next
	more, err := accounts.Page(ctx, pool, query.Raw("SELECT * FROM accounts WHERE org_id = $1", 7), request)
	check(err)
	fmt.Println(more.Items)
	// Output: [{2 de Vries} {1 Okafor}]
}

func ExampleCollection_ConnectionEach() {
	pool, _, accounts := setUp()
	defer pool.Close()

	// A dataloader calls this with the keys that its resolvers asked for.
	type key struct {
		org   int
		first *int
		after *string
	}
	load := func(keys []key) ([]pgstore.Connection[Account], error) {
		parents := make([]pgstore.ConnectionParent, len(keys))
		for i, k := range keys {
			request := pgstore.ConnectionRequest{First: k.first, After: k.after}
			parents[i] = pgstore.ConnectionParent{Key: []any{k.org}, Request: request}
		}
		return accounts.ConnectionEach(ctx, pool, allAccounts, []string{"org_id"}, parents)
	}

	first, err := load([]key{{org: 7, first: new(2)}})
	check(err)
	second, err := load([]key{{org: 7, first: new(1), after: first[0].PageInfo.EndCursor}, {org: 8, first: new(1)}})
	check(err)
	for _, conn := range second {
		fmt.Println(conn.Edges[0].Node, conn.PageInfo.HasNextPage)
	}
	// Output:
	// {3 Ng} true
	// {4 Smith} false
}
