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

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/query"
)

var (
	seed      = flag.Uint64("seed", 1, "the seed of the generated bases")
	bases     = flag.Int("bases", usualBases, "how many bases to generate")
	formsEach = flag.Int("forms", 8, "in how many of its forms to read each, at most")
)

// usualBases has a list on each kind of type.
var usualBases = listTurn * len(typeKinds)

// A base is read in its forms whether or not a planner would choose them, and then
// as package query and pgstore choose. Each way must give the plain query's columns,
// rows and total.
func TestEveryFormGivesTheRowsOfThePlainQuery(t *testing.T) {
	t.Parallel()
	sessions := newSessions(t, pgtest.Database(t, awkwardTables()...))
	used, unaided, seen := tally{}, tally{}, tally{}
	for n := range *bases {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			w := newWalker(t, sessions, n)
			forms, chosen := w.forms()
			for i, form := range forms[:min(len(forms), *formsEach)] {
				w.run(form.name, func(w *walker) {
					if !w.checkForm(form, i < 2) {
						seen["forms refused"]++
						return
					}
					used.add(form.name)
					seen["forms read"]++
				})
			}
			unaided.add(chosen)
			w.run("query", func(w *walker) { w.checkUnaided(chosen) })
			switch w.IntN(3) { // each has a base to learn, which costs more than its pages
			case 0:
				w.run("Page", (*walker).checkPages)
			case 1:
				w.run("PageEach", (*walker).checkPageEach)
			default:
				w.run("no key", func(w *walker) { seen["keys found"] += w.checkFoundKey() })
			}
			seen["bases"]++
			seen["with rows"] += min(len(w.rows), 1)
		})
	}
	t.Log(seen)
	t.Log("forms read by force:", used)
	t.Log("and chosen by package query:", unaided)
	if seen["bases"] >= usualBases && !t.Failed() {
		for _, step := range formSteps {
			assert.GreaterOrEqual(t, used[step]+unaided[step], 2, step)
		}
		assert.Greater(t, seen["with rows"], seen["bases"]*3/4)
		assert.Less(t, seen["forms refused"], seen["forms read"]/2)
	}
}

type tally map[string]int

// add counts the steps of a form.
func (c tally) add(form string) {
	for step := range strings.SplitSeq(form, "+") {
		c[step]++
	}
}

func (c tally) String() string {
	var list []string
	for _, name := range slices.Sorted(maps.Keys(c)) {
		list = append(list, fmt.Sprint(name, " ", c[name]))
	}
	return strings.Join(list, ", ")
}

// dbSession is one way to be connected, as the tables' owner and under their policies.
type dbSession struct {
	name           string
	owner, policed *pgxpool.Pool
	trace          *pgtest.Trace
}

// fewStatements keeps a backend from holding the plans of bases that are done with.
func fewStatements(c *pgxpool.Config) { c.ConnConfig.StatementCacheCapacity = 8 }

func newSessions(t *testing.T, dsn string) []dbSession {
	connect := func(name string, option pgtest.Option) dbSession {
		trace := new(pgtest.Trace)
		options := []pgtest.Option{option, pgtest.Setting("jit", "off"), trace.Attach, fewStatements}
		return dbSession{name, pgtest.Connect(t, dsn, options...), pgtest.Connect(t, dsn, append(options, pgtest.Setting("role", policedRole))...), trace}
	}
	return []dbSession{
		connect("no sequential scans", pgtest.Setting("enable_seqscan", "off")),
		connect("generic plans", pgtest.Setting("plan_cache_mode", pgtest.GenericPlan)),
		connect("the simple protocol", pgtest.Mode(pgx.QueryExecModeSimpleProtocol)),
		connect("exec mode", pgtest.Mode(pgx.QueryExecModeExec)),
	}
}

// walker reads one base, and knows what the plain query gives.
type walker struct {
	t *testing.T
	dice
	generated
	plainResult

	n       int
	session dbSession
	pool    *pgxpool.Pool
	order   query.Order
}

func newWalker(t *testing.T, sessions []dbSession, n int) *walker {
	w := &walker{t: t, dice: dice{rand.New(rand.NewPCG(^*seed, uint64(n)))}, generated: generate(*seed, n), n: n}
	w.session = sessions[w.IntN(len(sessions))]
	if w.pool = w.session.owner; w.policed {
		w.pool = w.session.policed
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("-seed %d -bases %d -run 'TestEveryForm/^%d$', with %s:\n%s", *seed, n+1, n, w.session.name, w.generated)
		}
	})
	var err error
	w.order, err = query.Sorts{Key: w.key, DefaultSort: w.sort, Columns: w.columns}.Order("")
	require.NoError(t, err)
	w.plainResult = w.plain("")
	return w
}

func (w *walker) base() query.Base { return query.Raw(w.sql, w.args...) }

// run makes a check as a test of its own, with dice of its own, so that one fault
// hides no other. A failure shows the last statement.
func (w *walker) run(name string, check func(*walker)) {
	own := *w
	own.dice = dice{rand.New(rand.NewPCG(w.Uint64(), 0))}
	w.t.Run(name, func(t *testing.T) {
		own.t = t
		defer func() {
			sent := slices.DeleteFunc(w.session.trace.Take(), func(s pgtest.Statement) bool { return !strings.Contains(s.SQL, "SELECT") })
			if t.Failed() && len(sent) > 0 {
				t.Logf("the last statement: %s\narguments %#v", sent[len(sent)-1].SQL, sent[len(sent)-1].Args)
			}
		}()
		check(&own)
	})
}
