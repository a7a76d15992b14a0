package styles_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// The guideline's example is a page that covers 5 to 10.
func TestCanvasExample(t *testing.T) {
	t.Parallel()
	const gallery = "https://api.example.com/quests/gallery"
	for sort, ids := range map[string][]int64{"": span(5, 10), "rank": {18, 1, 4, 7, 10, 13}} {
		h := endpoint(t, rest.Canvas{}, config{Name: "gallery", DefaultLimit: 6, DefaultSort: sort}, upTo(20), rest.LinkPath("/quests/gallery"))
		for _, target := range []string{gallery + "?offset=5&direction=next", gallery + "_for_comment?offset=10&direction=previous"} {
			r := page(t, h, target)
			require.Equal(t, ids, r.ids("gallery"))
			require.JSONEq(t, `{"pagination": {"url": "`+gallery+`", "offset": 5, "next": 11, "previous": 4}}`, r.without("gallery"))
		}
	}
}

type canvasCase struct {
	query                  string
	ids                    []int64
	offset, previous, next string
}

func checkCanvas(t *testing.T, h http.Handler, cases []canvasCase) {
	t.Helper()
	for _, want := range cases {
		offset, more, _ := strings.Cut(want.query, " ")
		r := page(t, h, "/items?offset="+offset+"&direction="+more)
		require.Equal(t, want, canvasCase{want.query, r.ids("items"), r.json("pagination.offset"), r.text("pagination.previous"), r.text("pagination.next")})
	}
}

func TestCanvasByKeyValue(t *testing.T) {
	t.Parallel()
	table(t, "gaps", "(id smallint PRIMARY KEY); INSERT INTO gaps VALUES (-32768), (-3), (0), (10), (20), (21), (32767)")
	checkCanvas(t, endpoint(t, rest.Canvas{}, config{DefaultLimit: 2}, fixed("SELECT id FROM gaps")), []canvasCase{
		{"top next", []int64{-32768, -3}, "-32768", "", "0"},
		{"-3 next", []int64{-3, 0}, "-3", "-32768", "10"},
		{"005 next", []int64{10, 20}, "10", "0", "21"},
		{"15 previous", []int64{0, 10}, "0", "-3", "20"},
		{"21 next", []int64{21, 32767}, "21", "20", ""},
		{"40000 next", []int64{}, "40000", "32767", ""},
		{"40000 previous", []int64{21, 32767}, "21", "20", ""},
		{"-40000 next", []int64{-32768, -3}, "-32768", "", "0"},
		{"-40000 previous", []int64{}, "-40000", "", "-32768"},
		{"99999999999999999999 previous", []int64{21, 32767}, "21", "20", ""},
		{"top next&sort=-id", []int64{32767, 21}, "32767", "", "20"},
		{"15 next&sort=-id", []int64{10, 0}, "10", "20", "-3"},
		{"15 previous&sort=-id", []int64{21, 20}, "21", "32767", "10"},
		{"40000 next&sort=-id", []int64{32767, 21}, "32767", "", "20"},
		{"40000 previous&sort=-id", []int64{}, "40000", "", "32767"},
		{"-40000 next&sort=-id", []int64{}, "-40000", "-32768", ""},
	})
	checkCanvas(t, endpoint(t, rest.Canvas{}, small, upTo(0)), []canvasCase{
		{"top next", []int64{}, "0", "", ""},
		{"7 previous", []int64{}, "7", "", ""},
	})
}

func TestCanvasByRowNumber(t *testing.T) {
	t.Parallel()
	// By rank, the rows are 3 6 1 4 7 2 5.
	h := endpoint(t, rest.Canvas{}, config{DefaultLimit: 3, DefaultSort: "rank"}, upTo(7))
	checkCanvas(t, h, []canvasCase{
		{"top next", []int64{3, 6, 1}, "0", "", "3"},
		{"2 next", []int64{1, 4, 7}, "2", "1", "5"},
		{"1 previous", []int64{3, 6}, "0", "", "2"},
		{"6 next", []int64{5}, "6", "5", ""},
		{"7 previous", []int64{2, 5}, "5", "4", ""},
		{"7 next", []int64{}, "7", "6", ""},
		{"1000 next", []int64{}, "1000", "2", ""},
		{"1000 previous", []int64{}, "1000", "2", ""},
		{"9223372036854775807 next", []int64{}, "9223372036854775807", "2", ""},
		{"9223372036854775807 previous", []int64{}, "9223372036854775807", "2", ""},
	})
	dialectOf(t, "canvas").refused(get(t, h, "/items?offset=-1&direction=next"), http.StatusBadRequest, "invalid_parameter", "offset")
}

func TestCanvasParameters(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.Canvas{}, small, upTo(12))
	for _, query := range []string{"", "offset=&direction=", "direction=next", "offset=top&direction=next&offset=top"} {
		require.Equal(t, span(1, 5), page(t, h, "/items?"+query).ids("items"), query)
	}
	for query, parameter := range map[string]string{
		"offset=5": "direction", "offset=top": "direction", "offset=top&direction=previous": "direction", "direction=previous": "direction",
		"offset=5&direction=prev": "direction", "offset=5&direction=next&direction=previous": "direction",
		"offset=bottom&direction=next": "offset", "offset=1.5&direction=next": "offset", "offset=+5&direction=next": "offset",
		"offset=-&direction=next": "offset", "offset=1&offset=2&direction=next": "offset",
	} {
		dialectOf(t, "canvas").refused(get(t, h, "/items?"+query), http.StatusBadRequest, "invalid_parameter", parameter)
	}
}

const formType = "application/x-www-form-urlencoded"

func post(t *testing.T, h http.Handler, target, contentType, body string) reply {
	t.Helper()
	r := httptest.NewRequest(http.MethodPost, target, strings.NewReader(body))
	r.Header.Set("Content-Type", contentType)
	return send(t, h, r)
}

func TestCanvasByPOST(t *testing.T) {
	t.Parallel()
	d, h := dialectOf(t, "canvas"), endpoint(t, rest.Canvas{}, small, upTo(12))
	for _, c := range []struct{ contentType, body, query string }{
		{"application/json", "", ""},
		{"application/json", `{"offset": null}`, ""},
		{"application/json", `{"offset": "top", "direction": "next"}`, ""},
		{"application/json", `{"offset": 6, "direction": "previous", "session": {"a": 1}}`, "offset=6&direction=previous"},
		{"application/json", `{"offset": "6", "direction": "next", "sort": "-id", "total_count": true}`, "offset=6&direction=next&sort=-id&total_count=true"},
		{formType, `{"offset": 6, "direction": "next"}`, "offset=6&direction=next"},
		{formType, "offset=6&direction=next&note=" + strings.Repeat("x", 60<<10), "offset=6&direction=next"},
	} {
		require.Equal(t, page(t, h, "/items?"+c.query).raw, post(t, h, "/items", c.contentType, c.body).raw)
	}

	url := post(t, h, "/items", "application/json", `{"sort": "-id"}`).text("pagination.url")
	for _, body := range []string{`{"offset": 3, "direction": "next"}`, `{"offset": 3, "direction": "next", "sort": "-id"}`} {
		require.Equal(t, []int64{3, 2, 1}, post(t, h, url, "application/json", body).ids("items"), body)
	}

	for _, body := range []string{"[]", "5", `{"offset": 5`, "{} {}"} {
		d.refused(post(t, h, "/items", "application/json", body), http.StatusBadRequest, "invalid_body", "")
	}
	for _, offset := range []string{"5.5", "true", "[5]", `"\u0000"`} {
		d.refused(post(t, h, "/items", "application/json", `{"direction": "next", "offset": `+offset+`}`), http.StatusBadRequest, "invalid_parameter", "offset")
	}
	d.refused(post(t, h, "/items?offset=4", "application/json", `{"offset": 5, "direction": "next"}`), http.StatusBadRequest, "invalid_parameter", "offset")
}

func TestCanvasBodyStaysReadable(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.Canvas{}, small, func(r *http.Request) (query.Base, error) {
		var filter struct{ Rank int }
		err := json.NewDecoder(r.Body).Decode(&filter)
		return query.Raw("SELECT id FROM items WHERE rank = $1", filter.Rank), err
	})
	require.Equal(t, []int64{5, 8, 11, 14, 17}, post(t, h, "/items", "application/json", `{"rank": 2, "offset": 3, "direction": "next"}`).ids("items"))
}

func TestCanvasBodyLength(t *testing.T) {
	t.Parallel()
	d, h := dialectOf(t, "canvas"), endpoint(t, rest.Canvas{}, small, upTo(3))
	longest := "{}" + strings.Repeat(" ", 64<<10-2)
	require.Equal(t, span(1, 3), post(t, h, "/items", "application/json", longest).ids("items"))
	d.refused(post(t, h, "/items", "application/json", longest+" "), http.StatusRequestEntityTooLarge, "body_too_large", "")
	d.refused(post(t, http.MaxBytesHandler(h, 100), "/items", "application/json", longest), http.StatusRequestEntityTooLarge, "body_too_large", "")
}
