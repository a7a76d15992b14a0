package stacks

import (
	"context"
	"database/sql"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
	"github.com/pgseek/pgseek/sqldb"
)

func open(t *testing.T, driver, dsn string) *sql.DB {
	db, err := sql.Open(driver, dsn)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

// onEachDriver calls test with pgx's driver and with lib/pq.
func onEachDriver(t *testing.T, dsn string, test func(t *testing.T, db *sql.DB)) {
	for _, driver := range []string{"pgx", "postgres"} {
		t.Run(driver, func(t *testing.T) {
			db := open(t, driver, dsn)
			test(t, db)
			require.Zero(t, db.Stats().InUse)
		})
	}
}

// onEachHandle calls test with a pool, a connection and a transaction of each driver.
func onEachHandle(t *testing.T, dsn string, test func(t *testing.T, db pgstore.DB)) {
	onEachDriver(t, dsn, func(t *testing.T, db *sql.DB) {
		conn, err := db.Conn(ctx)
		require.NoError(t, err)
		tx, err := db.Begin()
		require.NoError(t, err)
		for name, q := range map[string]sqldb.Querier{"DB": db, "Conn": conn, "Tx": tx} {
			t.Run(name, func(t *testing.T) { test(t, sqldb.Wrap(q)) })
		}
		require.NoError(t, tx.Commit())
		require.NoError(t, conn.Close())
	})
}

const things = `
	CREATE TYPE mood AS ENUM ('sad', 'ok', 'glad');
	CREATE TABLE things AS SELECT g::bigint id, nullif(g % 4, 0) n, (g % 5 / 3.0)::float4 f, g % 5 / 7.0 x, g % 2 = 0 even,
		repeat('é', 400) || g % 6 long, md5((g % 6)::text)::uuid u, (enum_range(NULL::mood))[1 + g % 3] m, decode('ff0' || g % 6, 'hex') b,
		CASE g WHEN 1 THEN 'infinity' ELSE timestamptz '2026-01-01Z' + g % 6 * interval '1 us' END tz, timestamp '2026-01-01' + g % 6 * interval '1 h' ts,
		date '2026-01-01' + g % 6 AS day, time '10:00' + g % 6 * interval '1 ms' clock, g % 6 * interval '1 day' span,
		(g % 6)::money cost, ARRAY['a', 'b' || g % 6] tags, jsonb_build_object('k', g % 6) doc, int4multirange(int4range(0, g % 6)) spans
	FROM generate_series(1, 12) g;
	ALTER TABLE things ADD PRIMARY KEY (id);
	CREATE INDEX ON things (n, id)`

func TestDatabaseSQLSortsByEveryType(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, things)
	pool := pgtest.Connect(t, dsn)
	columns := []string{"n", "f", "x", "even", "long", "u", "m", "b", "tz", "ts", "day", "clock", "span", "cost", "tags", "doc", "spans"}
	config, base := pgstore.Config[row]{Sortable: columns}, query.Raw("SELECT * FROM things WHERE id > $1", 0)
	onPgx := collection(t, config)

	onEachDriver(t, dsn, func(t *testing.T, db *sql.DB) {
		read := pagesOf(collection(t, config), sqldb.Wrap(db), base)
		for _, sort := range columns {
			want := pgtest.Column[int64](t, pool, "SELECT id FROM things ORDER BY "+sort+", id")
			require.Equal(t, want, ids(walk(t, sort, read)), sort)

			// A token made on pgx opens here.
			first, err := onPgx.Page(ctx, pool, base, pgstore.Request{Sort: sort, Limit: 5})
			require.NoError(t, err)
			second, err := read(pgstore.Request{Sort: sort, Start: first.Next})
			require.NoError(t, err)
			require.Equal(t, want[5:], ids(second.Items), sort)
		}
	})
}

// The same advice shows that the same keys, constraints and indexes were found.
func TestDatabaseSQLGetsTheAdviceThatPgxGets(t *testing.T) {
	t.Parallel()
	dsn := newLibrary(t)
	pool := pgtest.Connect(t, dsn)
	onEachHandle(t, dsn, func(t *testing.T, db pgstore.DB) {
		for _, base := range []query.Base{
			query.Raw("SELECT * FROM books WHERE author_id = $1", 1),
			sq.Select("*").From("books").Where(sq.Eq{"author_id": []int{1, 2}}),
			query.Raw("WITH mine AS (SELECT * FROM books WHERE author_id = $1) SELECT id, published_at FROM mine", 1),
			query.Raw("SELECT b.*, a.name FROM books b JOIN authors a ON a.id = b.author_id WHERE a.name = $1", "Woolf"),
		} {
			config := pgstore.Config[row]{Key: []string{"id"}, Sortable: []string{"published_at"}}
			want, err := collection(t, config).Check(ctx, pool, base)
			require.NoError(t, err)
			got, err := collection(t, config).Check(ctx, db, base)
			require.NoError(t, err)
			require.Equal(t, want, got)
			require.Equal(t, walk(t, "-published_at", pagesOf(collection(t, config), pool, base)), walk(t, "-published_at", pagesOf(collection(t, config), db, base)))
		}
	})
}

func TestDatabaseSQLScans(t *testing.T) {
	t.Parallel()
	type thing struct {
		ID    int
		N     sql.NullInt32
		Maybe *int `db:"n2"`
		U     uuid.UUID
		B     []byte
		Day   time.Time
		Span  time.Duration
		Tags  []string
		Same  pq.StringArray
		Doc   struct{ K int }
	}
	dsn := pgtest.Database(t, things)
	pool := pgtest.Connect(t, dsn, pgtest.Mode(pgx.QueryExecModeExec))
	base := query.Raw("SELECT id, n, n AS n2, u, b, day, span, tags, tags AS same, doc FROM things")
	structs := walk(t, "", pagesOf(collection(t, pgstore.Config[thing]{DefaultSort: "day"}), pool, base))
	objects := walk(t, "", pagesOf(collection(t, pgstore.Config[json.RawMessage]{DefaultSort: "day"}), pool, base))
	maps := walk(t, "", pagesOf(collection(t, pgstore.Config[map[string]any]{DefaultSort: "day", Scan: pgx.RowToMap}), pool, base))

	onEachDriver(t, dsn, func(t *testing.T, db *sql.DB) {
		for _, scan := range []pgx.RowToFunc[thing]{nil, pgx.RowToStructByName[thing]} {
			got := walk(t, "", pagesOf(collection(t, pgstore.Config[thing]{DefaultSort: "day", Scan: scan}), sqldb.Wrap(db), base))
			for i := range got {
				got[i].Day = got[i].Day.UTC()
			}
			require.Equal(t, structs, got)
		}
		require.Equal(t, objects, walk(t, "", pagesOf(collection(t, pgstore.Config[json.RawMessage]{DefaultSort: "day"}), sqldb.Wrap(db), base)))
		require.Equal(t, maps, walk(t, "", pagesOf(collection(t, pgstore.Config[map[string]any]{DefaultSort: "day", Scan: pgx.RowToMap}), sqldb.Wrap(db), base)))

		_, err := collection(t, pgstore.Config[struct{ N int }]{}).Page(ctx, sqldb.Wrap(db), base, pgstore.Request{})
		require.ErrorContains(t, err, `name "n": converting NULL to int`)
	})
}

func TestDatabaseSQLLists(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, things)
	many := make([]int, 100_000)
	for i := range many {
		many[i] = 2 * i
	}
	onEachDriver(t, dsn, func(t *testing.T, db *sql.DB) {
		for plain, filter := range map[string]sq.Eq{
			"id % 2 = 0":      {"id": many},
			"id % 4 = 1":      {"n": []any{1, nil, sql.NullInt64{Int64: 1, Valid: true}}},
			"id % 3 = 1":      {"m": []string{"ok"}},
			"id % 6 = 1":      {"u": []uuid.UUID{uuid.MustParse("c4ca4238a0b923820dcc509a6f75849b"), {}}},
			"id % 6 = 2":      {"b": [][]byte{{0xff, 2}, {0}}},
			"id % 6 = 3":      {"ts": []time.Time{time.Date(2026, 1, 1, 3, 0, 0, 0, time.UTC)}},
			"id % 6 = 4":      {"ts": []time.Time{time.Date(2026, 1, 1, 4, 0, 0, 0, time.FixedZone("", 7200))}},
			"id % 6 = 5":      {"tags": []any{pq.Array([]string{"a", "b5"}), pq.Array([]string{})}},
			"id IN (1, 7, 9)": {"'{\"' || id": []string{`{"1`, `{"7`, `{"9`, `\`, "NULL"}},
		} {
			page, err := collection(t, pgstore.Config[row]{}).Page(ctx, sqldb.Wrap(db), sq.Select("id").From("things").Where(filter), pgstore.Request{})
			require.NoError(t, err, plain)
			var want []int64
			require.NoError(t, sqlx.NewDb(db, "postgres").Select(&want, "SELECT id FROM things WHERE "+plain+" ORDER BY id"))
			require.Equal(t, want, ids(page.Items), plain)
		}
	})
}

func TestDatabaseSQLTransactionIsLeftAsItWasFound(t *testing.T) {
	t.Parallel()
	dsn := newLibrary(t)
	pool := pgtest.Connect(t, dsn)
	use := func(t *testing.T, q sqldb.Querier) {
		_, err := q.ExecContext(ctx, "INSERT INTO books VALUES (31, 1, 'New', NULL, '(0,0)')")
		require.NoError(t, err)
		c, base := collection(t, pgstore.Config[row]{DefaultSort: "title"}), query.Raw("SELECT * FROM books")
		require.Len(t, walk(t, "", pagesOf(c, sqldb.Wrap(q), base)), 31)
		_, err = c.Page(ctx, sqldb.Wrap(q), base, pgstore.Request{At: []any{"abc"}})
		require.ErrorIs(t, err, pgstore.ErrRowNotFound)
		_, err = c.Check(ctx, sqldb.Wrap(q), base)
		require.NoError(t, err)
		_, err = q.ExecContext(ctx, "SELECT pg_export_snapshot()")
		require.NoError(t, err, "no savepoint is open")
		require.Equal(t, 30, pgtest.Value[int](t, pool, "SELECT count(*) FROM books"), "nothing is committed")
	}
	committed := func(t *testing.T) {
		require.Equal(t, []int{31}, pgtest.Column[int](t, pool, "DELETE FROM books WHERE id > 30 RETURNING id"))
	}
	onEachDriver(t, dsn, func(t *testing.T, db *sql.DB) {
		tx := sqlx.NewDb(db, "postgres").MustBegin()
		use(t, tx)
		require.NoError(t, tx.Commit())
		committed(t)

		conn, err := db.Conn(ctx)
		require.NoError(t, err)
		defer conn.Close()
		_, err = conn.ExecContext(ctx, "BEGIN")
		require.NoError(t, err)
		use(t, conn)
		_, err = conn.ExecContext(ctx, "COMMIT")
		require.NoError(t, err)
		committed(t)
	})
}

func TestDatabaseSQLSnapshots(t *testing.T) {
	t.Parallel()
	dsn := newLibrary(t)
	pool := pgtest.Connect(t, dsn)
	onEachDriver(t, dsn, func(t *testing.T, db *sql.DB) {
		require.NoError(t, pgstore.Migrate(ctx, sqldb.Wrap(db)))
		copied, err := pgstore.CopiedSnapshots(sqldb.Wrap(db), pgstore.SnapshotLimits{})
		require.NoError(t, err)
		defer copied.Close()
		held, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{})
		require.NoError(t, err)
		defer held.Close()

		for _, snapshots := range []*pgstore.Snapshots{copied, held} {
			want := pgtest.Column[int64](t, pool, "SELECT id FROM books ORDER BY published_at, id")
			read := pagesOf(collection(t, pgstore.Config[row]{DefaultSort: "published_at", Snapshots: snapshots}), sqldb.Wrap(db), query.Raw("SELECT * FROM books WHERE id > $1", 0))
			first, err := read(pgstore.Request{Limit: 3})
			require.NoError(t, err)
			pgtest.Exec(t, pool, "DELETE FROM books WHERE id = $1", want[5])
			second, err := read(pgstore.Request{Start: first.Next})
			require.NoError(t, err)
			require.Equal(t, want[3:], ids(second.Items))
		}
	})
}

func TestDatabaseSQLFailures(t *testing.T) {
	t.Parallel()
	dsn := newLibrary(t)
	onEachDriver(t, dsn, func(t *testing.T, db *sql.DB) {
		c := collection(t, pgstore.Config[row]{DefaultSort: "v"})
		_, err := c.Page(ctx, sqldb.Wrap(db), query.Raw("SELECT id, id v, 1 / (id - 3) FROM books"), pgstore.Request{})
		var pgErr *pgconn.PgError
		require.ErrorAs(t, err, &pgErr)
		require.Equal(t, "22012 division by zero", pgErr.Code+" "+pgErr.Message)
		if _, isPq := db.Driver().(*pq.Driver); isPq {
			require.ErrorAs(t, err, new(*pq.Error))
		}

		short, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
		defer cancel()
		_, err = c.Page(short, sqldb.Wrap(db), query.Raw("SELECT id, id v FROM books WHERE pg_sleep(5) IS NOT NULL"), pgstore.Request{})
		require.ErrorIs(t, err, context.DeadlineExceeded)

		_, err = c.Page(ctx, sqldb.Wrap((*sql.Tx)(nil)), query.Raw("SELECT 1"), pgstore.Request{})
		require.ErrorContains(t, err, "the DB is nil")

		// A change of type in the middle of the collection's life.
		base := query.Raw("SELECT * FROM changing")
		for _, step := range []string{
			"DROP TABLE IF EXISTS changing; CREATE TABLE changing AS SELECT id, id * 3 v FROM books; ALTER TABLE changing ADD PRIMARY KEY (id)",
			"ALTER TABLE changing ALTER v TYPE text",
		} {
			_, err = db.Exec(step)
			require.NoError(t, err)
			var want []int64
			require.NoError(t, sqlx.NewDb(db, "postgres").Select(&want, "SELECT id FROM changing ORDER BY v"))
			require.Equal(t, want, ids(walk(t, "", pagesOf(c, sqldb.Wrap(db), base))))
		}
	})
}

type Book struct {
	ID          int64        `db:"id"`
	Name        string       `db:"title"`
	PublishedAt sql.NullTime `db:"published_at"`
}

func listBooks(ctx context.Context, db *sql.DB, books *pgstore.Collection[Book], author int, r pgstore.Request) (pgstore.Page[Book], error) {
	base := query.Raw("SELECT id, title, published_at FROM books WHERE author_id = $1", author)
	return books.Page(ctx, sqldb.Wrap(db), base, r)
}

func listBooksOfAuthors(ctx context.Context, db *sqlx.DB, books *pgstore.Collection[Book], authors []int, r pgstore.Request) (pgstore.Page[Book], error) {
	text, args, err := sqlx.In("SELECT id, title, published_at FROM books WHERE author_id IN (?)", authors)
	if err != nil {
		return pgstore.Page[Book]{}, err
	}
	return books.Page(ctx, sqldb.Wrap(db), query.Raw(db.Rebind(text), args...), r)
}

func TestDatabaseSQLAndSqlxAsInTheManual(t *testing.T) {
	t.Parallel()
	onEachDriver(t, newLibrary(t), func(t *testing.T, db *sql.DB) {
		x, books := sqlx.NewDb(db, "postgres"), collection(t, pgstore.Config[Book]{DefaultSort: "-published_at"})
		var want []Book
		require.NoError(t, x.Select(&want, "SELECT id, title, published_at FROM books WHERE author_id = 2 ORDER BY published_at DESC, id DESC"))
		require.Equal(t, want, walk(t, "", func(r pgstore.Request) (pgstore.Page[Book], error) { return listBooks(ctx, db, books, 2, r) }))
		require.Equal(t, want, walk(t, "", func(r pgstore.Request) (pgstore.Page[Book], error) {
			return listBooksOfAuthors(ctx, x, books, []int{2, 9}, r)
		}))

		handler := rest.Handler(rest.Zalando{}, books, sqldb.Wrap(x), func(*http.Request) (query.Base, error) { return query.Raw("TABLE books"), nil })
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/books?limit=2", nil))
		require.Equal(t, http.StatusOK, answer.Code)
		require.Contains(t, answer.Body.String(), `"next"`)
	})
}

func TestDatabaseSQLGetsTheFormsThatPgxGets(t *testing.T) {
	t.Parallel()
	dsn := newLibrary(t, `INSERT INTO books SELECT g, 1 + g % 3, 'More', timestamptz '2021-01-01Z' + g * interval '1 min', '(0,0)' FROM generate_series(31, 20000) g`, "VACUUM ANALYZE")
	pool := pgtest.Connect(t, dsn)
	read := func(db pgstore.DB) (forms []string, pages []pgstore.Page[row]) {
		c := collection(t, pgstore.Config[row]{Key: []string{"id"}, DefaultSort: "-published_at", DefaultLimit: 5,
			OnPage: func(_ context.Context, e pgstore.PageEvent) { forms = append(forms, e.Form) }})
		for _, base := range []query.Base{
			query.Raw("SELECT * FROM books WHERE author_id = $1", 1),
			sq.Select("*").From("books").Where(sq.Eq{"author_id": []int{1, 2}}),
			query.Raw("SELECT * FROM books WHERE author_id = ANY ($1)", pq.Array([]int64{1, 2})),
			query.Raw("SELECT b.*, a.name FROM books b JOIN authors a ON a.id = b.author_id WHERE a.name <> $1", "Woolf"),
			query.Raw("WITH mine AS (SELECT * FROM books WHERE author_id = $1) SELECT * FROM mine", 1),
		} {
			page, err := c.Page(ctx, db, base, pgstore.Request{})
			require.NoError(t, err)
			page, err = c.Page(ctx, db, base, pgstore.Request{Start: page.Next})
			require.NoError(t, err)
			pages = append(pages, pgstore.Page[row]{Items: page.Items})
		}
		each, err := c.PageEach(ctx, db, query.Raw("SELECT * FROM books"), []string{"author_id"}, []pgstore.Parent{
			{Key: []any{1}, Request: pgstore.Request{Scope: "1"}}, {Key: []any{3}, Request: pgstore.Request{Scope: "3"}},
		})
		require.NoError(t, err)
		return forms, append(pages, pgstore.Page[row]{Items: each[0].Items}, pgstore.Page[row]{Items: each[1].Items})
	}
	forms, pages := read(pool)
	require.NotEqual(t, forms[1], forms[3], "a list has a form of its own")
	onEachHandle(t, dsn, func(t *testing.T, db pgstore.DB) {
		gotForms, gotPages := read(db)
		require.Equal(t, forms, gotForms)
		require.Equal(t, pages, gotPages)
	})
}
