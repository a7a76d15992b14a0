package styles_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

const buildings = "https://api.bx.com/buildings"

func TestSiemensCursorExamples(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.SiemensCursor{}, config{}, upTo(100))
	first := page(t, h, buildings)
	token := first.text("meta.page.nextCursor")
	require.Equal(t, span(1, 50), first.ids("data"))
	require.Equal(t, buildings, first.text("links.self"))
	require.Equal(t, buildings+"?cursor="+token, first.text("links.next"))
	require.JSONEq(t, `{"page": {"nextCursor": "`+token+`"}}`, first.json("meta"))

	second := page(t, h, buildings+"?cursor="+token+"&limit=50")
	require.Equal(t, span(51, 100), second.ids("data"))
	require.Equal(t, buildings+"?cursor="+token+"&limit=50", second.text("links.self"))
	require.False(t, second.has("links.next") || second.has("meta.page.nextCursor"))
}

func TestSiemensOffsetExamples(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.SiemensOffset{}, config{}, upTo(101))
	const one, two = buildings + "?limit=100", buildings + "?limit=100&offset=100"

	first := page(t, h, one)
	require.Equal(t, span(1, 100), first.ids("data"))
	require.JSONEq(t, `{"meta": {"page": {"totalElements": 101, "offset": 0, "elements": 100}},
		"links": {"self": "`+one+`", "first": "`+one+`", "next": "`+two+`", "last": "`+two+`"}}`, first.without("data"))

	second := page(t, h, two)
	require.Equal(t, span(101, 101), second.ids("data"))
	require.JSONEq(t, `{"meta": {"page": {"totalElements": 101, "offset": 100, "elements": 1}},
		"links": {"self": "`+two+`", "first": "`+one+`", "prev": "`+one+`", "last": "`+two+`"}}`, second.without("data"))
}

func TestSiemensIndexExamples(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.SiemensIndex{}, config{}, upTo(201))
	const one, two, three = buildings + "?size=100", buildings + "?size=100&number=2", buildings + "?size=100&number=3"

	first := page(t, h, one)
	require.Equal(t, span(1, 100), first.ids("data"))
	require.JSONEq(t, `{"meta": {"page": {"totalPages": 3, "number": 1, "size": 100, "elements": 100, "totalElements": 201}},
		"links": {"self": "`+one+`", "first": "`+one+`", "next": "`+two+`", "last": "`+three+`"}}`, first.without("data"))

	// The guideline prints totalPages 2 beside number 3, which cannot both be true.
	third := page(t, h, three)
	require.Equal(t, span(201, 201), third.ids("data"))
	require.JSONEq(t, `{"meta": {"page": {"totalPages": 3, "number": 3, "size": 100, "elements": 1, "totalElements": 201}},
		"links": {"self": "`+three+`", "first": "`+one+`", "prev": "`+two+`", "last": "`+three+`"}}`, third.without("data"))

	require.JSONEq(t, `{"page": {"totalPages": 2, "number": 2, "size": 100, "elements": 1, "totalElements": 101}}`,
		page(t, endpoint(t, rest.SiemensIndex{}, config{}, upTo(101)), two).json("meta"))
}

func TestSiemensBrackets(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.SiemensIndex{Brackets: true}, small, upTo(12))
	for _, query := range []string{"page[size]=2&page[number]=3", "page%5Bsize%5D=2&page%5bnumber%5d=3"} {
		r := page(t, h, buildings+"?"+query)
		require.Equal(t, span(5, 6), r.ids("data"))
		require.Equal(t, buildings+"?page%5Bsize%5D=2&page%5Bnumber%5D=4", r.text("links.next"))
	}
}
