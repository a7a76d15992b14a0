package integration

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestJSONHasTheBasesColumnsWhateverASortValueHolds(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("1"))
	for _, expr := range []string{`ARRAY['a', 'pgseek_b']`, `jsonb_build_object('a', id, 'pgseek_b', 1)`, `',"pgseek_1":"\' || id`} {
		c := collection(t, pgstore.Config[json.RawMessage]{DefaultSort: "x", Columns: []query.Column{{Name: "x", Expr: expr}}})
		page, err := c.Page(ctx, pool, query.Raw("SELECT * FROM t"), pgstore.Request{})
		require.NoError(t, err)
		require.Equal(t, []json.RawMessage{json.RawMessage(`{"id":1,"grp":1}`)}, page.Items, expr)
	}
}

func TestJSONIsUTF8OrAnError(t *testing.T) {
	t.Parallel()
	read := func(encoding string, options ...pgtest.Option) ([]json.RawMessage, error) {
		c := collection(t, pgstore.Config[json.RawMessage]{Key: []string{"id"}})
		page, err := c.Page(ctx, pgtest.Connect(t, pgtest.EncodedDatabase(t, encoding), options...), query.Raw(`SELECT 1 id, U&'caf\00E9' name`), pgstore.Request{})
		return page.Items, err
	}
	want := []json.RawMessage{json.RawMessage(`{"id":1,"name":"café"}`)}

	got, err := read("LATIN1")
	require.NoError(t, err)
	require.Equal(t, want, got)

	_, err = read("WIN1250")
	require.ErrorContains(t, err, "client_encoding=UTF8")
	got, err = read("WIN1250", pgtest.Setting("client_encoding", "UTF8"))
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func TestStructsInsideStructs(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	type (
		named  struct{ Name string }
		Named  struct{ Name string }
		silent struct{ _ int }
		Author struct {
			ID   int
			Born time.Time
		}
	)
	const two = "SELECT g AS id, 'n' || g AS name FROM generate_series(1, 2) g"

	_, err := scanned[struct {
		ID int
		*named
	}](t, pool, two, nil)
	require.ErrorContains(t, err, "field named: an embedded pointer to an unexported struct")

	type pointers struct {
		ID int
		*Named
		*named `db:"-"`
		*silent
	}
	requireScanned(t, pool, two, nil, pointers{ID: 1, Named: &Named{"n1"}, silent: nil}, pointers{ID: 2, Named: &Named{"n2"}})
	requireScanned(t, pool, two, nil, &pointers{ID: 1, Named: &Named{"n1"}}, &pointers{ID: 2, Named: &Named{"n2"}})

	type book struct {
		ID     int
		Author Author
	}
	born := time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
	requireScanned(t, pool, `SELECT date '1900-01-01' AS "author.born", 7 AS "author.id", 1 AS id`, nil, book{1, Author{7, born}})
	requireScanned(t, pool, `SELECT 1 AS id, 7 AS "a.id", date '1900-01-01' AS born`, nil, book{1, Author{7, born}})
	_, err = scanned[book](t, pool, `SELECT 1 AS id, 7 AS "a.id", date '1900-01-01' AS died`, nil)
	require.ErrorContains(t, err, "field Author")
}
