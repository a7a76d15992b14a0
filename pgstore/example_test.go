package pgstore_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

type Account struct {
	ID       int64
	LastName string
}

var ctx = context.Background()

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func setUp() (*pgxpool.Pool, *cursor.Codec, *pgstore.Collection[Account]) {
	pool, err := pgxpool.New(ctx, os.Getenv("DATABASE_URL"))
	check(err)
	codec, err := cursor.NewCodec([]byte(os.Getenv("PGSEEK_SECRET")))
	check(err)
	accounts, err := pgstore.NewCollection(pgstore.Config[Account]{
		Name:     "accounts",
		Codec:    codec,
		Sortable: []string{"last_name", "created_at"},
	})
	check(err)
	return pool, codec, accounts
}

var allAccounts = query.Raw("SELECT * FROM accounts")

func ExampleCollection_Page() {
	pool, _, accounts := setUp()
	defer pool.Close()

	base := sq.Select("id", "last_name", "created_at").From("accounts").Where(sq.Eq{"org_id": 7})
	request := pgstore.Request{Sort: "-created_at", Limit: 3, Scope: "org 7"}
	page, err := accounts.Page(ctx, pool, base, request)
	check(err)
	fmt.Println(page.Items)

	request.Start = page.Next
	page, err = accounts.Page(ctx, pool, base, request)
	check(err)
	fmt.Println(page.Items)
	// Output:
	// [{5 Abara} {3 Ng} {2 de Vries}]
	// [{1 Okafor}]
}

func ExampleConfig_columns() {
	pool, codec, _ := setUp()
	defer pool.Close()

	accounts, err := pgstore.NewCollection(pgstore.Config[Account]{
		Name:     "accounts",
		Codec:    codec,
		Key:      []string{"id"},
		Sortable: []string{"name", "created_at", "closed_at"},
		Columns: []query.Column{
			{Name: "name", Expr: `lower(last_name) COLLATE "C"`},
			{Name: "created_at", NotNull: true},
			{Name: "closed_at", Nulls: query.NullsLast},
		},
	})
	check(err)
	page, err := accounts.Page(ctx, pool, allAccounts, pgstore.Request{Sort: "-closed_at,name"})
	check(err)
	fmt.Println(page.Items)
	// Output: [{5 Abara} {2 de Vries} {3 Ng} {1 Okafor} {4 Smith}]
}

func ExampleCollection_All() {
	pool, _, accounts := setUp()
	defer pool.Close()

	base := query.Raw("SELECT id, last_name FROM accounts WHERE closed_at < $1", time.Now())
	for account, err := range accounts.All(ctx, pool, base, pgstore.Request{}) {
		check(err)
		fmt.Println(account.LastName)
	}
	// Output:
	// de Vries
	// Abara
}

func ExampleCollection_Connection() {
	pool, _, accounts := setUp()
	defer pool.Close()

	conn, err := accounts.Connection(ctx, pool, allAccounts, pgstore.ConnectionRequest{Last: new(2)})
	check(err)
	fmt.Println(conn.Edges[0].Node, conn.PageInfo.HasPreviousPage)
	// Output: {4 Smith} true
}

func ExampleNewMigration() {
	pool, _, accounts := setUp()
	defer pool.Close()

	var reports []pgstore.Report
	for _, base := range []query.Base{
		query.Raw("SELECT * FROM accounts WHERE org_id = $1", 7),
		query.Raw("SELECT * FROM accounts WHERE org_id = $1 AND last_name = $2", 7, "Ng"),
	} {
		report, err := accounts.Check(ctx, pool, base)
		check(err)
		reports = append(reports, report)
	}
	migration := pgstore.NewMigration(reports...)
	up, down := migration.Up(), migration.Down()

	fmt.Println(strings.Count(up, "CREATE INDEX"), strings.Count(down, "DROP INDEX"))
	// Output: 4 4
}

func ExampleCollection_Check() {
	pool, _, accounts := setUp()
	defer pool.Close()

	report, err := accounts.Check(ctx, pool, query.Raw("SELECT * FROM accounts WHERE org_id = $1", 7))
	check(err)
	for _, statement := range report.Missing() {
		fmt.Println(statement)
	}
	// Output:
	// CREATE INDEX CONCURRENTLY ON public.accounts (org_id, id)
	// CREATE INDEX CONCURRENTLY ON public.accounts (org_id, last_name, id)
	// CREATE INDEX CONCURRENTLY ON public.accounts (org_id, created_at, id)
}

func ExampleCopiedSnapshots() {
	pool, codec, _ := setUp()
	defer pool.Close()

	check(pgstore.Migrate(ctx, pool))
	snapshots, err := pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{Lifetime: time.Hour})
	check(err)
	defer snapshots.Close()
	accounts, err := pgstore.NewCollection(pgstore.Config[Account]{Name: "accounts", Codec: codec, Snapshots: snapshots})
	check(err)

	first, err := accounts.Page(ctx, pool, allAccounts, pgstore.Request{Limit: 4})
	check(err)
	tx, err := pool.Begin(ctx)
	check(err)
	_, err = tx.Exec(ctx, "DELETE FROM accounts")
	check(err)
	second, err := accounts.Page(ctx, tx, allAccounts, pgstore.Request{Start: first.Next})
	check(err)
	check(tx.Rollback(ctx))
	fmt.Println(second.Items)
	// Output: [{5 Abara}]
}
