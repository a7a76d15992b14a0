package token

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
)

func testRecords(t *testing.T) Records {
	codec, err := cursor.NewCodec([]byte(strings.Repeat("secret", 6)))
	require.NoError(t, err)
	return Records{Codec: codec.WithLifetime(-time.Hour), Collection: "rows", Scope: "scope", Kind: "job"}
}

func TestARecordOfAnyLengthOpensAndNeverExpires(t *testing.T) {
	records := testRecords(t)
	for n := range 3 * partLen {
		sealed, err := records.Seal(strings.Repeat("x", n))
		require.NoError(t, err)
		var got string
		require.NoError(t, records.Open(sealed, &got))
		require.Equal(t, strings.Repeat("x", n), got)
	}
}

func TestARecordOpensOnlyWholeAndWhereItWasMade(t *testing.T) {
	records := testRecords(t)
	seal := func(letter string) []string {
		sealed, err := records.Seal(strings.Repeat(letter, 800))
		require.NoError(t, err)
		return strings.Split(sealed, ".")
	}
	a, b := seal("a"), seal("b")
	require.Len(t, a, 3)
	for _, parts := range [][]string{{""}, a[:1], a[:2], {a[0], b[1], a[2]}, {a[0], a[2], a[1]}, {a[0], a[1], a[2], ""}} {
		require.ErrorIs(t, records.Open(strings.Join(parts, "."), new(string)), cursor.ErrInvalid)
	}
	for _, other := range []Records{{records.Codec, "other", "scope", "job"}, {records.Codec, "rows", "other", "job"}, {records.Codec, "rows", "scope", "feed"}} {
		require.ErrorIs(t, other.Open(strings.Join(a, "."), new(string)), cursor.ErrOtherQuery)
	}

	later, err := records.Codec.WithLifetime(0).Encode(records.binding(0), cursor.Position{Values: [][]byte{[]byte("\x02 and whatever that format holds")}})
	require.NoError(t, err)
	require.ErrorContains(t, records.Open(later, new(string)), "format 2")
}
