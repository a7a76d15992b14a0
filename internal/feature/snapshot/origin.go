package snapshot

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
)

// ErrOtherBase keeps a token from opening a copy that the caller's own base
// query would not have produced, such as another tenant's.
var ErrOtherBase = fmt.Errorf("%w (its snapshot is of other rows)", cursor.ErrOtherQuery)

// origin says whose rows a copy holds. Its JSON is the comment on the copy's
// table, where it needs no migration and an older instance ignores it.
type origin struct {
	Digest   string            `json:"digest"`
	Meanings map[string]string `json:"meanings"`
	Tenant   string            `json:"tenant,omitempty"` // from pgstore.WithTenant
}

// written returns the base as its user wrote it, which is what digests are of.
func written(live catalog.Base) (sql string, args []any) { return basequery.Of(live.Query).Written() }

// originOf returns the origin of live, given the JSON of its names' meanings.
func originOf(live catalog.Base, meanings string) (origin, error) {
	o := origin{Digest: exactDigest(written(live))}
	if live.Tenant != "" {
		o.Tenant = strconv.Quote(live.Tenant) // JSON would alter a name that is not UTF-8
	}
	err := json.Unmarshal([]byte(meanings), &o.Meanings)
	return o, err
}

// matches reports whether other chooses the rows of a copy made from o. A deploy
// may have added a table to the select list, or begun to name its tenants.
func (o origin) matches(other origin) bool {
	for name, meaning := range o.Meanings {
		if theirs, ok := other.Meanings[name]; ok && theirs != meaning {
			return false
		}
	}
	return o.Digest == other.Digest && (o.Tenant == "" || o.Tenant == other.Tenant)
}

// recordOrigin notes on table that it is a copy of live.
func recordOrigin(ctx context.Context, tx session.DB, table string, live catalog.Base) error {
	var found, statement string
	n := namesIn(live)
	if err := session.ScanOne(ctx, tx, []any{&found}, "SELECT "+meanings, n.tables, n.functions); err != nil {
		return err
	}
	o, err := originOf(live, found)
	if err != nil {
		return err
	}
	comment, err := json.Marshal(o)
	if err != nil {
		return err
	}
	if err = session.ScanOne(ctx, tx, []any{&statement}, "SELECT format('COMMENT ON TABLE %s IS %L', $1::text, $2::text)", table, string(comment)); err == nil {
		_, err = session.Exec(ctx, tx, statement)
	}
	return err
}

// authorise returns an error unless live may read the copy.
func (e entry) authorise(ctx context.Context, db session.DB, live catalog.Base) error {
	if e.hidden {
		return ErrOtherBase
	}
	var made origin
	if json.Unmarshal([]byte(e.comment), &made) == nil && made.Digest != "" {
		asking, err := originOf(live, e.meanings)
		if err == nil && !made.matches(asking) {
			return ErrOtherBase
		}
		return err
	}
	switch digest, conclusive := firstDigest(written(live)); {
	case digest != e.digest:
		return ErrOtherBase
	case conclusive:
		return nil
	}
	return e.requireVisible(ctx, db, live)
}

// requireVisible stands in for a digest that cannot tell whose a copy is. If the
// caller's own base gives every row of the copy, the copy shows it nothing new.
func (e entry) requireVisible(ctx context.Context, db session.DB, live catalog.Base) error {
	unproven := fmt.Errorf("%w: it was copied by a release that could not tell such arguments apart, and its rows are not those of the query", ErrGone)
	aliases, shared := make([]string, len(live.Columns)), make([]string, len(e.columns))
	for i := range aliases {
		aliases[i] = "c" + strconv.Itoa(i)
	}
	unused := slices.Clone(live.Columns)
	for i, name := range e.columns {
		at := slices.Index(unused, name)
		if at < 0 {
			return unproven
		}
		shared[i], unused[at] = aliases[at], ""
	}
	var visible bool
	err := session.ScanOne(ctx, db, []any{&visible}, fmt.Sprintf("SELECT NOT EXISTS (SELECT ROW(c.*)::text FROM %s c EXCEPT ALL SELECT ROW(%s)::text FROM (%s) p (%s))",
		e.table, strings.Join(shared, ", "), live.SQL, strings.Join(aliases, ", ")), live.Args...)
	if err == nil && !visible {
		return unproven
	}
	return err
}
