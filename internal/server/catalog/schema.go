package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// facts is what the catalog says of the server and of the names in a base.
type facts struct {
	Server    Server
	Relations []struct {
		As        string // the name that the base or a view has for it
		Namesakes bool   // another schema has one of that name
		bind.Relation
	}
	Functions map[string]bind.Function
	Distances []string
	Digest    string

	names      []string // of the base's own relations
	functions  []string
	restricted bool
}

// schemaSQL asks for the facts. Its arguments are JSON arrays of the names of relations
// and of functions. What stands in «» is left out for a role that cannot read the
// catalogs of source code, and what stands in ‹› is left out for any other.
//
// Each set is gathered in an array, whose size the planner does not multiply. Or it
// would expect a cost that calls in the JIT compiler.
const schemaSQL = `WITH RECURSIVE reached (name, id) AS (
	SELECT name, to_regclass(name)::oid FROM unnest(ARRAY(SELECT json_array_elements_text($1::text::json))) name
	«UNION SELECT d::regclass::text, d FROM reached, unnest(ARRAY(
		SELECT refobjid FROM pg_catalog.pg_rewrite w JOIN pg_catalog.pg_depend ON objid = w.oid AND classid = w.tableoid
		WHERE ev_class = id AND ev_type = '1' AND refclassid = 'pg_catalog.pg_class'::regclass AND refobjid <> id)) d»
), relations AS MATERIALIZED (
	SELECT r.name, c.*, «CASE WHEN c.relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END»‹NULL› AS definition,
	       ARRAY(SELECT inhrelid FROM pg_catalog.pg_inherits JOIN pg_catalog.pg_class k ON k.oid = inhrelid
	             WHERE inhparent = c.oid AND c.relhassubclass ORDER BY k.reltuples DESC, k.oid) AS children
	FROM (SELECT array_agg(name) AS names, array_agg(id) AS ids FROM reached) a, unnest(a.names, a.ids) r (name, id),
	     LATERAL (SELECT oid, relname, relnamespace, relkind, reltype, reltuples, reloptions, relhassubclass, relrowsecurity, relispopulated
	              FROM pg_catalog.pg_class WHERE oid = r.id OFFSET 0) c
)
SELECT current_setting('server_version_num')::int, json_build_object(
	'Server', json_build_object('Citus', EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'citus')),
	'Digest', (SELECT ` + digestSQL + ` FROM (SELECT ARRAY(SELECT oid FROM relations), $2::text) given (ids, functions)),
	«'Distances', ARRAY(SELECT DISTINCT amopopr::regoperator::text FROM pg_catalog.pg_amop WHERE oid >= 16384 AND amoppurpose = 'o'),
	'Functions', (SELECT coalesce(json_object_agg(name, f), '{}') FROM unnest(ARRAY(
			SELECT json_array_elements_text($2::text::json)
			UNION SELECT coalesce(replace(m[1], '""', '"'), m[2]) FROM relations, regexp_matches(definition, '(?:"((?:[^"]|"")+)"|([[:alnum:]_$]+))[(]', 'g') m)) name,
		LATERAL (SELECT json_build_object('Volatile', bool_or(provolatile = 'v'), 'Sets', bool_or(proretset), 'Aggregate', bool_or(prokind = 'a'),
		                'Plain', bool_or(prokind <> 'a'), 'Inlined', bool_or(oid >= 16384 AND prolang = 14)) AS f
		         FROM pg_catalog.pg_proc WHERE proname = name::name) f),»
	'Relations', (SELECT json_agg(json_build_object(
		'As', c.name, 'Full', format('%s.%I', c.relnamespace::regnamespace, c.relname), 'OID', c.oid::bigint, 'Kind', c.relkind, 'Definition', c.definition, 'Filled', c.relispopulated,
		'Barrier', 'security_barrier=true' = ANY (c.reloptions) OR 'security_barrier=on' = ANY (c.reloptions),
		'Rows', c.reltuples + coalesce((SELECT sum(reltuples) FROM pg_catalog.pg_class WHERE oid = ANY (c.children) AND c.relkind = 'r'), 0),
		'Children', c.relkind = 'p' OR cardinality(c.children) > 0,
		'Inherited', c.relkind = 'r' AND EXISTS (SELECT FROM pg_catalog.pg_class WHERE oid = ANY (c.children) AND relnamespace::regnamespace::text <> '_timescaledb_internal'),
		'RowType', NOT EXISTS (SELECT FROM pg_catalog.pg_type WHERE typname = c.relname AND typtype <> 'c') AND has_type_privilege(nullif(c.reltype, 0), 'USAGE'),
		'Namesakes', EXISTS (SELECT FROM pg_catalog.pg_class WHERE relname = c.relname AND oid <> c.oid),
		'Secured', c.relrowsecurity, 'Partitioning', CASE c.relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END,
		«'Policies', (SELECT string_agg(pg_get_expr(polqual, polrelid), ' ') FROM pg_catalog.pg_policy WHERE polrelid = c.oid),»
		'Attributes', (SELECT json_agg(json_build_object('Number', attnum, 'Name', attname, 'NotNull', attnotnull AND ` + validated + `,
				«'Distinct', (SELECT max(n_distinct) FROM pg_catalog.pg_stats s WHERE s.tablename = c.relname AND s.attname = pg_attribute.attname
					AND s.schemaname = (SELECT nspname FROM pg_catalog.pg_namespace WHERE oid = c.relnamespace)),»
				'Type', (SELECT json_build_object('Name', atttypid::regtype::text, 'Domain', typtype = 'd',
					'OID', CASE WHEN typtype = 'd' THEN (SELECT oid FROM pg_catalog.pg_type WHERE oid = t.typbasetype AND typtype <> 'd') ELSE oid END::bigint,
					'Collation', (SELECT collname FROM pg_catalog.pg_collation WHERE oid = attcollation),
					'Loose', (SELECT NOT collisdeterministic FROM pg_catalog.pg_collation WHERE oid = attcollation))
					FROM pg_catalog.pg_type t WHERE oid = atttypid)) ORDER BY attnum)
			FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
		'Indexes', (SELECT json_agg(json_build_object(
				'Name', x.relname, 'Method', (SELECT amname FROM pg_catalog.pg_am WHERE oid = x.relam), 'Predicate', pg_get_expr(i.indpred, i.indrelid),
				'Primary', i.indisprimary AND i.indrelid = c.oid, 'Identity', i.indexrelid = pg_get_replica_identity_index(c.oid),
				'Unique', i.indisunique AND i.indrelid = c.oid AND i.indpred IS NULL AND i.indexprs IS NULL AND k.usual,
				'OneNull', to_jsonb(i) @> '{"indnullsnotdistinct": true}', 'Included', i.indnatts > i.indnkeyatts, 'Keys', k.keys)
				ORDER BY i.indrelid <> c.oid, i.indisprimary DESC, i.indnkeyatts, i.indexrelid)
			FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class x ON x.oid = i.indexrelid, LATERAL (
				SELECT json_agg(json_build_object('Number', i.indkey[n], 'Expr', pg_get_indexdef(i.indexrelid, n + 1, false), 'OwnClass', own,
					'Collation', (SELECT collname FROM pg_catalog.pg_collation WHERE oid = i.indcollation[n]),
					'Desc', i.indoption[n] & 1 > 0, 'NullsFirst', i.indoption[n] & 2 > 0) ORDER BY n) AS keys,
					bool_and(NOT own AND i.indcollation[n] = (SELECT attcollation FROM pg_catalog.pg_attribute WHERE attrelid = i.indrelid AND attnum = i.indkey[n])) AS usual
				FROM unnest(ARRAY(SELECT generate_series(0, i.indnkeyatts - 1))) n,
				     LATERAL (SELECT NOT opcdefault AS own FROM pg_catalog.pg_opclass WHERE oid = i.indclass[n] OFFSET 0) o) k
			WHERE i.indrelid IN (c.oid, c.children[1]) AND i.indisvalid))) FROM relations c))::text`

// digestSQL sums up what is known of the relations in ids and of some functions, and
// roughly how large those relations are. It takes no lock, and leaves out what differs
// between tenants whose tables are alike.
const digestSQL = `md5(concat((SELECT string_agg(concat_ws(' ', relname, relrowsecurity, CASE relkind WHEN 'v' THEN xmin END, floor(ln(greatest(reltuples, 100)) / 2),
		ARRAY(SELECT (attname, least(atttypid, 16384), attnotnull AND ` + validated + `, attcollation) FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 ORDER BY attnum),
		ARRAY(SELECT (indkey, indoption, indisunique, indisprimary, length(concat(indexprs, indpred)) > 0)::text FROM pg_catalog.pg_index WHERE indrelid = c.oid AND indisvalid ORDER BY 1),
		(SELECT count(*) FROM pg_catalog.pg_inherits WHERE inhparent = c.oid AND EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = inhrelid OFFSET 0)),
		(SELECT count(*) FROM pg_catalog.pg_index WHERE indisvalid AND indrelid = ANY (ARRAY(SELECT inhrelid FROM pg_catalog.pg_inherits WHERE inhparent = c.oid)))),
		',' ORDER BY relname, relkind, relnatts) FROM pg_catalog.pg_class c WHERE oid = ANY (ids)),
	«(SELECT string_agg(DISTINCT concat(proname, provolatile, proretset, md5(prosrc)), ',') FROM pg_catalog.pg_proc
		WHERE proname = ANY (ARRAY(SELECT json_array_elements_text(functions::json))::name[]))»‹functions›))`

// lookSQL takes the arguments of schemaSQL, and the OIDs of what views read.
const lookSQL = `SELECT ` + digestSQL + ` FROM (SELECT ARRAY(SELECT to_regclass(json_array_elements_text($1::text::json))::oid) || $3::text::oid[], $2::text) given (ids, functions)`

// validated is false for a row of pg_attribute whose NOT NULL is NOT VALID.
// PostgreSQL 18 sets attnotnull for one, though old rows may hold NULLs.
const validated = `NOT EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = attrelid AND contype = 'n' AND NOT convalidated AND attnum = ANY (conkey))`

var forAny, forRestricted = regexp.MustCompile(`(?s)‹.*?›|[«»]`), regexp.MustCompile(`(?s)«.*?»|[‹›]`)

func (f *facts) statement(sql string) (string, []any) {
	names, _ := json.Marshal(f.names)
	functions, _ := json.Marshal(f.functions)
	omit := forAny
	if f.restricted {
		omit = forRestricted
	}
	return omit.ReplaceAllString(sql, ""), []any{string(names), string(functions)}
}

// loadFacts asks about the names in a base, and in some expressions over it.
func loadFacts(ctx context.Context, db session.DB, sql string, expressions []string) (*facts, error) {
	f := &facts{names: []string{}, functions: []string{}}
	relations, functions := bind.Names(sql, expressions)
	for _, name := range relations {
		f.names = append(f.names, name.Quoted())
	}
	f.functions = append(f.functions, functions...)
	load := func(db session.DB) error { return f.load(ctx, db) }
	err := session.Try(ctx, db, load)
	if f.restricted = session.ServerError(err, session.InsufficientPrivilege) != nil; f.restricted {
		err = session.Try(ctx, db, load)
	}
	if err != nil {
		return nil, fmt.Errorf("read the catalog: %w", err)
	}
	return f, nil
}

func (f *facts) load(ctx context.Context, db session.DB) error {
	sql, args := f.statement(schemaSQL)
	rows, err := session.Query(ctx, db, sql, args...)
	if err != nil {
		return err
	}
	_, err = pgx.CollectOneRow(rows, func(row pgx.CollectableRow) (*facts, error) {
		var text string
		f.Server.TextResults = row.FieldDescriptions()[0].Format == pgx.TextFormatCode
		if err := row.Scan(&f.Server.Version, &text); err != nil {
			return nil, err
		}
		return f, json.Unmarshal([]byte(text), f)
	})
	return err
}

// schema returns f for the binder.
func (f *facts) schema() *bind.Schema {
	s := &bind.Schema{Version: f.Server.Version, Citus: f.Server.Citus, Relations: map[sqltext.Name]*bind.Relation{}, Functions: f.Functions}
	for _, operator := range f.Distances { // such as ext.<->(vector,vector)
		operator, _, _ = strings.Cut(operator, "(")
		s.Distances = append(s.Distances, operator[strings.LastIndex(operator, ".")+1:])
	}
	for _, found := range f.Relations {
		name, _ := sqltext.ParseExpression(found.As)
		r := found.Relation
		r.Name, _ = name.Column()
		r.Name, r.Indexes = r.Name.Truncated(), slices.Clone(r.Indexes)
		s.Relations[r.Name] = &r
	}
	return s
}

// Changed reports whether the catalog now says other things of the base's names than
// it did, or the sizes of its tables have changed several times over. It sends one
// cheap statement, which no role is refused that could describe the base.
func (sh *Shape) Changed(ctx context.Context, db session.DB) (bool, error) {
	f := sh.facts
	var reached []string
	for _, r := range f.Relations {
		if !slices.Contains(f.names, r.As) {
			reached = append(reached, strconv.FormatUint(uint64(r.OID), 10))
		}
	}
	var digest string
	sql, args := f.statement(lookSQL)
	err := session.ScanOne(ctx, db, []any{&digest}, sql, append(args, "{"+strings.Join(reached, ",")+"}")...)
	return err == nil && digest != f.Digest, err
}
