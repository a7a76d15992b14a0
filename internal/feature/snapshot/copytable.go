package snapshot

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

func copyTable(id string) string { return "pgseek." + sqltext.Quote("snapshot_"+id) }

// pseudoTypes are those that a result can have and a table cannot.
var pseudoTypes = map[uint32]string{pgtype.RecordOID: "record", pgtype.RecordArrayOID: "record[]", 2275: "cstring", 2277: "anyarray", 2278: "void"}

func (*copied) Accept(fields []pgconn.FieldDescription) error {
	for _, f := range fields {
		if name, ok := pseudoTypes[f.DataTypeOID]; ok {
			return &column.Error{Column: f.Name, Err: errors.New("a copied snapshot cannot store the type " + name + ": cast it to a named type, or select its to_jsonb")}
		}
	}
	return nil
}

// fill copies the base's rows into a new table. Only rows that are read as JSON
// get here with a pseudo-type, and its JSON is all that they need.
func (c *copied) fill(ctx context.Context, tx session.DB, kind, table string, fields []pgconn.FieldDescription, live catalog.Base) (int64, error) {
	names := storedNames(column.Names(fields))
	list := slices.Clone(names)
	for i, f := range fields {
		if _, ok := pseudoTypes[f.DataTypeOID]; ok {
			list[i] = "to_json(" + names[i] + ") AS " + names[i]
		}
	}
	tag, err := session.Exec(ctx, tx, fmt.Sprintf("CREATE %s %s AS SELECT %s FROM (%s) p (%s) LIMIT %d",
		kind, table, strings.Join(list, ", "), live.SQL, strings.Join(names, ", "), min(c.limits.MaxRows, math.MaxInt64-1)+1), live.Args...)
	rows := tag.RowsAffected()
	if err == nil && rows == 0 { // or a wrapper of database/sql could not tell
		err = session.ScanOne(ctx, tx, []any{&rows}, "SELECT count(*) FROM "+table, pgx.QueryExecModeExec)
	}
	if err == nil && rows > c.limits.MaxRows {
		err = fmt.Errorf("%w: the limit is %d", ErrTooLarge, c.limits.MaxRows)
	}
	return rows, err
}

// index indexes a copy in the walk's order.
func index(ctx context.Context, tx session.DB, table string, order query.Order) error {
	terms := make([]string, len(order))
	for i, t := range order {
		terms[i] = strings.TrimPrefix(query.Order{t}.SQL(), "p.")
	}
	err := session.Write(ctx, tx, func(tx session.DB) error {
		_, err := session.Exec(ctx, tx, "CREATE INDEX ON "+table+" ("+strings.Join(terms, ", ")+")")
		return err
	})
	// Very long values and some expressions cannot be indexed. Pages then scan.
	if err != nil && session.ServerError(err, session.ProgramLimitExceeded, session.InvalidDefinition, session.UndefinedTable, session.UndefinedColumn, session.FeatureNotSupported) == nil {
		return err
	}
	_, err = session.Exec(ctx, tx, "ANALYZE "+table)
	return err
}

// protections lists the statements that keep the copy in $1 from roles that could
// not have read its rows where they came from. Row-level security without a
// policy stops pg_read_all_data too, and so a pg_dump by such a role. It is
// therefore turned on only if a source has it, which stops that dump already.
const protections = `WITH source AS (
		SELECT oid, relrowsecurity FROM pg_catalog.pg_class
		WHERE oid = ANY (` + lockedRelations + `) AND relkind IN ('r', 'p', 'v', 'm', 'f') AND relnamespace <> 'pgseek'::text::regnamespace
		AND (relrowsecurity OR NOT relispartition OR pg_partition_root(oid) <> ALL (` + lockedRelations + `)))
	SELECT format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', $1::text) WHERE EXISTS (SELECT FROM source WHERE relrowsecurity)
	UNION
	SELECT format('REVOKE ALL ON %s FROM %s', $1::text, CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END)
	FROM pg_catalog.pg_class c, aclexplode(c.relacl) a
	WHERE c.oid = $1::text::regclass AND a.grantee <> c.relowner
	AND EXISTS (SELECT FROM source WHERE NOT has_table_privilege(a.grantee, source.oid, 'SELECT'))`

// protect takes from a new copy what default privileges and pg_read_all_data
// would give away.
func protect(ctx context.Context, tx session.DB, table string) error {
	statements, err := session.Collect[struct{ SQL string }](ctx, tx, protections, table)
	for _, s := range statements {
		if _, err := session.Exec(ctx, tx, s.SQL); err != nil {
			return err
		}
	}
	return err
}

// storedNames returns the quoted names under which a table can hold columns.
func storedNames(columns []string) []string {
	names := make([]string, len(columns))
	for i, name := range columns {
		if slices.Contains(columns[:i], name) || slices.Contains([]string{"tableoid", "ctid", "xmin", "xmax", "cmin", "cmax"}, name) {
			name = "pgseek_stored_" + strconv.Itoa(i+1)
		}
		names[i] = sqltext.Quote(name)
	}
	return names
}
