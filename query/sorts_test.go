package query_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/query"
)

var sorts = query.Sorts{
	Key:         []string{"org", "id"},
	Sortable:    []string{"id", "org", "name", "due", "a", "b", "c", "d", "e"},
	DefaultSort: "-rank",
	Columns:     []query.Column{{Name: "name", Expr: "lower(last_name)"}, {Name: "due", Nulls: query.NullsLast}},
}

// Tokens are bound to these strings, so they must never change.
func TestOrder(t *testing.T) {
	for sort, want := range map[string]string{
		"":            "-rank,-org,-id",
		"-rank":       "-rank,-org,-id",
		"+a, b,-c":    "a,b,-c,-org,-id",
		"-id,a":       "-id,a,org",
		"id,-org,a":   "id,-org",
		"name,-due":   `name="lower(last_name)",-due!,-org,-id`,
		" due ,+name": `due,name="lower(last_name)",org,id`,
	} {
		order, err := sorts.Order(sort)
		require.NoError(t, err)
		require.Equal(t, want, order.String())
	}
}

func TestBadSortsListWhatIsAllowed(t *testing.T) {
	for sort, says := range map[string]string{
		"rank":                      "unknown name",
		"Name":                      "unknown name",
		"a,":                        "unknown name",
		"--a":                       "unknown name",
		"a DESC; DROP TABLE t":      "unknown name",
		"a DESC":                    "-name for descending",
		"a,-a":                      "given twice",
		"a,b,c,d,e,name,due,org,id": "at most 8",
		strings.Repeat("x", 9000):   "unknown name",
	} {
		_, err := sorts.Order(sort)
		require.ErrorAs(t, err, new(*query.SortError))
		require.ErrorContains(t, err, says)
		require.ErrorContains(t, err, "allowed: id, org, name, due")
		require.Less(t, len(err.Error()), 200)
	}
}

func TestMistakesInSorts(t *testing.T) {
	id := []string{"id"}
	for says, s := range map[string]query.Sorts{
		"no key":               {},
		"the limit is 8":       {Key: strings.Split("abcdefghi", "")},
		`repeated name: "a"`:   {Key: []string{"a", "a"}},
		`name: "-a"`:           {Key: id, Sortable: []string{"-a"}},
		"given twice":          {Key: id, DefaultSort: "a,a"},
		"-name for descending": {Key: id, DefaultSort: "a desc"},
		"nothing uses":         {Key: id, Columns: []query.Column{{Name: "x"}}},
		`"id" twice`:           {Key: id, Columns: []query.Column{{Name: "id"}, {Name: "id"}}},
		"no ASC, DESC":         {Key: id, Columns: []query.Column{{Name: "id", Expr: "a DESC"}}},
		"no placeholder":       {Key: id, Columns: []query.Column{{Name: "id", Expr: "a + $1"}}},
		"closes nothing":       {Key: id, Columns: []query.Column{{Name: "id", Expr: "a), (b"}}},
	} {
		_, err := s.Order("")
		require.ErrorContains(t, err, says)
		require.NotErrorAs(t, err, new(*query.SortError))
	}
}

// Whatever a client sends, the order has only declared names, and the whole key.
func FuzzOrder(f *testing.F) {
	for _, seed := range []string{"", "-a,+b", " name", "id,org,a", `a";--`, "-rank", "a,,b", "\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sort string) {
		order, err := sorts.Order(sort)
		if err != nil {
			require.ErrorAs(t, err, new(*query.SortError))
			return
		}
		var key []string
		for _, term := range order {
			require.True(t, slices.Contains(sorts.Sortable, term.Name) || order.String() == "-rank,-org,-id")
			if term.Key {
				key = append(key, term.Name)
			}
		}
		require.ElementsMatch(t, sorts.Key, key)
	})
}
