package pgstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/advice"
	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// Advice is what [Collection.Check] found for one sort.
type Advice struct {
	// Sort is the sort as a request would give it, with the key appended. An
	// expression in an adopted ORDER BY is as it was written.
	Sort string

	// When says what holds of the base's arguments, in a report of [Collection.CheckAll].
	When string

	// Seeks says that no page can read far more rows than it returns: an index
	// leads straight to the page, and no filter discards what it finds there.
	Seeks bool

	// Create holds the statements for the indexes that it lacks, to be run one at
	// a time. They serve any values of the base's arguments. It is empty if Seeks
	// is true, if no index can help, or if on a large table a page would cost about
	// as much with them.
	Create []string

	// Reason explains the verdict to a person.
	Reason string

	// Filters holds the conditions that no index can take, as PostgreSQL prints
	// them. A page reads and discards the rows that fail one, so a sort that has
	// any does not seek, even once Create has been run.
	Filters []string

	needs  []ddl.Need
	costly bool // it has its indexes and no filter, and yet does not seek
}

func (a Advice) list() string {
	if a.When == "" {
		return a.Sort
	}
	return a.Sort + " when " + a.When
}

// Report is the advice for each sort that was checked.
type Report []Advice

// Missing returns the statements that create every missing index, without
// repeats. For a migration, use [NewMigration]; in a test, [Report.Err].
func (r Report) Missing() []string {
	var missing []string
	for _, advice := range r {
		for _, sql := range advice.Create {
			if !slices.Contains(missing, sql) {
				missing = append(missing, sql)
			}
		}
	}
	return missing
}

// Err returns nil if every sort seeks. Otherwise its error names those that do
// not, with the reasons and any statements that would help. It asks more than an
// empty [Report.Missing], since some sorts are beyond the help of an index.
func (r Report) Err() error {
	failed := slices.DeleteFunc(slices.Clone(r), func(a Advice) bool { return a.Seeks })
	if len(failed) == 0 {
		return nil
	}
	return errors.New("not every sort seeks:\n" + strings.TrimSuffix(failed.String(), "\n"))
}

// String returns the report as SQL: a comment for each sort, and after it the
// statements that no earlier sort called for.
func (r Report) String() string {
	var s strings.Builder
	for i, advice := range r {
		verdict := "no index can help"
		switch {
		case advice.Seeks:
			verdict = "seeks"
		case len(advice.Create) > 0:
			verdict = "missing index"
		case len(advice.Filters) > 0:
			verdict = "filtered"
		case advice.costly:
			verdict = "does not seek"
		}
		comment := fmt.Sprintf("%s: %s (%s)", advice.list(), verdict, advice.Reason)
		s.WriteString("-- " + strings.Join(strings.Fields(comment), " ") + "\n")
		for _, sql := range r[:i+1].Missing()[len(r[:i].Missing()):] {
			s.WriteString(sql + ";\n")
		}
	}
	return s.String()
}

// Check says whether PostgreSQL can seek in base for the default sort, for each
// Sortable column in both directions, and for any other sorts given. Pass a base
// with the filters that the service uses, since those that test for equality
// belong in the index, and pass as arguments the values that vary. A name that
// [Config.Immutable] or [Config.Optional] rules out for base is left out.
//
// It reads plans and the catalog, and no rows, so its verdicts hold on an empty
// table. It needs no right but to run base, and leaves a transaction as it was.
func (c *Collection[T]) Check(ctx context.Context, db DB, base query.Base, sorts ...string) (Report, error) {
	return c.check(ctx, db, base, sorts, func(_ context.Context, _ session.DB, given catalog.Base) ([]advice.Setting, error) {
		return []advice.Setting{{Base: given}}, nil
	})
}

// CheckAll is [Collection.Check] for a base with optional filters, such as
// $2 IS NULL OR state = $2, or with an order that a CASE on its arguments chooses. It
// checks the base as it is given, with no optional filter on, and with each alone; and
// those in each order. Filters that are on together can then use the index of one.
//
// Where an argument turns its filter off, CheckAll makes up a value that turns it on. It
// fails if it finds none, as for an enum, or if the base lets no row match that value.
func (c *Collection[T]) CheckAll(ctx context.Context, db DB, base query.Base, sorts ...string) (Report, error) {
	return c.check(ctx, db, base, sorts, advice.Settings)
}

func (c *Collection[T]) check(ctx context.Context, db DB, base query.Base, sorts []string,
	settingsOf func(context.Context, session.DB, catalog.Base) ([]advice.Setting, error),
) (Report, error) {
	var report Report
	ctx = catalog.Urgently(ctx) // an index may just have been made
	err := c.eachSort(ctx, db, base, sorts, func(src fetch.Reader) error {
		if sort := sortInWords(src.Base); slices.ContainsFunc(report, func(a Advice) bool { return a.Sort == sort }) {
			return nil
		}
		settings, err := settingsOf(ctx, db, src.Base)
		if err != nil {
			return err
		}
		found, err := c.advise(ctx, src, settings...)
		report = append(report, found...)
		return err
	})
	if err != nil {
		return nil, err
	}
	return report, nil
}

// CheckFeed is [Collection.Check] for the one order in which [Collection.Changes] reads base.
func (c *Collection[T]) CheckFeed(ctx context.Context, db DB, base query.Base, f Feed) (Report, error) {
	var report Report
	ctx = catalog.Urgently(ctx)
	err := f.check()
	if err == nil {
		err = c.byWriter(f.Column).withBase(ctx, db, base, "", func(src fetch.Reader) (err error) {
			if err = f.checkOrder(src.Shape.Order); err == nil {
				report, err = c.advise(ctx, src, advice.Setting{Base: src.Base})
			}
			return err
		})
	}
	if err != nil {
		return nil, c.wrap(err)
	}
	return report, nil
}

// advise returns the advice for some settings of src's base, of which the first is the user's.
func (c *Collection[T]) advise(ctx context.Context, src fetch.Reader, settings ...advice.Setting) (report Report, err error) {
	sort := sortInWords(src.Base)
	for i, setting := range settings {
		v, err := advice.For(ctx, src.DB, setting, &src.Planner)
		switch {
		case err != nil && i > 0:
			return nil, fmt.Errorf("with arguments made up so that %s: %w", setting.When, err)
		case err != nil:
			return nil, err
		case v.Empty && setting.MadeUp:
			return nil, fmt.Errorf("with arguments made up so that %s, no row can match: pass a value that turns the filter on", setting.When)
		case v.Empty && i > 0:
			continue
		}
		found := Advice{Sort: sort, When: setting.When, Seeks: v.Seeks, Create: v.Create, Reason: v.Reason, Filters: v.Filters,
			needs: v.Needs, costly: v.Indexed && len(v.Filters) == 0}
		for k := range found.needs {
			found.needs[k].List = ddl.List{Collection: c.config.Name, Sort: sort, When: setting.When, Base: describeBase(src.Base)}
		}
		report = append(report, found)
	}
	return report, nil
}

// eachSort calls fn with a reader of base for each sort that is on offer, and for some more.
func (c *Collection[T]) eachSort(ctx context.Context, db DB, base query.Base, more []string, fn func(fetch.Reader) error) error {
	offered := []string{""}
	for _, name := range c.sorts.Sortable {
		offered = append(offered, name, "-"+name)
	}
	base = session.Normalize(ctx, db, base)
	for i, sort := range append(offered, more...) {
		err := c.withBase(ctx, db, base, sort, fn)
		// A sort that a client would be refused is not on offer.
		if _, refused := errors.AsType[*RequestError](err); err != nil && (!refused || i >= len(offered)) {
			return c.wrap(err)
		}
	}
	return nil
}

// sortOf returns order as a request would give it.
func sortOf(order query.Order) string {
	names := make([]string, len(order))
	for i, t := range order {
		if names[i] = t.Name; t.Desc {
			names[i] = "-" + t.Name
		}
	}
	return strings.Join(names, ",")
}
