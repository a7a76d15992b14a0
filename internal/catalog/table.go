package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// table is what the catalog says of a table that the base names.
type table struct {
	Name     string // as the base has it
	OID      uint32
	Ordinary bool // it has no partitions or children
	Columns  []tableColumn

	Key             []uint16 // the numbers of the primary key's columns
	KeyIndexColumns []string // as its index prints them
	KeyIsIdentity   bool

	whole bool // no join or grouping puts a NULL in place of its values
}

type tableColumn struct {
	Number  uint16
	Name    string
	NotNull bool
}

func (t *table) column(number uint16) *tableColumn {
	if i := slices.IndexFunc(t.Columns, func(c tableColumn) bool { return c.Number == number }); i >= 0 {
		return &t.Columns[i]
	}
	return nil
}

// facts is what the catalog says of the server and of a base's tables. Views and
// foreign tables are not among them, since they enforce nothing.
type facts struct {
	Server Server
	Tables []table
}

// origin returns the table's column that f is, or nil.
func (f *facts) origin(field pgconn.FieldDescription) (*table, *tableColumn) {
	for i := range f.Tables {
		if t := &f.Tables[i]; t.OID == field.TableOID {
			return t, t.column(field.TableAttributeNumber)
		}
	}
	return nil, nil
}

const factsSQL = `SELECT current_setting('server_version_num')::int, json_build_object(
	'Server', json_build_object('Citus', EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'citus'),
		'OwnDistances', EXISTS (SELECT FROM pg_catalog.pg_amop WHERE oid >= 16384 AND amoppurpose = 'o')),
	'Tables', (SELECT json_agg(json_build_object(
			'Name', name, 'OID', c.oid::bigint, 'Ordinary', c.relkind = 'r' AND NOT c.relhassubclass,
			'Columns', (SELECT json_agg(json_build_object('Number', attnum, 'Name', attname, 'NotNull', attnotnull AND ` + validated + `))
			            FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
			'Key', k.conkey,
			'KeyIndexColumns', ARRAY(SELECT pg_get_indexdef(indexrelid, generate_series(1, indnatts), false) FROM pg_catalog.pg_index WHERE indexrelid = k.conindid),
			'KeyIsIdentity', k.conindid = pg_get_replica_identity_index(c.oid)))
		FROM json_array_elements_text($1::text::json) name
		JOIN pg_catalog.pg_class c ON c.oid = to_regclass(name) AND c.relkind IN ('r', 'p')
		LEFT JOIN pg_catalog.pg_constraint k ON k.conrelid = c.oid AND k.contype = 'p'))::text`

func loadFacts(ctx context.Context, db session.DB, sql string) (*facts, error) {
	parsed := sqltext.Outline(sql) // without it, nothing is believed of any table
	names := []string{}
	for _, item := range parsed.Tables() {
		names = append(names, item.Name.Quoted())
	}
	list, err := json.Marshal(names)
	if err != nil {
		return nil, err
	}
	rows, err := session.Query(ctx, db, factsSQL, string(list))
	if err != nil {
		return nil, fmt.Errorf("read the catalog: %w", err)
	}
	f, err := pgx.CollectOneRow(rows, func(row pgx.CollectableRow) (*facts, error) {
		var text string
		f := &facts{Server: Server{TextResults: row.FieldDescriptions()[0].Format == pgx.TextFormatCode}}
		if err := row.Scan(&f.Server.Version, &text); err != nil {
			return nil, err
		}
		return f, json.Unmarshal([]byte(text), f)
	})
	if err != nil {
		return nil, fmt.Errorf("read the catalog: %w", err)
	}
	for i := range f.Tables {
		t := &f.Tables[i]
		again := func(other table) bool { return other.OID == t.OID }
		t.whole = keepsValuesOf(parsed, t.Name) && !slices.ContainsFunc(f.Tables[:i], again) && !slices.ContainsFunc(f.Tables[i+1:], again)
	}
	return f, nil
}

// keepsValuesOf reports whether q reads the named table itself, and each of its
// rows has a whole row of that table.
func keepsValuesOf(q *sqltext.Select, name string) bool {
	// A lateral subquery can pass the table's column on from behind an outer join.
	if slices.ContainsFunc(q.Tokens(), func(t sqltext.Token) bool { return t.Is("LATERAL") }) {
		return false
	}
	found := false
	for _, item := range q.From {
		if item.Join == sqltext.RightJoin || item.Join == sqltext.FullJoin || len(item.Columns) > 0 {
			return false
		}
		found = found || item.Kind == sqltext.FromTable && item.Name.Quoted() == name && item.Join != sqltext.LeftJoin
	}
	return found && !q.GroupingSets
}
