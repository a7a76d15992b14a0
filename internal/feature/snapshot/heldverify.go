package snapshot

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

// A snapshot freezes rows, and not the catalog by which a statement finds them.
// These queries compare the two. In them a catalog's rows are the snapshot's,
// while its functions and casts answer for the present.

// changed is true if the catalog's row with the given alias has been updated or
// deleted since the snapshot was taken. It needs horizon in FROM.
func changed(row string) string {
	return fmt.Sprintf(`CASE WHEN age(%[1]s.xmax) BETWEEN 1 AND horizon.age
		THEN pg_xact_status((horizon.xid + horizon.age - age(%[1]s.xmax))::text::xid8) = 'committed' ELSE false END`, row)
}

// horizon is the oldest transaction that the snapshot may not see.
const horizon = `(SELECT x::text::bigint, age(x::xid) FROM pg_snapshot_xmin(pg_current_snapshot()) x OFFSET 0) horizon (xid, age)`

// replaced is true if DDL has changed which rows c, a row of touched, holds.
var replaced = `CASE
	WHEN c.oid IS NULL THEN c.root = c.id -- new, and not just a new partition
		AND NOT coalesce(c.name[1] = '_timescaledb_internal' AND c.name[2] ~ '^_hyper_[0-9]+_[0-9]+_chunk$', false) -- or a hypertable's new chunk
	WHEN c.relkind NOT IN ('r', 'm', 'p', 'v', 'f') THEN false
	ELSE c.relfilenode <> coalesce(pg_relation_filenode(c.oid), 0) -- truncated or rewritten
		OR c.relname <> c.name[2] OR c.relpersistence <> 't' -- swapped in
			AND c.name[1] <> (SELECT nspname FROM pg_catalog.pg_namespace WHERE oid = c.relnamespace)
		OR c.relispartition <> (c.root <> c.oid) -- attached
		OR EXISTS (SELECT FROM pg_catalog.pg_inherits i WHERE i.inhparent = c.oid AND ` + changed("i") + `) -- lost a child
		OR EXISTS (SELECT FROM pg_catalog.pg_rewrite r WHERE r.ev_class = c.oid AND r.ev_type = '1' AND ` + changed("r") + `)
		OR row_security_active(c.oid) AND (NOT c.relrowsecurity
			OR EXISTS (SELECT FROM pg_catalog.pg_policy p WHERE p.polrelid = c.oid AND ` + changed("p") + `))
	END`

// inspection says what the transaction has read, and whether that is still what
// the snapshot holds.
var inspection = `WITH touched AS (
		SELECT id, coalesce(pg_partition_root(id), id) AS root, c.*,
			(pg_identify_object_as_address('pg_catalog.pg_class'::regclass, id, 0)).object_names AS name
		FROM unnest(` + lockedRelations + `) id LEFT JOIN LATERAL (
			SELECT oid, relname, relnamespace, relkind, relfilenode, relpersistence, relispartition, relrowsecurity
			FROM pg_catalog.pg_class WHERE oid = id LIMIT 1) c ON true
		WHERE pg_get_indexdef(id) IS NULL)
	SELECT pg_current_snapshot()::text, ` + meanings + `, current_schemas(false)::text,
		EXISTS (SELECT FROM touched c WHERE ` + replaced + `),
		EXISTS (SELECT FROM pg_catalog.pg_attribute a WHERE a.attrelid = ANY (ARRAY(SELECT id FROM touched)) AND ` + changed("a") + `),
		ARRAY(SELECT p.oid::bigint FROM pg_catalog.pg_proc p WHERE p.proname = ANY ($2::text[]::name[]) AND p.oid >= 16384
			UNION SELECT d.refobjid::bigint FROM touched c, LATERAL (
				SELECT tableoid, oid FROM pg_catalog.pg_rewrite WHERE ev_class = c.id AND ev_type = '1'
				UNION ALL SELECT tableoid, oid FROM pg_catalog.pg_policy WHERE polrelid = c.id) o, LATERAL (
				SELECT refobjid FROM pg_catalog.pg_depend
				WHERE classid = o.tableoid AND objid = o.oid AND refclassid = 'pg_catalog.pg_proc'::regclass OFFSET 0) d),
		coalesce((SELECT min(id::regclass::text) FROM touched WHERE relkind = 'f' AND NOT relispartition), ''),
		coalesce((SELECT min(id::regclass::text) FROM touched WHERE relkind = 'f'), ''),
		to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL
	FROM ` + horizon

// columnsReplaced is true if another column has taken a column's name, or if a
// table has become the child of another, which changes each inherited column.
var columnsReplaced = `WITH attribute AS (
		SELECT a.attrelid, a.attnum, a.attname, ` + changed("a") + ` AS changed FROM pg_catalog.pg_attribute a, ` + horizon + `
		WHERE a.attrelid = ANY (` + lockedRelations + `) AND a.attnum > 0 AND NOT a.attisdropped AND pg_get_indexdef(a.attrelid) IS NULL)
	SELECT EXISTS (
		SELECT FROM attribute a, generate_series(1, 1600) n
		WHERE a.changed AND CASE WHEN n <> a.attnum AND has_column_privilege(a.attrelid, n::int2, 'SELECT') IS NOT NULL
			THEN (pg_identify_object_as_address('pg_catalog.pg_class'::regclass, a.attrelid, n)).object_names[3] = a.attname END
	) OR EXISTS (
		SELECT FROM (SELECT attrelid, array_agg(attname) FROM attribute WHERE changed GROUP BY 1) child (id, columns),
			(SELECT attrelid, array_agg(attname) FROM attribute GROUP BY 1) parent (id, columns)
		WHERE child.id <> parent.id AND child.columns @> parent.columns
			AND (SELECT bool_and(relkind = 'r' AND NOT relispartition) FROM pg_catalog.pg_class WHERE oid IN (child.id, parent.id)))`

// functionsCalled follows the functions in $1 to those that they may call. It
// says whether any has changed, whether any has a body that a user wrote, and
// whether any is dblink.
var functionsCalled = `WITH RECURSIVE called (id) AS (
		SELECT unnest($1::bigint[])::oid
		UNION
		SELECT next.id FROM called, LATERAL (
			SELECT refobjid FROM pg_catalog.pg_depend
			WHERE classid = 'pg_catalog.pg_proc'::regclass AND objid = called.id AND refclassid = classid
			UNION ALL
			SELECT oid FROM pg_catalog.pg_proc WHERE oid >= 16384 AND proname = ANY (ARRAY(
				SELECT coalesce(word[1], lower(word[2]))::name
				FROM pg_catalog.pg_proc p, regexp_matches(p.prosrc, '(?:"([^"]+)"|([[:alnum:]_$]+))[[:space:]]*[(]', 'g') word WHERE p.oid = called.id))
		) next (id))
	SELECT coalesce(bool_or(` + changed("p") + `), false), coalesce(bool_or(` + userFunction + `), false),
		coalesce(bool_or(p.proname = 'dblink'), false)
	FROM pg_catalog.pg_proc p, ` + horizon + ` WHERE p.oid = ANY (ARRAY(SELECT id FROM called))`

// findings is what a transaction has read in a held snapshot.
type findings struct {
	transactions string // that the snapshot sees
	names        names
	meanings     string // of those names, with the tenant
	replaced     bool

	foreignTable     string
	foreignPartition string
	dblink           bool
	userFunctions    bool
	citus            bool
}

// inspect looks at what tx has read of live so far.
func inspect(ctx context.Context, tx session.DB, live catalog.Base) (findings, error) {
	var (
		f              = findings{names: namesIn(live)}
		path           string
		columnsChanged bool
		functions      []int64
	)
	err := session.ScanOne(ctx, tx, []any{&f.transactions, &f.meanings, &path, &f.replaced, &columnsChanged, &functions, &f.foreignTable, &f.foreignPartition, &f.citus},
		inspection, f.names.tables, f.names.functions)
	if err == nil && !f.replaced && columnsChanged {
		err = session.ScanOne(ctx, tx, []any{&f.replaced}, columnsReplaced)
	}
	if err == nil && !f.replaced && len(functions) > 0 {
		err = session.ScanOne(ctx, tx, []any{&f.replaced, &f.userFunctions, &f.dblink}, functionsCalled, functions)
	}
	if err != nil {
		return f, fmt.Errorf("verify the snapshot: %w", err)
	}
	f.meanings += live.Tenant
	if f.userFunctions {
		f.meanings += path
	}
	return f, nil
}

// check returns an error unless f is of the whole of the snapshot that was meant.
func (f findings) check(name heldName) error {
	switch {
	case name.transactions != hash8(f.transactions):
		return ErrGone
	case f.replaced:
		return fmt.Errorf("%w: a table, view or function was truncated, rewritten or replaced", ErrGone)
	case name.bound && name.names == f.namesHash() && name.meanings != f.meaningsHash():
		return fmt.Errorf("%w: a name in the query has come to mean another table or function", ErrGone)
	}
	return nil
}

func (f findings) namesHash() [4]byte {
	return hash4(strings.Join(f.names.tables, ",") + " " + strings.Join(f.names.functions, ","))
}

func (f findings) meaningsHash() [4]byte { return hash4(f.meanings) }

func hash8(text string) [8]byte {
	sum := sha256.Sum256([]byte(text))
	return [8]byte(sum[:])
}

func hash4(text string) [4]byte {
	sum := hash8(text)
	return [4]byte(sum[:])
}
