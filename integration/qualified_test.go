package integration

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
	"github.com/pgseek/pgseek/sqldb"
)

// records has a name and an id in both of its tables.
const records = `
	CREATE TABLE artist (id bigint PRIMARY KEY, name text); INSERT INTO artist VALUES (1, 'c'), (2, NULL), (3, 'a'), (4, 'c');
	CREATE TABLE album (id bigint PRIMARY KEY, artist_id bigint NOT NULL, name text NOT NULL);
	INSERT INTO album SELECT g, 1 + g % 4, chr(97 + g * 7 % 5) FROM generate_series(1, 11) g; CREATE INDEX ON album (artist_id, name, id)`

const albums = " FROM album JOIN artist ON artist.id = album.artist_id"

func TestQualifiedNamesSortAndTellRowsApart(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, records)
	std := stdlib.OpenDBFromPool(pool)
	t.Cleanup(func() { require.NoError(t, std.Close()) })
	for name, base := range map[string]query.Base{
		"not selected":   query.Raw("SELECT album.id" + albums),
		"selected":       query.Raw("SELECT album.id, artist.name AS artist, album.name" + albums),
		"selected twice": query.Raw("SELECT album.id, artist.name, album.name" + albums),
		"under a star":   query.Raw("SELECT album.*"+albums+" WHERE artist_id = ANY ($1::text::bigint[])", "{1,2,3,4}"),
		"grouped":        query.Raw("SELECT album.id, count(*)" + albums + " GROUP BY 1, artist.id"),
		"locked":         query.Raw("SELECT album.id" + albums + " FOR SHARE OF album"),
		"squirrel":       sq.Select("album.id").From("album").Join("artist ON artist.id = album.artist_id").Where(sq.Eq{"artist_id": []int{1, 2, 3, 4}}),
		"adopted":        query.Adopt("SELECT album.id"+albums+" WHERE album.id > $1 ORDER BY album.name DESC LIMIT $2", 0),
	} {
		t.Run(name, func(t *testing.T) {
			for i, key := range [][]string{nil, {"album.id"}, {"artist.id", "album.id"}} {
				p := pager{collection(t, config{Key: key, Sortable: []string{"artist.name", "album.name", "album.id"}}), pool, base}
				if i == 1 {
					p.db = sqldb.Wrap(std)
				}
				for sort, orderBy := range map[string]string{
					"artist.name,album.id":              "artist.name, album.id",
					"-album.name,artist.name,-album.id": "album.name DESC, artist.name, album.id DESC",
				} {
					p.requireWalks(t, oracle(t, pool, "SELECT album.id"+albums+" ORDER BY "+orderBy), pgstore.Request{Sort: sort, Limit: 4, Total: pgstore.TotalExact})
				}
			}
		})
	}
}

func TestQualifiedNamesStayOutOfTheRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, records)
	base := query.Raw("SELECT album.id AS n, artist_id" + albums)
	want := pgtest.Column[string](t, pool, `SELECT format('{"artist_id":%s,"n":%s}', artist_id, album.id)`+albums+" ORDER BY artist.name, album.id")
	type album struct {
		ArtistID int64 `json:"artist_id"`
		N        int64 `json:"n"`
	}
	for _, kind := range []string{"live", "held", "copied"} {
		var snapshots *pgstore.Snapshots
		if kind != "live" {
			snapshots = newSnapshots(t, kind, pool, pgstore.SnapshotLimits{})
		}
		t.Run(kind+" structs", func(t *testing.T) { requireAlbums(t, pool, base, want, pgstore.Config[album]{Snapshots: snapshots}) })
		t.Run(kind+" JSON", func(t *testing.T) {
			requireAlbums(t, pool, base, want, pgstore.Config[json.RawMessage]{Snapshots: snapshots})
		})
		t.Run(kind+" Scan", func(t *testing.T) {
			requireAlbums(t, pool, base, want, pgstore.Config[map[string]any]{Snapshots: snapshots, Scan: pgx.RowToMap})
		})
	}
}

// requireAlbums checks each way to read base by its artist's name against want, as JSON.
func requireAlbums[T any](t *testing.T, db pgstore.DB, base query.Base, want []string, config pgstore.Config[T]) {
	config.Key, config.Sortable, config.DefaultSort, config.DefaultLimit = []string{"album.id"}, []string{"artist.name"}, "artist.name", 4
	c := collection(t, config)
	check := func(want []string, items []T, how string) {
		require.Len(t, items, len(want), how)
		for i, item := range items {
			text, err := json.Marshal(item)
			require.NoError(t, err)
			require.JSONEq(t, want[i], string(text), how)
		}
	}

	var items []T
	handler := rest.Handler(rest.IBM{}, c, db, func(*http.Request) (query.Base, error) { return base, nil })
	for href := "/?sort=artist.name"; href != ""; {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, href, nil))
		require.Equal(t, http.StatusOK, w.Code, w.Body)
		require.NotContains(t, w.Body.String(), "pgseek")
		var page struct {
			Rows []T
			Next struct{ Href string }
		}
		require.NoError(t, json.Unmarshal(w.Body.Bytes(), &page))
		items, href = append(items, page.Rows...), page.Next.Href
	}
	check(want, items, "over HTTP")
	if config.Snapshots != nil {
		return
	}

	items = nil
	job := pgstore.Job{BatchSize: 3, Bounded: true}
	checkpoints, err := c.Split(ctx, db, base, job, 2)
	require.NoError(t, err)
	for _, checkpoint := range checkpoints {
		for batch, err := range c.Batches(ctx, db, base, job, checkpoint) {
			require.NoError(t, err)
			items = append(items, batch.Items...)
		}
	}
	check(want, items, "in a job")

	pages, err := c.PageEach(ctx, db, base, []string{"artist_id"}, []pgstore.Parent{{Key: []any{3}, Request: pgstore.Request{Scope: "3"}}})
	require.NoError(t, err)
	check(want[:3], pages[0].Items, "under a parent")

	report, err := c.Check(ctx, db, base)
	require.NoError(t, err)
	require.NotContains(t, report.String(), "pgseek_")
}

func TestAProvedKeyThatGoesStaleLosesNoRow(t *testing.T) {
	t.Parallel()
	const twice = "ALTER TABLE artist DROP CONSTRAINT artist_pkey; INSERT INTO artist VALUES (2, 'b')"
	for name, tc := range map[string]struct{ sql, change string }{
		"a join":             {"SELECT album.id, artist.name" + albums, twice},
		"a join in a view":   {"TABLE credits", twice},
		"a redefined view":   {"TABLE credits", "CREATE OR REPLACE VIEW credits AS SELECT album.id, artist.name FROM album JOIN artist ON artist.id <= artist_id"},
		"a join with a list": {"SELECT album.id, artist.name" + albums + " WHERE artist_id IN (1, 2)", twice},
	} {
		t.Run(name, func(t *testing.T) {
			pool := pgtest.Pool(t, records, "CREATE VIEW credits AS SELECT album.id, artist.name"+albums)
			var pagers []pager
			for limit := 1; limit <= 3; limit++ {
				p := newPager(t, pool, tc.sql, config{DefaultLimit: limit})
				require.Equal(t, oracle(t, pool, "SELECT id FROM ("+tc.sql+") p ORDER BY id"), p.forward(t, pgstore.Request{}))
				pagers = append(pagers, p)
			}
			pgtest.Exec(t, pool, tc.change)
			want := oracle(t, pool, "SELECT id FROM ("+tc.sql+") p ORDER BY id")
			for _, p := range pagers {
				got := []int64{}
				var failure error
				for r, err := range p.All(ctx, pool, p.base, pgstore.Request{}) {
					if failure = err; err == nil {
						got = append(got, r.ID)
					}
				}
				require.Equal(t, want[:len(got)], got)
				require.True(t, errors.Is(failure, query.ErrKeyNotUnique) || errors.Is(failure, pgstore.ErrNoKey), "%v", failure)
			}
		})
	}
}
