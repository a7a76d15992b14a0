package session

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Identity is what decides which rows a wrapper's Query sees: the database, the
// role and the settings. Work that needs a transaction cannot go through Query,
// so the transaction assumes its identity.
type Identity struct {
	Database string
	Started  string // when the server did
	Cluster  string // "" if the role may not know
	Role     string // "" to keep the transaction's
	RoleSet  bool   // it is not just the one that logged in
	Settings []carried
}

type carried struct {
	Name, Value string
	Set         bool // by a statement, and not as the session began
}

// ErrOtherRows means that no transaction can be had that sees a wrapper's rows.
var ErrOtherRows = errors.New("a transaction from the DB's Begin would not see the rows that its Query does")

// Started is SQL for when the server did, which tells it from others.
const Started = "extract(epoch FROM pg_catalog.pg_postmaster_start_time())::text"

const (
	database = "pg_catalog.current_database() || ' ' || (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database())"
	cluster  = "(SELECT system_identifier::text FROM pg_catalog.pg_control_system())"
)

// askIdentity takes the names of custom settings, which pg_settings does not list.
const askIdentity = `SELECT json_build_object('Database', ` + database + `, 'Started', ` + Started + `,
	'Role', current_user, 'RoleSet', current_setting('role') <> 'none', 'Settings', ARRAY(
		SELECT json_build_object('Name', name, 'Value', current_setting(name), 'Set', source = 'session') FROM pg_catalog.pg_settings
		WHERE context = 'user' AND source IN ('session', 'client', 'user', 'database user') AND (name LIKE '%.%' AND name NOT LIKE 'citus.%'
			OR name IN ('search_path', 'row_security', 'TimeZone', 'DateStyle', 'IntervalStyle', 'default_text_search_config'))
		UNION ALL
		SELECT json_build_object('Name', name, 'Value', current_setting(name, true), 'Set', true) FROM unnest(string_to_array($1, ' ')) name
		WHERE current_setting(name, true) <> '' AND name NOT IN (SELECT lower(name) FROM pg_catalog.pg_settings)))::text`

// askMentions gives the text that may name a custom setting: the literals with a
// dot in functions, policies and views. The last two are read as parse trees,
// since printing one would wait for a lock on its table. Of the views it takes
// those that call current_setting, by its two OIDs, or a user's function.
const askMentions = `WITH function AS (SELECT oid, prosrc FROM pg_catalog.pg_proc WHERE oid >= 16384 AND prolang NOT IN (12, 13)),
	tree (text) AS (
		SELECT polqual::text FROM pg_catalog.pg_policy
		UNION SELECT to_jsonb(p) ->> 'prosqlbody' FROM pg_catalog.pg_proc p WHERE oid >= 16384 AND prosrc = ''
		UNION SELECT ev_action::text FROM pg_catalog.pg_rewrite WHERE oid >= 16384 AND ev_type = '1'
			AND ev_action::text COLLATE "C" ~ ':funcid (2077|3294|[0-9]{5,}) ')
	SELECT ` + cluster + `,
		(SELECT coalesce(string_agg(DISTINCT m[1], ' '), '') FROM function, regexp_matches(prosrc, '[''$]([[:alnum:]_]+[.][[:alnum:]_.]+)[''$]', 'g') m),
		(SELECT coalesce(string_agg(DISTINCT m[1], ','), '') FROM tree, regexp_matches(text COLLATE "C", ':constvalue [0-9]+ [[]([-0-9 ]* 46 [-0-9 ]*)', 'g') m)`

var settingName = regexp.MustCompile(`[\pL_][\pL\d_]*(\.[\pL_][\pL\d_]*)+`)

// IdentityOf returns the identity with which db's Query would run sql, which may
// be empty. It is nil unless db is a wrapper outside a transaction.
func IdentityOf(ctx context.Context, db DB, sql string, args []any) (*Identity, error) {
	if !IsWrapper(db) {
		return nil, nil
	}
	if inside, err := InTransaction(ctx, db); inside || err != nil {
		return nil, err
	}
	return identify(ctx, db, sql, args)
}

func identify(ctx context.Context, db DB, sql string, args []any) (*Identity, error) {
	var (
		id                          Identity
		inFunctions, inTrees, found string
		echo                        string
	)
	// A role that may not read pg_proc can open no snapshot, and a plan costs only time.
	err := ScanOne(ctx, db, []any{&id.Cluster, &inFunctions, &inTrees}, askMentions)
	if err != nil && ServerError(err, InsufficientPrivilege, FeatureNotSupported) == nil {
		return nil, fmt.Errorf("ask which settings matter: %w", err)
	}
	mentions := []string{sql, inFunctions, constants(inTrees)}
	for _, arg := range args {
		if text, ok := arg.(string); ok {
			mentions = append(mentions, text)
		}
	}
	names := settingName.FindAllString(strings.ToLower(strings.Join(mentions, " ")), -1)
	slices.Sort(names)

	// The query goes along as a literal, to show whether the wrapper edits it.
	literal := sqltext.QuoteString(sql) + "::text"
	if err = ScanOne(ctx, db, []any{&found, &echo}, askIdentity+", "+literal, strings.Join(slices.Compact(names), " ")); err != nil {
		return nil, fmt.Errorf("ask for the role and settings of the DB's Query: %w", err)
	}
	if !slices.Equal(strings.Fields(echo), strings.Fields(sql)) {
		return nil, fmt.Errorf("%w: Query rewrites the base's SQL; pass the rewritten base", ErrOtherRows)
	}
	return &id, json.Unmarshal([]byte(found), &id)
}

// constants decodes the bytes of a parse tree's constants, each after its length.
func constants(list string) string {
	var text []byte
	for constant := range strings.SplitSeq(list, ",") {
		numbers := strings.Fields(constant)
		for _, number := range numbers[min(4, len(numbers)):] {
			n, _ := strconv.Atoi(number)
			text = append(text, byte(n))
		}
		text = append(text, ' ')
	}
	return string(text)
}

// assumeIdentity leaves alone what Begin has set and Query has not.
const assumeIdentity = `SELECT (SELECT count(set_config("Name", "Value", true))
		FROM json_to_recordset($1::text::json) s ("Name" text, "Value" text, "Set" bool)
		WHERE "Value" IS DISTINCT FROM current_setting("Name", true)
		AND ("Set" OR "Name" NOT IN (SELECT name FROM pg_catalog.pg_settings WHERE source = 'session'))),
	CASE WHEN $2::text NOT IN ('', current_user::text) AND ($3::bool OR current_setting('role') = 'none') THEN set_config('role', $2::text, true) END`

// assume gives tx the role and the settings, until it ends.
func (id *Identity) assume(ctx context.Context, tx DB) error {
	settings, err := json.Marshal(id.Settings)
	if err != nil {
		return err
	}
	if _, err = drain(Query(ctx, tx, assumeIdentity, string(settings), id.Role, id.RoleSet)); err != nil {
		return fmt.Errorf("take the role and settings of the DB's Query: %w", err)
	}
	return nil
}

// requireDatabase returns an error unless tx is in id's database, or in a physical
// replica of it.
func (id *Identity) requireDatabase(ctx context.Context, tx DB) error {
	var own Identity
	err := ScanOne(ctx, tx, []any{&own.Database, &own.Started}, "SELECT "+database+", "+Started)
	if own.Cluster = id.Cluster; err == nil && own.Started != id.Started && id.Cluster != "" {
		err = ScanOne(ctx, tx, []any{&own.Cluster}, "SELECT "+cluster)
	}
	if err == nil && (own.Database != id.Database || own.Cluster != id.Cluster) {
		return fmt.Errorf("%w: they reach different databases; give the DB a Begin that goes where its Query does", ErrOtherRows)
	}
	return err
}

// enter returns fn with the steps before it that make a transaction id's.
func (id *Identity) enter(ctx context.Context, fn func(DB) error) func(DB) error {
	if id == nil {
		return fn
	}
	return func(tx DB) error {
		if err := id.requireDatabase(ctx, tx); err != nil {
			return err
		}
		if err := id.assume(ctx, tx); err != nil {
			return err
		}
		return fn(tx)
	}
}
