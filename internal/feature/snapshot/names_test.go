package snapshot

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/query"
)

func TestNamesAreFoundAtEveryLevel(t *testing.T) {
	t.Parallel()
	live := catalog.Base{
		SQL: `WITH mine AS (SELECT * FROM Shop."Order") SELECT (SELECT max(n) FROM a) FROM mine, app.rows_of(1)
			WHERE id IN (SELECT id FROM b WHERE EXISTS (SELECT FROM c JOIN a USING (id)))`,
		Shape: &catalog.Shape{Order: query.Order{{Column: query.Column{Name: "rank", Expr: "rank_of(id)"}}}},
	}
	assert.Equal(t, names{[]string{`"a"`, `"b"`, `"c"`, `"shop"."Order"`}, []string{"max", "rank_of", "rows_of"}}, namesIn(live))
}

func TestOriginsMatchOnTheNamesThatTheyShare(t *testing.T) {
	t.Parallel()
	made := origin{Digest: "d", Meanings: map[string]string{"t": "a", "u": "a"}}
	assert.True(t, made.matches(origin{Digest: "d", Meanings: map[string]string{"t": "a", "v": "b"}, Tenant: "named since"}))
	assert.False(t, made.matches(origin{Digest: "d", Meanings: map[string]string{"t": "b", "u": "a"}}))
	assert.False(t, made.matches(origin{Digest: "e", Meanings: made.Meanings}))
}

func TestHeldNames(t *testing.T) {
	t.Parallel()
	name := heldName{transactions: hash8("1:2:"), names: hash4("t"), meanings: hash4("a"), bound: true, id: "00000003-0000001B-1"}
	parsed, ok := parseHeldName(name.bytes())
	assert.True(t, ok)
	assert.Equal(t, name, parsed)

	parsed, ok = parseHeldName([]byte("h12345678" + name.id))
	assert.True(t, ok)
	assert.Equal(t, heldName{transactions: [8]byte([]byte("12345678")), id: name.id}, parsed)

	for _, bad := range []string{"", "h", "h12345678", "H1234567812341234", "c123456789012", "h12345678A'; SELECT 1"} {
		_, ok := parseHeldName([]byte(bad))
		assert.False(t, ok, bad)
	}
}
