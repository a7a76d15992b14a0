package feed

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/fetch"
)

func rowOf(xid uint64, id int64) value.Position {
	return value.Position{fmt.Appendf(nil, "o%d", xid), value.FromInteger(id)}
}

func TestAPositionKeepsTheOpenTransactionsThatItPasses(t *testing.T) {
	p, ended := Position{Transactions: Transactions{Next: 10}}, Transactions{Next: 20, Open: []uint64{12, 13, 17, 25}}
	step := func(last, following value.Position, want Transactions) window {
		t.Helper()
		w, ok := p.next(ended, 19)
		require.True(t, ok)
		p.advance(w, last, following)
		require.Equal(t, want, p.Transactions)
		return w
	}
	step(rowOf(15, 1), rowOf(15, 2), Transactions{16, []uint64{12, 13}})
	_, ok := p.next(Transactions{Next: 15}, 14)
	require.False(t, ok, "a server that lacks the writer cannot finish it")
	require.Equal(t, rowOf(15, 1), step(nil, nil, Transactions{16, []uint64{12, 13}}).within)

	ended.Open = []uint64{17}
	require.Equal(t, []uint64{12, 13}, step(rowOf(12, 1), rowOf(13, 1), Transactions{16, []uint64{13}}).late)
	step(nil, nil, Transactions{16, []uint64{}})
	step(nil, nil, Transactions{20, []uint64{17}})
	_, ok = p.next(ended, 19)
	require.False(t, ok)
}

func TestOnlyTransactionsKnownToHaveEndedArePassed(t *testing.T) {
	require.Equal(t, Transactions{20, []uint64{10}}, (&server{xmin: 10, xmax: 20, running: []uint64{10}, newest: 19}).ended())
	require.Equal(t, Transactions{Next: 10}, (&server{xmin: 10, xmax: 20, newest: 19}).ended(), "a replica lists none")

	w, _ := new(Position).next(Transactions{Next: 20}, 5)
	require.Equal(t, Transactions{Next: 6}, w.fresh, "a crash could hand out 6 again")
}

func TestAPositionOfAnotherHistoryIsRefused(t *testing.T) {
	origin := Origin{System: 1, Timeline: 2, Database: 3, Tables: []uint64{4, 5}}
	for reason, s := range map[string]server{
		"another cluster":  {origin: Origin{9, 2, 3, nil}, xmax: 900},
		"another timeline": {origin: Origin{1, 3, 3, nil}, xmax: 900},
		"another database": {origin: Origin{1, 2, 9, nil}, xmax: 900},
		"another table":    {origin: Origin{1, 2, 3, []uint64{9}}, xmax: 900},
		"ahead of":         {origin: origin, xmax: 99, current: true},
	} {
		p := Position{Origin: origin, Transactions: Transactions{Next: 100}}
		_, err := p.admit(&s, false)
		require.ErrorIs(t, err, fetch.ErrPositionLost)
		require.ErrorContains(t, err, reason)
	}
}

// This position has format 1, and must open in every later release. Never change it.
func TestAStoredPositionOpens(t *testing.T) {
	const stored = "Af0hKz12f5hQXg-xzwb12fkiFZrnDqaAUv7uitfxeYu4-U29e0ucVxCs198EY7_xlDEL6ObNhjyaxEW_i9vlqwajpnZVWQCNhHymtpERn0sHy23tmFRt9oz6G6LkCSTpZ7evAHXOBYxlQCxmTJWxdlDBJTnAdJOldeSjVPHk8Me1YBA-o3-K1Im7VvItX09lgGgG6jEzwHBcZPgeQp1IcyAIbhLl23PcPLKszjWxkqjKtGMqbTTRa_SzPvOOK3y16xqKIQjYa5wPotSyuuKW4tqc6GFCnGRXaqeYC4lY3CxkQ9AFonf1J2-mxUKaV0i6tgs8Sw"
	want := Position{
		Order:        "xid,id",
		Origin:       Origin{System: 7_585_000_000_000_000_001, Timeline: 2, Database: 16384, Tables: []uint64{16390}},
		Transactions: Transactions{Next: 1<<32 + 750, Open: []uint64{1<<32 + 741, 1<<32 + 745}},
		Within:       rowOf(1<<32+749, 12),
	}
	codec, err := cursor.NewCodec([]byte("a secret of more than thirty-two bytes"))
	require.NoError(t, err)
	records := token.Records{Codec: codec, Collection: "rows", Scope: "tenant 7", Kind: "feed"}
	var got Position
	require.NoError(t, records.Open(stored, &got))
	require.Equal(t, want, got)
}
