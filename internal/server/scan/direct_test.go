package scan

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

func connect(t *testing.T) *pgx.Conn {
	conn, err := pgx.Connect(t.Context(), pgtest.Database(t))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.PgConn().Conn().Close() })
	return conn
}

type one[V any] struct{ V V }

func collect[T any](rows pgx.Rows) ([]T, error) {
	defer rows.Close()
	reader, err := NewReader[T](nil)
	items := Items[T]{Reader: &reader}
	if err == nil {
		err = items.Start(rows, &Layout{Visible: len(rows.FieldDescriptions())}, 0)
	}
	for err == nil && rows.Next() {
		err = items.Scan()
	}
	return items.Slice, err
}

// requireAsPgx reads the column v into a V, and expects pgx's own values or error.
func requireAsPgx[V any](t *testing.T, conn *pgx.Conn, sql string) {
	t.Helper()
	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeDescribeExec, pgx.QueryExecModeExec} {
		rows, err := conn.Query(t.Context(), sql, mode)
		require.NoError(t, err)
		want, refusal := pgx.CollectRows(rows, pgx.RowToStructByPos[one[V]])
		rows, err = conn.Query(t.Context(), sql, mode)
		require.NoError(t, err)
		got, err := collect[one[V]](rows)
		if refusal != nil {
			require.ErrorAs(t, refusal, new(pgx.ScanArgError), sql)
			require.EqualError(t, err, "scan a row: "+refusal.Error(), sql)
			continue
		}
		require.NoError(t, err, sql)
		require.Len(t, got, len(want), sql)
		for i := range want {
			require.Equal(t, want[i], got[i], "row %d of %s", i, sql)
		}
	}
}

func TestFieldsGetWhatPgxWouldGiveThem(t *testing.T) {
	conn := connect(t)
	of := func(kind, values string) string { return fmt.Sprintf("SELECT unnest('{%s}'::%s[]) v", values, kind) }
	for _, sql := range []string{of("int8", "0,-1,9223372036854775807,-9223372036854775808"), of("int4", "7,-2147483648"), of("int2", "-7"), of("int8", "1,NULL"), of("int4", "NULL")} {
		requireAsPgx[int64](t, conn, sql)
		requireAsPgx[int32](t, conn, sql)
		requireAsPgx[string](t, conn, sql)
	}
	for _, sql := range []string{of("text", `a,"",é`), of("varchar", "a,NULL"), of("char(3)", "a"), of("uuid", "00000000000000000000000000000001"), of("bytea", "a")} {
		requireAsPgx[string](t, conn, sql)
	}
	requireAsPgx[string](t, conn, "SELECT repeat(chr(65 + n % 26), n % 100) v FROM generate_series(1, 300) n")
	times := "2024-02-29 01:02:03.456789,1999-12-31 23:59:59.999999,1969-12-31 23:59:59.5,2000-01-01,0044-03-15 BC,4713-01-01 BC,294276-01-01"
	for _, sql := range []string{of("timestamptz", times), of("timestamp", times), of("timestamptz", "2020-01-01,NULL,2021-01-01"), of("timestamptz", "2020-01-01,infinity,-infinity")} {
		requireAsPgx[time.Time](t, conn, sql)
		requireAsPgx[pgtype.Timestamptz](t, conn, sql)
	}
	requireAsPgx[pgtype.Numeric](t, conn, of("numeric", "1.50,NULL,0,0.00,NaN,Infinity,-Infinity,9999999999999999.0000,1e40,1e-40,18446744073709551616"))
	requireAsPgx[pgtype.Numeric](t, conn, `SELECT round(n * ('1e' || exp)::numeric, scale) v
		FROM unnest('{1,-7,10,9999,12034,-500060,123456789012,9999999999999999}'::numeric[]) n, generate_series(-22, 9) exp, generate_series(0, 22) scale`)
}

// hidden is a user's rows, whose Scan does more than decode.
type hidden struct{ pgx.Rows }

func (hidden) Scan(dest ...any) error {
	for _, d := range dest {
		if text, ok := d.(*string); ok {
			*text = "***"
		}
	}
	return nil
}

// ownInt8 is a user's codec.
type ownInt8 struct{ pgtype.Int8Codec }

func (ownInt8) PlanScan(*pgtype.Map, uint32, int16, any) pgtype.ScanPlan { return &constant{} }

type constant struct{}

func (*constant) SetNext(pgtype.ScanPlan) {}

func (*constant) Scan(_ []byte, dest any) error {
	switch dest := dest.(type) {
	case *int64:
		*dest = 42
	case *time.Time:
		*dest = time.Unix(42, 0)
	}
	return nil
}

func TestAUsersOwnWaysToScanAreKept(t *testing.T) {
	conn := connect(t)
	rows, err := conn.Query(t.Context(), "SELECT 'secret' v")
	require.NoError(t, err)
	got, err := collect[one[string]](hidden{rows})
	require.NoError(t, err)
	require.Equal(t, []one[string]{{"***"}}, got)

	const sql = "SELECT '2020-01-01Z'::timestamptz v"
	types := conn.TypeMap()
	stock := types.TryWrapScanPlanFuncs
	types.TryWrapScanPlanFuncs = append([]pgtype.TryWrapScanPlanFunc{func(target any) (pgtype.WrappedScanPlanNextSetter, any, bool) {
		_, ok := target.(*time.Time)
		return &constant{}, new(pgtype.Timestamptz), ok
	}}, stock...)
	requireAsPgx[time.Time](t, conn, sql)

	types.TryWrapScanPlanFuncs = stock
	types.RegisterType(&pgtype.Type{Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.FixedZone("east", 3600)}})
	types.RegisterType(&pgtype.Type{Name: "int8", OID: pgtype.Int8OID, Codec: ownInt8{}})
	requireAsPgx[time.Time](t, conn, sql)
	requireAsPgx[int64](t, conn, "SELECT 1::int8 v")
}

func TestRowsShareTheirAllocations(t *testing.T) {
	conn := connect(t)
	const n = 1000
	type price struct {
		ID     int64
		Amount pgtype.Numeric
		Code   string
	}
	require.Less(t, testing.AllocsPerRun(3, func() {
		rows, err := conn.Query(t.Context(), "SELECT id::int8, (id / 7.0)::numeric(10, 2) amount, id::text code FROM generate_series(1, $1::int) id", n)
		require.NoError(t, err)
		_, err = collect[price](rows)
		require.NoError(t, err)
	}), 0.2*n)
}
