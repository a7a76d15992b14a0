package lists

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

var (
	seed      = flag.Uint64("seed", 1, "the seed of the generated bases")
	bases     = flag.Int("bases", 130, "how many bases to generate")
	formsEach = flag.Int("forms", 3, "in how many of its forms to read each")
)

// A base is read in its forms whether or not a planner would choose them, and
// then in the one that pgstore chooses and the one that query does.
func TestEveryFormGivesTheRowsOfThePlainQuery(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, awkwardTables...)
	pools := []*pgxpool.Pool{
		pgtest.Connect(t, dsn, pgtest.Setting("jit", "off")),
		pgtest.Connect(t, dsn, pgtest.Setting("jit", "off"), pgtest.Setting("plan_cache_mode", pgtest.GenericPlan)),
		pgtest.Connect(t, dsn, pgtest.Setting("jit", "off"), pgtest.Mode(pgx.QueryExecModeSimpleProtocol)),
		pgtest.Connect(t, dsn, pgtest.Setting("jit", "off"), pgtest.Mode(pgx.QueryExecModeExec)),
	}
	used, unaided := map[string]int{}, map[string]int{}
	for i := range *bases {
		g := &generator{Rand: rand.New(rand.NewPCG(*seed, uint64(i)))}
		c := g.base(i)
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Log(c.sql, g.args, "by", c.sort, c.columns)
			w := newWalker(t, g, pools[g.IntN(len(pools))], c)
			forms := rewrite.Forms(w.sql, w.terms)
			g.Shuffle(len(forms), func(i, j int) { forms[i], forms[j] = forms[j], forms[i] })
			for _, form := range forms[:min(len(forms), *formsEach)] {
				if w.usable(form) {
					require.True(t, form.Wraps() || !c.mustWrap, "a near miss is read as %q", form.Name)
					count(used, form)
					w.check(form.Name, rewrite.Chosen{SQL: w.sql, Args: w.args, Form: form.ToDepth(int64(5 + g.IntN(200)))})
				}
			}
			count(unaided, rewrite.Unaided(w.sql, w.args, rewrite.Page{Order: w.terms}))
			w.check("package query", query.Raw(c.sql, g.args...))
			w.checkStore()
		})
	}
	t.Log("bases read in each form:", report(used))
	t.Log("and by package query alone:", report(unaided))
	if flag.Lookup("test.run").Value.String() == "" || !strings.Contains(flag.Lookup("test.run").Value.String(), "/") {
		for _, step := range strings.Fields("wrap flattened locking appended keys steps bounded nearest values list parents arms branches") {
			assert.GreaterOrEqual(t, used[step], 3, step)
		}
	}
}

func count(uses map[string]int, form rewrite.Form) {
	if form.Wraps() {
		uses["wrap"]++
		return
	}
	steps := strings.Split(form.Name, "+")
	for _, step := range steps {
		uses[step]++
	}
	if len(steps) > 1 {
		uses["(mixed)"]++
	}
}

func report(uses map[string]int) string {
	var list []string
	for _, name := range slices.Sorted(maps.Keys(uses)) {
		list = append(list, fmt.Sprint(name, " ", uses[name]))
	}
	return strings.Join(list, ", ")
}

// walker reads one base, and knows what the plain query gives.
type walker struct {
	t *testing.T
	*generator
	pool *pgxpool.Pool
	generated

	sql   string // normalized
	args  []any
	order query.Order
	terms []rewrite.Term

	list      string           // selects a row as text, and then its position
	rows      []string         // in order
	positions []query.Position // of each
}

func newWalker(t *testing.T, g *generator, pool *pgxpool.Pool, c generated) *walker {
	w := &walker{t: t, generator: g, pool: pool, generated: c}
	var err error
	w.sql, w.args, err = query.Normalize(query.Raw(c.sql, g.args...)).ToSql()
	require.NoError(t, err)
	w.order, err = query.Sorts{Key: c.key, DefaultSort: c.sort, Columns: c.columns}.Order("")
	require.NoError(t, err)
	w.list = "(to_jsonb(p.*) - '{pgseek_1,pgseek_2,pgseek_3,pgseek_total,pgseek_rows}'::text[])::text"
	for _, term := range w.order {
		w.terms = append(w.terms, rewrite.Term{SQL: term.SQL(), Desc: term.Desc, NullsLast: !term.Desc})
		w.list += ", " + term.SQL() + "::text"
	}
	w.rows, w.positions, _, err = w.run("SELECT "+w.list+" FROM ("+c.sql+") p ORDER BY "+w.order.SQL(), g.args, false)
	require.NoError(t, err)
	return w
}

func (w *walker) run(sql string, args []any, counts bool) (found []string, positions []query.Position, total int64, err error) {
	rows, err := w.pool.Query(ctx, sql, args...)
	if err != nil {
		return nil, nil, 0, err
	}
	defer rows.Close()
	for rows.Next() {
		var (
			row    *string
			onPage = int64(1)
		)
		position := make(query.Position, len(w.order))
		dest := []any{&row}
		for i := range position {
			dest = append(dest, &position[i])
		}
		if counts {
			dest = append(dest, &total, &onPage)
		}
		if err := rows.Scan(dest...); err != nil {
			return nil, nil, 0, err
		}
		if onPage > 0 {
			found, positions = append(found, *row), append(positions, position)
		}
	}
	return found, positions, total, rows.Err()
}

// usable reports whether nothing but its cost keeps pgstore from a form.
func (w *walker) usable(form rewrite.Form) bool {
	if pgtest.Value[bool](w.t, w.pool, "SELECT EXISTS (SELECT FROM pg_proc WHERE proname = ANY ($1::name[]) AND provolatile = 'v')", form.Functions) {
		return false
	}
	stmt, err := query.Request{Order: w.order, Limit: 1}.Build(rewrite.Chosen{SQL: w.sql, Args: w.args, Form: form})
	require.NoError(w.t, err)
	_, err = w.pool.Exec(ctx, "EXPLAIN "+stmt.SQL, stmt.Args...)
	if err != nil {
		require.True(w.t, w.refusable, "%s: %v\n%s", form.Name, err, stmt.SQL)
	}
	return err == nil
}

// check walks the base both ways, and then reads pages with every option.
func (w *walker) check(name string, base query.Base) {
	n, limit := len(w.rows), max(len(w.rows)/3, 1)+w.IntN(3)
	for _, backward := range []bool{false, true} {
		for at := -1; at < n; at += limit {
			w.page(name, base, query.Request{Limit: limit, Backward: backward}, at, -1)
		}
	}
	for range 3 {
		r := query.Request{
			Limit: 1 + w.IntN(13), Backward: w.chance(2), Inclusive: w.chance(3), Total: w.chance(3), JoinBack: w.chance(2),
			Access: query.Access{Filtered: w.chance(2), Lists: w.IntN(3), Partitioned: w.chance(4)},
		}
		at, until := -1, -1
		if w.chance(4) {
			r.Access.Unindexed = w.IntN(len(w.order) + 1)
		}
		if w.chance(2) {
			r.Offset = int64(w.IntN(n + 2))
		}
		if n > 0 && w.chance(2) {
			at = w.IntN(n)
		}
		if n > 0 && w.chance(4) {
			until = w.IntN(n)
		}
		w.page(name, base, r, at, until)
	}
}

// page reads from the row numbered at to the one before until, counting the way
// that r reads. Either may be -1.
func (w *walker) page(name string, base query.Base, r query.Request, at, until int) {
	want, positions := slices.Clone(w.rows), slices.Clone(w.positions)
	if r.Backward {
		slices.Reverse(want)
		slices.Reverse(positions)
	}
	start, end := int(r.Offset), len(want)
	if at >= 0 {
		if r.From, start = positions[at], start+at; !r.Inclusive {
			start++
		}
	}
	if until >= 0 {
		r.Until, end = positions[until], until
	}
	end = min(end, start+r.Limit+1)
	r.Order, r.Select = w.order, w.list
	stmt, err := r.Build(base)
	require.NoError(w.t, err)
	got, _, total, err := w.run(stmt.SQL, stmt.Args, r.Total)
	require.NoError(w.t, err, "%s\n%s", name, stmt.SQL)
	require.Equal(w.t, append([]string(nil), want[min(start, end):end]...), got, "%s\n%s\n%q", name, stmt.SQL, stmt.Args)
	if r.Total {
		require.Len(w.t, w.rows, int(total), name)
	}
}

// checkStore walks the base both ways through pgstore, in a transaction that no
// refused form may abort.
func (w *walker) checkStore() {
	tx, err := w.pool.Begin(ctx)
	require.NoError(w.t, err)
	defer func() { require.NoError(w.t, tx.Commit(ctx)) }()
	c := collection(w.t, pgstore.Config[[]any]{Key: w.key, DefaultSort: w.sort, Columns: w.columns})
	base := query.Raw(w.generated.sql, w.generator.args...)
	rows, _ := tx.Query(ctx, "SELECT * FROM ("+w.generated.sql+") p ORDER BY "+w.order.SQL(), w.generator.args...)
	want, err := pgx.CollectRows(rows, values)
	require.NoError(w.t, err)
	for _, backward := range []bool{false, true} {
		got := [][]any{}
		for r, more := (pgstore.Request{Limit: len(want)/3 + 1, Last: backward}), true; more; more = r.Start != "" {
			page, err := c.Page(ctx, tx, base, r)
			require.NoError(w.t, err)
			if r.Start = page.Next; backward {
				r.Start, got = page.Previous, append(page.Items, got...)
			} else {
				got = append(got, page.Items...)
			}
			require.LessOrEqual(w.t, len(got), len(want))
		}
		require.Equal(w.t, want, got, "through pgstore")
	}
}

func values(row pgx.CollectableRow) ([]any, error) { return row.Values() }

// collection declares a collection of rows as their values.
func collection(t *testing.T, config pgstore.Config[[]any]) *pgstore.Collection[[]any] {
	var err error
	config.Name, config.Scan = "list", values
	config.Codec, err = cursor.NewCodec([]byte("a secret of more than thirty-two bytes"))
	require.NoError(t, err)
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	return c
}
