package integration

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestALongValueInLatin1(t *testing.T) {
	t.Parallel()
	dsn := pgtest.EncodedDatabase(t, "LATIN1", `CREATE TABLE t AS SELECT g::bigint AS id, repeat(chr(233), 600) || g AS v FROM generate_series(1, 4) g`)
	for _, encoding := range []string{"LATIN1", "UTF8"} {
		for _, key := range strings.Fields("id v") {
			newPager(t, pgtest.Connect(t, dsn, pgtest.Setting("client_encoding", encoding)), "TABLE t", config{Key: []string{key}, DefaultSort: "v"}).
				requireWalks(t, span(1, 4), pgstore.Request{Limit: 1})
		}
	}
}

func TestALongValueIsFoundFromAnotherTimeZone(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE t AS SELECT g::bigint AS id,
		array_fill(timestamptz '2024-02-03 04:05:06.5Z' + g * interval '1 h', '{40}') || timestamptz '1880-01-01Z' AS v FROM generate_series(1, 4) g`)
	next := ""
	for i, zone := range []string{"America/New_York", "Asia/Kolkata", "UTC", "America/New_York"} {
		p := newPager(t, pgtest.Connect(t, dsn, pgtest.Setting("TimeZone", zone)), "TABLE t", config{Key: []string{"id"}, DefaultSort: "v"})
		page := p.page(t, pgstore.Request{Start: next, Limit: 1})
		require.Equal(t, []int64{int64(i + 1)}, ids(page))
		next = page.Next
	}
}
