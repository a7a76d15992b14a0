package integration

import (
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestTokensAreBoundToCollectionOrderAndScope(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	c := config{Sortable: []string{"grp"}}
	p := newPager(t, pool, "SELECT * FROM t", c)
	token := p.page(t, pgstore.Request{Sort: "grp", Scope: "a", Limit: 3}).Next
	same := pgstore.Request{Sort: "+grp", Scope: "a", Limit: 2, Start: token}

	deployed := pager{p.Collection, pool, query.Raw("SELECT *, 1 AS added FROM t WHERE now() > $1", time.Now().Add(-time.Hour))}
	require.Equal(t, []int64{1, 4}, ids(deployed.page(t, same)), "not to the page size, the SQL or its arguments")

	for _, r := range []pgstore.Request{{Sort: "grp", Start: token}, {Sort: "-grp", Scope: "a", Start: token}, {Scope: "a", Start: token}} {
		_, err := p.try(r)
		requireRefused(t, err, "Start", cursor.ErrOtherQuery)
	}
	_, err := newPager(t, pool, "SELECT * FROM t", config{Name: "other", Sortable: c.Sortable}).try(same)
	requireRefused(t, err, "Start", cursor.ErrOtherQuery)
	_, err = p.try(pgstore.Request{Sort: "grp", Scope: "a", After: token, Before: token[1:]})
	requireRefused(t, err, "Before", cursor.ErrInvalid)

	codec, err := cursor.NewCodec([]byte(secret))
	require.NoError(t, err)
	foreign, err := codec.Encode(cursor.Binding{Collection: "rows", Order: "id"}, cursor.Position{Values: [][]byte{[]byte("i1")}})
	require.NoError(t, err)
	_, err = p.try(pgstore.Request{Start: foreign})
	requireRefused(t, err, "Start", cursor.ErrOtherQuery)

	stale := newPager(t, pool, "SELECT * FROM t", config{Codec: codec.WithLifetime(-time.Minute), DefaultLimit: 2})
	_, err = stale.try(pgstore.Request{Start: stale.page(t, pgstore.Request{}).Next})
	requireRefused(t, err, "Start", cursor.ErrExpired)
}

func TestTokensAreShortAndUnreadable(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	codec, err := cursor.NewCodec([]byte(secret))
	require.NoError(t, err)
	p := newPager(t, pool, "SELECT 9223372036854775807 AS id, timestamptz '294276-01-01 01:02:03.456789Z' AS at, 'confidential' AS word",
		config{Codec: codec.WithLifetime(time.Hour), Key: []string{"id"}, Sortable: []string{"at", "word"}})
	require.Len(t, p.page(t, pgstore.Request{Sort: "at"}).End, 64)

	raw, err := base64.RawURLEncoding.DecodeString(p.page(t, pgstore.Request{Sort: "word"}).End)
	require.NoError(t, err)
	require.NotContains(t, string(raw), "conf")
	require.NotContains(t, string(raw), "\xff\xff\xff\xff")
}

func TestLongSortValues(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE t (id bigint PRIMARY KEY, body text, n numeric, url text, grp int);
		INSERT INTO t SELECT g, nullif(repeat('é', 5000) || g % 4, repeat('é', 5000) || 0), 10::numeric ^ 600 + g % 2, repeat('u', 900) || g, g % 2 FROM generate_series(1, 9) g`)
	pool := pgtest.Connect(t, dsn)
	for _, mode := range pgtest.Modes {
		db := pgtest.Connect(t, dsn, pgtest.Mode(mode))
		for _, key := range []string{"id", "url"} {
			p := newPager(t, db, "SELECT * FROM t", config{Key: []string{key}, Sortable: []string{"body", "n", "grp"}})
			for sort, orderBy := range map[string]string{"body": "body", "grp,-n,body": "grp, n DESC, body"} {
				p.requireWalks(t, oracle(t, pool, "SELECT id FROM t ORDER BY "+orderBy+", "+key), pgstore.Request{Sort: sort, Limit: 2})
				for _, token := range p.page(t, pgstore.Request{Sort: sort, Cursors: true}).Cursors {
					require.LessOrEqual(t, len(token), 512)
				}
			}
		}
	}

	p := newPager(t, pool, "SELECT * FROM t", config{DefaultSort: "grp,body", DefaultLimit: 1})
	first := p.page(t, pgstore.Request{})
	require.Equal(t, []int64{2}, ids(first))
	pgtest.Exec(t, pool, "UPDATE t SET grp = 7 WHERE id = 2")
	require.Equal(t, []int64{6}, ids(p.page(t, pgstore.Request{Start: first.Next})), "the token itself carries the short values")
	for _, change := range []string{"UPDATE t SET body = body || 'x' WHERE id = 2", "DELETE FROM t WHERE id = 2"} {
		pgtest.Exec(t, pool, change)
		_, err := p.try(pgstore.Request{Start: first.Next})
		requireRefused(t, err, "Start", pgstore.ErrPositionLost)
		require.ErrorContains(t, err, "changed or gone")
		require.NotContains(t, err.Error(), "é")
	}
}

func TestALongValueThatPrintsByTheSessionsSettings(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, "CREATE TABLE t AS SELECT g::bigint AS id, array_fill(date '2024-02-03' + g, '{90}') AS days FROM generate_series(1, 3) g")
	p := newPager(t, pgtest.Connect(t, dsn, pgtest.Setting("DateStyle", "SQL, DMY")), "TABLE t", config{Key: []string{"id"}, DefaultSort: "days"})
	p.requireWalks(t, span(1, 3), pgstore.Request{Limit: 1})
}

func TestATokenWhoseEnumLabelWasRenamed(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE TABLE t (id serial PRIMARY KEY, m mood); INSERT INTO t (m) VALUES ('sad'), ('ok')")
	p := newPager(t, pool, "TABLE t", config{DefaultSort: "m", DefaultLimit: 1})
	next := p.page(t, pgstore.Request{}).Next
	pgtest.Exec(t, pool, "ALTER TYPE mood RENAME VALUE 'sad' TO 'glum'")
	_, err := p.try(pgstore.Request{Start: next})
	requireRefused(t, err, "Start", pgstore.ErrPositionLost)
	require.NotContains(t, err.Error(), "sad")
}

func TestTheWidestOrderFitsInAToken(t *testing.T) {
	t.Parallel()
	names := strings.Split("a b c d e f g h i j k l m n o q", " ")
	pool := pgtest.Pool(t, "CREATE TABLE t AS SELECT g::bigint AS id, repeat('x', 400) || g AS "+strings.Join(names, ", repeat('x', 400) || g AS ")+" FROM generate_series(1, 3) g")
	codec, err := cursor.NewCodec([]byte(secret))
	require.NoError(t, err)
	p := newPager(t, pool, "SELECT * FROM t", config{Codec: codec.WithLifetime(time.Hour), Key: names[8:], DefaultSort: strings.Join(names[:8], ","),
		Snapshots: newSnapshots(t, "held", pool, pgstore.SnapshotLimits{})})
	require.Equal(t, span(1, 3), p.forward(t, pgstore.Request{Limit: 1}))
}
