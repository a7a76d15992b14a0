package fetch

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/query"
)

// byTime is a table ordered by its primary key, a timestamp.
func byTime() *catalog.Shape {
	return &catalog.Shape{
		Columns:       []string{"at"},
		Order:         query.Order{{Column: query.Column{Name: "at", NotNull: true}, Key: true}},
		PlainOrder:    query.Order{{Column: query.Column{Name: "at"}, Key: true}},
		Terms:         []catalog.Term{{OID: pgtype.TimestampOID, Kind: value.Timestamp}},
		KeysMayDiffer: true, KeyGuard: "guard",
	}
}

func TestAStatementGuardsOnlyWhatItReliesOn(t *testing.T) {
	r, from := Reader{Prepared: Prepare(byTime(), false), Cached: true}, query.Position{[]byte("x")}
	require.Equal(t, guardKey, r.choose(&query.Request{}))
	require.Equal(t, guardNotNull, r.choose(&query.Request{From: from}))
	require.Zero(t, r.choose(&query.Request{From: from, Backward: true}), "NULLs lie behind")
	require.Zero(t, r.choose(&query.Request{From: query.Position{nil}}), "the position shows that there are NULLs")

	r.needed.Or(uint32(distrustful))
	require.Equal(t, distrustful, r.choose(&query.Request{From: from}))
	require.Equal(t, "p.*", r.layout(distrustful).list)
	require.ErrorIs(t, r.layout(guardKey).checkGuards([][]byte{{}, nil}), ErrOtherSchema)
}

func TestAResultMustBeLaidOutAsExpected(t *testing.T) {
	l := newLayout(byTime(), false, 0)
	check := func(name string, oid uint32, format int16) error {
		return l.check([]pgconn.FieldDescription{{Name: name, DataTypeOID: oid, Format: format}}, 0)
	}
	require.NoError(t, check("at", pgtype.TimestampOID, pgx.BinaryFormatCode))
	require.ErrorIs(t, check("at", pgtype.TimestamptzOID, pgx.BinaryFormatCode), ErrStale)
	require.ErrorIs(t, check("was", pgtype.TimestampOID, pgx.BinaryFormatCode), ErrStale)
	require.ErrorIs(t, check("at", pgtype.TimestampOID, pgx.TextFormatCode), needs(textResults))
}
