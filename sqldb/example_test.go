package sqldb_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"os"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

func ExampleWrap() {
	type Account struct {
		ID       int64
		LastName string
	}
	codec, err := cursor.NewCodec([]byte(os.Getenv("PGSEEK_SECRET")))
	if err != nil {
		log.Fatal(err)
	}
	accounts, err := pgstore.NewCollection(pgstore.Config[Account]{Name: "accounts", Codec: codec, DefaultSort: "-created_at"})
	if err != nil {
		log.Fatal(err)
	}
	db, err := sql.Open("pgx", os.Getenv("DATABASE_URL"))
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	base := query.Raw("SELECT * FROM accounts WHERE org_id = $1", 7)
	page, err := accounts.Page(context.Background(), sqldb.Wrap(db), base, pgstore.Request{Limit: 2})
	fmt.Println(page.Items, page.Next != "", err)
	// Output: [{5 Abara} {3 Ng}] true <nil>
}
