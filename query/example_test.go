package query_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"os"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/query"
)

type Account struct {
	ID       int64
	LastName string
}

var accountSorts = query.Sorts{Key: []string{"id"}, Sortable: []string{"last_name"}}

// listAccounts returns a page, and the token for the next if there is one.
func listAccounts(ctx context.Context, db *sql.DB, codec *cursor.Codec, org, sort, token string) ([]Account, string, error) {
	order, err := accountSorts.Order(sort)
	if err != nil {
		return nil, "", err
	}
	binding := cursor.Binding{Collection: "accounts", Order: order.String(), Scope: org}
	var from cursor.Position
	if token != "" {
		if from, err = codec.Decode(binding, token); err != nil {
			return nil, "", err
		}
	}

	base := query.Raw("SELECT id, last_name FROM accounts WHERE org_id = $1", org)
	stmt, err := query.Request{Order: order, From: from.Values, Limit: 3}.Build(base)
	if err != nil {
		return nil, "", err
	}
	rows, err := db.QueryContext(ctx, stmt.SQL, stmt.Args...)
	if err != nil {
		return nil, "", err
	}
	defer rows.Close()
	page, err := query.Collect(stmt, rows, func(a *Account) []any { return []any{&a.ID, &a.LastName} })
	if err != nil || page.Next == nil {
		return page.Items, "", err
	}
	next, err := codec.Encode(binding, cursor.Position{Values: page.Next})
	return page.Items, next, err
}

// This pages with database/sql, using only packages query and cursor.
func Example() {
	db, err := sql.Open("pgx", os.Getenv("DATABASE_URL"))
	if err != nil {
		log.Fatal(err)
	}
	codec, err := cursor.NewCodec([]byte(os.Getenv("PGSEEK_SECRET")))
	if err != nil {
		log.Fatal(err)
	}
	for token, more := "", true; more; more = token != "" {
		var accounts []Account
		if accounts, token, err = listAccounts(context.Background(), db, codec, "7", "", token); err != nil {
			log.Fatal(err)
		}
		fmt.Println(accounts)
	}
	db.Close()
	// Output:
	// [{1 Okafor} {2 de Vries} {3 Ng}]
	// [{5 Abara}]
}
