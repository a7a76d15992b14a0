package feed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// table is what the catalog says of a supplier.
type table struct {
	OID          uint64
	Name, Column string // as SQL
	Materialized bool
	Empty        bool
	Subscribed   bool

	// Rows is a FROM item of its rows, or "" if the role may not read them.
	Rows string

	// Born says that it was made as a partition or a child, and not before the
	// oldest transaction that the position has yet to see the end of.
	Born bool

	// Trigger is that which sets the column on UPDATE, if any.
	Trigger *struct {
		Name    string
		Version string // changes with any DDL on it
		Enabled string // as pg_trigger.tgenabled
		Always  bool   // it has no WHEN and no list of columns
		Recent  bool   // as for Born
	}
}

// askTables takes the suppliers and an xid. It needs no right on pg_proc, and
// takes no lock that the base has not. A tgtype of 19 is BEFORE UPDATE FOR EACH ROW.
const askTables = `SELECT coalesce(json_agg(t ORDER BY "OID"), '[]')::text FROM (
	SELECT DISTINCT ON (c.oid) c.oid::bigint AS "OID", c.oid::regclass::text AS "Name", quote_ident(a.attname) AS "Column",
		c.relkind = 'm' AS "Materialized", pg_relation_size(c.oid) = 0 AS "Empty",
		EXISTS (SELECT FROM pg_catalog.pg_subscription_rel WHERE srrelid IN (c.oid, pg_partition_root(c.oid))) AS "Subscribed",
		(WITH RECURSIVE up (id, depth) AS (
			SELECT c.oid, 0 UNION ALL SELECT inhparent, depth + 1 FROM pg_catalog.pg_inherits JOIN up ON inhrelid = id)
		SELECT format('(SELECT xmin, %I AS xid FROM %s WHERE tableoid = %s)', a.attname, id::regclass, c.oid)
		FROM up JOIN pg_catalog.pg_class r ON r.oid = id
		WHERE has_table_privilege(id, 'SELECT') AND has_schema_privilege(r.relnamespace, 'USAGE') ORDER BY depth LIMIT 1) AS "Rows",
		EXISTS (SELECT FROM pg_catalog.pg_inherits i JOIN pg_catalog.pg_type y ON y.oid = c.reltype AND y.xmin = i.xmin
			WHERE i.inhrelid = c.oid AND age(i.xmin) <= age($2::text::xid8::xid)) AS "Born",
		(SELECT json_build_object('Name', tgname, 'Version', g.oid || '.' || g.xmin::text, 'Enabled', tgenabled,
			'Always', tgqual IS NULL AND tgattr::text = '', 'Recent', age(g.xmin) <= age($2::text::xid8::xid))
		FROM pg_catalog.pg_trigger g WHERE tgrelid = c.oid AND tgtype & 19 = 19
			AND pg_get_functiondef(tgfoid) ~* 'pg_current_xact_id|txid_current'
		ORDER BY tgenabled IN ('A', 'O') DESC, tgname LIMIT 1) AS "Trigger"
	FROM json_to_recordset($1::text::json) s ("Schema" name, "Name" name, "Columns" text[])
	JOIN pg_catalog.pg_namespace n ON n.nspname = s."Schema" OR s."Schema" = 'pg_temp' AND n.oid = pg_my_temp_schema()
	JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = s."Name"
	JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.atttypid = 'pg_catalog.xid8'::regtype
	ORDER BY c.oid, array_position(s."Columns", a.attname::text), a.attnum) t`

// tablesOf returns the tables that the base's xids come from, and refuses those
// that no feed can follow.
func tablesOf(ctx context.Context, src fetch.Reader, since uint64) (tables []table, err error) {
	root, err := plan.ExplainOn(ctx, src.DB, src.Shape.Server, src.Base.Mark("SELECT "+src.Shape.PlainOrder[0].SQL()+" FROM ("+src.Base.SQL+") p"), src.Base.Args)
	if err != nil {
		return nil, err
	}
	from := suppliers(root)
	remote := func(n plan.Node) bool {
		return n.Is("Foreign Scan") && (n.Relation == "" && since == 0 ||
			slices.ContainsFunc(from, func(s supplier) bool { return s.Schema == n.Schema && s.Name == n.Relation }))
	}
	if root.Distributed() || root.Has(func(n plan.Node) bool { return n.Relation != "" && remote(n) }) || root.DrivenBy(remote) {
		return nil, errors.New("a feed cannot follow a foreign or distributed table, since each server has xids of its own")
	}
	list, err := json.Marshal(append([]supplier{}, from...))
	if err != nil {
		return nil, err
	}
	var found string
	if err := session.ScanOne(ctx, src.DB, []any{&found}, askTables, string(list), strconv.FormatUint(since, 10)); err != nil {
		return nil, fmt.Errorf("ask about the feed's tables: %w", err)
	}
	if err := json.Unmarshal([]byte(found), &tables); err != nil {
		return nil, err
	}
	for _, t := range tables {
		if t.Materialized {
			return nil, fmt.Errorf("a feed cannot follow the materialized view %s, since a refresh brings rows with old xids: follow its table", t.Name)
		}
	}
	return tables, nil
}

// disabled reports whether t has its trigger, and ordinary writes do not fire it.
func (t table) disabled() bool {
	return t.Trigger != nil && t.Trigger.Enabled != "A" && t.Trigger.Enabled != "O"
}

// warning says which writes to t a feed would miss, or is "". It is no error,
// since a table may get only inserts, or its writers may set the column.
func (t table) warning() string {
	switch {
	case t.Trigger == nil:
		return fmt.Sprintf("%s has no BEFORE UPDATE trigger that sets %s to pg_current_xact_id(): see docs/guide/7-changing-data.md", t.Name, t.Column)
	case t.disabled(), t.Subscribed && t.Trigger.Enabled != "A":
		return fmt.Sprintf("the trigger %q does not fire for every write: run ALTER TABLE %s ENABLE ALWAYS TRIGGER %[1]q", t.Trigger.Name, t.Name)
	}
	return ""
}
