package demo_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/demo"
	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

func start(t *testing.T, pool *pgxpool.Pool) *demo.Service {
	t.Helper()
	codec, err := cursor.NewCodec([]byte(strings.Repeat("s", 32)))
	require.NoError(t, err)
	service, err := demo.New(t.Context(), pool, codec)
	require.NoError(t, err)
	t.Cleanup(service.Close)
	return service
}

func get(h http.Handler, target string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
	return w
}

func decode[T any](t *testing.T, w *httptest.ResponseRecorder) (body T) {
	t.Helper()
	require.Equal(t, http.StatusOK, w.Code, w.Body)
	require.NoError(t, json.Unmarshal(w.Body.Bytes(), &body))
	return body
}

type ticket struct{ ID int64 }

// walk returns the ids that an IBM endpoint's next links lead to.
func walk(t *testing.T, h http.Handler, target string) []int64 {
	t.Helper()
	ids := []int64{}
	for target != "" {
		page := decode[struct {
			Next    struct{ Href string }
			Tickets []ticket
		}](t, get(h, target))
		for _, item := range page.Tickets {
			ids = append(ids, item.ID)
		}
		require.LessOrEqual(t, len(ids), 2000)
		target = page.Next.Href
	}
	return ids
}

var curlLine = regexp.MustCompile(`^  curl (-[gi] )?'([^']+)'(?: -H '([\w-]+): ([^']+)')?$`)

func TestTour(t *testing.T) {
	service := start(t, pgtest.Pool(t))
	tour := get(service, "/").Body.String()
	require.Equal(t, demo.Tour("http://example.com"), tour)

	ran := 0
	for line := range strings.SplitSeq(tour, "\n") {
		match := curlLine.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		require.Equal(t, strings.Contains(match[2], "["), match[1] == "-g ", "curl takes brackets for a range without -g: %s", line)
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, match[2], nil)
		if match[3] != "" {
			r.Header.Set(match[3], match[4])
		}
		service.ServeHTTP(w, r)
		require.NotEmpty(t, decode[any](t, w), line)
		require.Contains(t, w.Body.String(), `"title"`, "the page has no ticket: %s", line)
		ran++
	}
	require.Equal(t, strings.Count(tour, "curl "), ran)
}

func TestFiltersAndSorts(t *testing.T) {
	pool := pgtest.Pool(t)
	start(t, pool)
	service := start(t, pool) // a second start finds the data there
	for query, sql := range map[string]string{
		"":                                "ORDER BY created_at DESC, id DESC",
		"sort=title&project=4":            "WHERE project_id = 4 ORDER BY lower(title), id",
		"sort=-score&q=LOGIN":             "WHERE title LIKE '%login' ORDER BY score DESC, id DESC",
		"sort=due_at&q=berpr%C3%BCfen":    "WHERE title LIKE 'Überprüfen%' ORDER BY due_at, id",
		"sort=id&status=open&status=new":  "WHERE status <> 'closed' ORDER BY id",
		"sort=status,-due_at&status=&q=+": "ORDER BY status, due_at DESC, id DESC",
	} {
		want := pgtest.Column[int64](t, pool, "SELECT id FROM pgseek_demo.tickets "+sql)
		require.NotEmpty(t, want)
		for _, endpoint := range []string{"ibm", "ibm-offset", "snapshot"} {
			require.Equal(t, want, walk(t, service, "/"+endpoint+"/tickets?limit=200&"+query), "%s?%s", endpoint, query)
		}
	}
}

func TestOddFilters(t *testing.T) {
	service := start(t, pgtest.Pool(t))
	paths := []string{"/snapshot/tickets", "/zalando/projects/4", "/zalando/projects/4/tickets"}
	for _, style := range styles.All {
		paths = append(paths, "/"+style.Name+"/tickets")
	}
	for _, path := range paths {
		for _, query := range []string{"status=", "project=", "project=-1", "project=002", "q=%25", "q=%27%3B--", "q=%5C", "q=%3F", "q=$1", "q=%F0%9F%98%80", "other=1"} {
			require.NotNil(t, decode[any](t, get(service, path+"?"+query)))
		}
		refused := []string{"status=OPEN", "status=new&status=x", "q=%00", "q=%FF", "q=%", "sort=project"}
		if !strings.Contains(path, "projects") {
			refused = append(refused, "project=x", "project=1.5", "project=2147483648")
		}
		for _, query := range refused {
			w := get(service, path+"?"+query)
			require.Equal(t, http.StatusBadRequest, w.Code, "%s?%s: %s", path, query, w.Body)
		}
	}
	for project, status := range map[string]int{"99": http.StatusNotFound, "x": http.StatusBadRequest, "%00": http.StatusBadRequest, "99999999999": http.StatusBadRequest} {
		w := get(service, "/zalando/projects/"+project)
		require.Equal(t, status, w.Code, w.Body)
		require.Equal(t, "application/problem+json", w.Header().Get("Content-Type"))
	}
}

func TestProjectEmbedsItsTickets(t *testing.T) {
	pool := pgtest.Pool(t)
	service := http.StripPrefix("/demo", start(t, pool))
	type page struct {
		Next  string
		Items []ticket
	}
	project := decode[struct {
		Name    string
		Tickets page
	}](t, get(service, "/demo/zalando/projects/4?limit=2&sort=id"))
	require.Equal(t, "Café API", project.Name)
	require.Equal(t, []ticket{{4}, {9}}, project.Tickets.Items)
	require.Equal(t, []ticket{{14}, {19}}, decode[page](t, get(service, project.Tickets.Next)).Items)

	pgtest.Exec(t, pool, "UPDATE pgseek_demo.tickets SET score = 'NaN' WHERE id = 9")
	require.Equal(t, http.StatusInternalServerError, get(service, "/demo/zalando/projects/4?sort=id").Code, "JSON has no NaN")
}

func TestJSONAPIResources(t *testing.T) {
	service := start(t, pgtest.Pool(t))
	type document struct {
		Data []struct {
			Type, ID   string
			Attributes map[string]any
			Meta       struct{ Page struct{ Cursor string } }
		}
	}
	first := decode[document](t, get(service, "/jsonapi/tickets?sort=id")).Data[0]
	require.Equal(t, "tickets 1", first.Type+" "+first.ID)
	require.NotContains(t, first.Attributes, "id")
	require.Equal(t, "2", decode[document](t, get(service, "/jsonapi/tickets?sort=id&page[after]="+first.Meta.Page.Cursor)).Data[0].ID)
}

func TestCanvasByPOST(t *testing.T) {
	service, w := start(t, pgtest.Pool(t)), httptest.NewRecorder()
	service.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/canvas/tickets?sort=id", strings.NewReader(`{"offset": 2, "direction": "previous"}`)))
	require.Equal(t, []ticket{{1}, {2}}, decode[struct{ Tickets []ticket }](t, w).Tickets)
}

func TestTheWebPage(t *testing.T) {
	pool := pgtest.Pool(t)
	service := start(t, pool)
	browse := func(target string) string {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, target, nil)
		r.Header.Set("Accept", "text/html,*/*;q=0.8")
		service.ServeHTTP(w, r)
		require.Equal(t, http.StatusOK, w.Code, w.Body)
		require.Equal(t, "Accept", w.Header().Get("Vary"))
		return w.Body.String()
	}
	require.Contains(t, browse("/"), "Rows 1 to 15")
	require.Equal(t, get(service, "/").Body.String(), get(service, "/tour").Body.String())

	jump := get(service, "/deep")
	require.Equal(t, http.StatusSeeOther, jump.Code)
	deep := browse(strings.TrimPrefix(jump.Header().Get("Location"), "."))
	first := pgtest.Value[string](t, pool, "SELECT id::text FROM pgseek_demo.orders ORDER BY placed_at DESC, orders.id DESC OFFSET 299985 LIMIT 1")
	require.Contains(t, deep, `<tr><td class="number">`+first+"<")

	pages := []string{deep}
	for _, sort := range []string{"id", "customer", "total", "placed_at", "shipped", "-shipped"} {
		pages = append(pages, browse("/?page=last&sort="+sort))
	}
	for _, page := range pages {
		rowsRead := regexp.MustCompile(`<data>([\d,]+)</data>`).FindAllStringSubmatch(page, 2)
		require.Regexp(t, `^\d\d$`, rowsRead[0][1], "by pgseek")
		require.Regexp(t, `^\d{3},\d{3}$`, rowsRead[1][1], "by OFFSET")
	}
}
