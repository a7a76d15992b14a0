package styles_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// list is a server-rendered list, as its reader sees it.
type list struct {
	t   *testing.T
	c   *pgstore.Collection[item]
	db  pgstore.DB
	sql string
}

func listOf(t *testing.T, c config, rows int) list {
	return list{t, collection(t, c), pool, fmt.Sprintf("SELECT id, name, rank FROM items WHERE id <= %d", rows)}
}

type listPage struct {
	rest.NumberedPage[item]
	list list
}

func (l list) try(target string) (rest.NumberedPage[item], error) {
	return rest.Numbered(l.c, l.db, query.Raw(l.sql), httptest.NewRequest(http.MethodGet, target, nil))
}

func (l list) open(target string) listPage {
	l.t.Helper()
	page, err := l.try(target)
	require.NoError(l.t, err, target)
	return listPage{page, l}
}

func (p listPage) url(label string) string {
	p.list.t.Helper()
	i := slices.IndexFunc(p.Bar, func(link rest.PageLink) bool { return link.Label == label })
	require.GreaterOrEqual(p.list.t, i, 0, "no %s in %s", label, p.bar())
	return p.Bar[i].URL
}

func (p listPage) click(labels ...string) listPage {
	p.list.t.Helper()
	for _, label := range labels {
		p = p.list.open(p.url(label))
	}
	return p
}

func (p listPage) bar() string {
	var labels []string
	for _, link := range p.Bar {
		if link.Current {
			link.Label = "[" + link.Label + "]"
		}
		labels = append(labels, link.Label)
	}
	return strings.Join(labels, " ")
}

func (p listPage) ids() []int64 {
	return pgstore.Map(pgstore.Page[item]{Items: p.Items}, func(i item) int64 { return i.ID }).Items
}

func (p listPage) is(bar string, first, last int64) {
	p.list.t.Helper()
	require.Equal(p.list.t, bar, p.bar())
	require.Equal(p.list.t, span(first, last), p.ids())
}

func TestPageBar(t *testing.T) {
	t.Parallel()
	l := listOf(t, small, 98)
	first := l.open("/")
	first.is("[1] 2 3 … last", 1, 5)
	first.click("3", "4").is("1 2 3 [4] 5 6 … last", 16, 20)
	first.click("3", "5", "7", "8").is("1 … 6 7 [8] 9 10 … last", 36, 40)
	first.click("3", "5", "7", "5", "1").is("[1] 2 3 … last", 1, 5)
	first.click("last").is("1 … last-2 last-1 [last]", 94, 98)
	first.click("last", "last-2", "last-3").is("1 … last-5 last-4 [last-3] last-2 last-1 last", 79, 83)
	first.click("last", "last-2", "last-4").is("1 … last-6 last-5 [last-4] last-3 last-2 … last", 74, 78)
	l.open("/?page=18").is("1 … 16 17 [18] 19 20", 86, 90)
	l.open("/?page=18").click("20").is("1 … 18 19 [20]", 96, 98)

	counted := l.open("/?total_count=true")
	counted.is("[1] 2 3 … 20", 1, 5)
	counted.click("20").is("1 … 18 19 [20]", 96, 98)
	counted.click("20", "18", "16").is("1 … 14 15 [16] 17 18 … 20", 76, 80)
	require.Equal(t, pgstore.Total{Rows: 98, Kind: pgstore.TotalExact}, counted.click("20").Total)

	listOf(t, small, 0).open("/").is("[1]", 1, 0)
	listOf(t, small, 0).open("/?page=last").is("[1]", 1, 0)
	listOf(t, small, 12).open("/?page=last").is("1 2 [3]", 11, 12)
	listOf(t, config{DefaultLimit: 5, AlwaysTotal: true, TotalKind: pgstore.TotalCapped, TotalCap: 30}, 98).open("/").is("[1] 2 3 … last", 1, 5)
}

// Wherever the clicks lead, a page with a number holds what OFFSET would give.
func TestEveryNumberedLinkAgainstOffset(t *testing.T) {
	t.Parallel()
	for _, rows := range []int{1, 2, 3, 6, 7, 8, 9, 14, 15} {
		for _, total := range []bool{false, true} {
			l := listOf(t, config{DefaultLimit: 2, MaxLimit: 2, AlwaysTotal: total}, rows)
			all := pgtest.Column[int64](t, pool, "SELECT id FROM ("+l.sql+") p ORDER BY name DESC, id DESC")
			pages := slices.Collect(slices.Chunk(all, 2))
			seen, reached := map[string]bool{}, map[int64]bool{}
			for queue := []rest.PageLink{{Number: 1, URL: "/?sort=-name"}}; len(queue) > 0; queue = queue[1:] {
				link := queue[0]
				if link.URL == "" || link.Number < 0 || seen[link.URL] {
					continue
				}
				p := l.open(link.URL)
				seen[link.URL], reached[p.Number] = true, true
				require.Equal(t, link.Number, p.Number, "%d rows: %s", rows, link.URL)
				require.Equal(t, pages[p.Number-1], p.ids(), "%d rows: %s", rows, link.URL)
				queue = append(queue, p.Bar...)
			}
			require.Len(t, reached, len(pages))
		}
	}
}

func TestNumberedWalkBackFromAnUncountedEnd(t *testing.T) {
	t.Parallel()
	l := listOf(t, small, 43)
	var (
		ids     []int64
		numbers []int64
	)
	for target := "/?page=last"; target != ""; {
		p := l.open(target)
		ids, numbers, target = append(p.ids(), ids...), append(numbers, p.Number), p.Previous
	}
	require.Equal(t, span(1, 43), ids)
	require.Equal(t, []int64{-1, -2, -3, -4, -5, -6, 3, 2, 1}, numbers)
}

func TestStalePageNumbers(t *testing.T) {
	t.Parallel()
	rows := func(where string) list {
		l := listOf(t, small, 98)
		l.sql += " AND " + where
		return l
	}
	eighth := rows("true").open("/?page=7").url("8")
	rows("id > 30").open(eighth).is("1 [2] 3 4 … last", 36, 40)
	rows("id > 35").open(eighth).is("[1] 2 3 … last", 36, 40)
	rows("id <= 33").open(eighth).is("1 … last-2 last-1 [last]", 29, 33)
	rows("id <= 33").open(eighth+"&total_count=true").is("1 … 5 6 [7]", 31, 33)
	rows("id <= 12").open(eighth).is("1 2 [3]", 11, 12)
	rows("id > 50").open(rows("true").open("/?page=9").Previous).is("[1] 2 3 … last", 51, 55)
	rows("false").open(eighth).is("[1]", 1, 0)

	// Rows that came at the top are not skipped on the way back to it.
	rows("true").open(rows("id > 50").open("/?page=2").Previous).is("1 2 3 [4] 5 6 … last", 51, 55)

	rows("true").open(with(t, eighth, "page", "900", "total_count", "true")).is("1 … 15 16 [17] 18 19 20", 36, 40)
	for _, number := range []string{"21", "99999999999999999999"} {
		rows("true").open("/?total_count=true&page="+number).is("1 … 18 19 [20]", 96, 98)
		rows("true").open("/?page="+number).is("1 … last-2 last-1 [last]", 94, 98)
	}
}

func TestNumberedPagesOfASnapshot(t *testing.T) {
	t.Parallel()
	table(t, "numbered_snapshot", "AS SELECT n AS id FROM generate_series(1, 48) n")
	snapshots, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{})
	require.NoError(t, err)
	defer snapshots.Close()
	l := list{t, collection(t, config{DefaultLimit: 5, Key: []string{"id"}, Snapshots: snapshots}), pool, "SELECT id FROM numbered_snapshot"}

	first := l.open("/?total_count=true")
	pgtest.Exec(t, pool, "DELETE FROM numbered_snapshot")
	first.click("10").is("1 … 8 9 [10]", 46, 48)
	first.click("10", "8", "1").is("[1] 2 3 … 10", 1, 5)
}

func TestNumberedLinksKeepTheRequest(t *testing.T) {
	t.Parallel()
	l := listOf(t, config{DefaultSort: "rank"}, 30)
	p := l.open("/list?q=a%26b&limit=3").click("3")
	require.Equal(t, []string{"ascending", ""}, []string{p.SortedBy("rank"), p.SortedBy("name")})
	require.Equal(t, "/list?q=a%26b&sort=name&limit=3", p.SortURL("name"))

	p = l.open(p.SortURL("rank")).click("2")
	require.Equal(t, []int64{20, 17, 14}, p.ids())
	require.Equal(t, "descending", p.SortedBy("rank"))
	require.Equal(t, "/list?q=a%26b&sort=rank&limit=3", p.SortURL("rank"))
}

func TestNumberedRefusals(t *testing.T) {
	t.Parallel()
	l := listOf(t, small, 30)
	next := l.open("/").Next
	for target, parameter := range map[string]string{
		"/?page=0": "page", "/?page=-1": "page", "/?page=%2B2": "page", "/?page=two": "page", "/?page=last-": "page",
		"/?page=last-3": "cursor", "/?step=2": "cursor", "/?page=2&cursor=bad": "cursor", "/?sort=tag": "sort",
		next + "&step=3": "step", next + "&q=1": "cursor", with(t, next, "page", ""): "page",
	} {
		_, err := l.try(target)
		var refusal *rest.Error
		require.ErrorAs(t, err, &refusal, target)
		require.Equal(t, http.StatusBadRequest, refusal.Status, target)
		require.Equal(t, parameter, refusal.Parameter, target)
	}
}

func TestDeepNumberedPageCostsLittle(t *testing.T) {
	t.Parallel()
	table(t, "numbered_deep", "(id int PRIMARY KEY, filler char(200))")
	pgtest.Exec(t, pool, "INSERT INTO numbered_deep SELECT n, '' FROM generate_series(1, 40100) n; ANALYZE numbered_deep")
	var trace pgtest.Trace
	l := list{t, collection(t, config{DefaultLimit: 2}), pgtest.Connect(t, dsn, trace.Attach), "SELECT id, filler FROM numbered_deep"}
	one := pgtest.Connect(t, dsn, pgtest.MaxConns(1))
	buffers := func(target string, number int64) (sum int) {
		l.open(target) // so that the collection has nothing left to learn
		trace.Take()
		require.Equal(t, number, l.open(target).Number)
		sent := trace.Take()
		require.LessOrEqual(t, len(sent), 3)
		for _, statement := range sent {
			require.NotContains(t, statement.SQL, "count(")
			// A run also counts the catalog's buffers, until the session has cached what a guard reads.
			sum += min(statement.Analyze(t, one, pgtest.CustomPlan).Buffers(), statement.Analyze(t, one, pgtest.CustomPlan).Buffers())
		}
		return sum
	}
	first := buffers("/", 1)
	deep := buffers(l.open("/?page=19998").url(strconv.Itoa(20000)), 20000)
	t.Logf("buffers: page 1 takes %d, and page 20,000 takes %d", first, deep)
	require.LessOrEqual(t, deep, 2*first)
	require.LessOrEqual(t, buffers("/?page=last", -1), 2*first)
}
