package ddl

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// need reads "fixed columns | order | predicate", where -a descends.
func need(text string) Need {
	parts := strings.Split(text+"||", "|")
	n := Need{Table: Table{Schema: "public", Name: "t"}, Definition: Definition{Method: "btree", Predicate: strings.TrimSpace(parts[2])},
		Fixed: len(strings.Fields(parts[0])), Saves: Unknown}
	for name := range strings.FieldsSeq(parts[0] + " " + parts[1]) {
		name, desc := strings.CutPrefix(name, "-")
		n.Columns = append(n.Columns, Column{Expr: name, Desc: desc, NullsFirst: desc})
	}
	return n
}

func definitions(indexes []Index) (list []string) {
	for _, i := range indexes {
		list = append(list, strings.TrimSpace(i.String()))
	}
	return list
}

func TestOneIndexServesAllThatItCan(t *testing.T) {
	for needs, want := range map[string][]string{
		"a | at id; a | at id":                      {"(a, at, id)"},
		"a b | at id; b a | at id":                  {"(a, b, at, id)"},
		"a b c | id; c |; c b |":                    {"(c, b, a, id)"},
		"a b | id; a |; b |":                        {"(a, b, id)", "(b)"},
		"a | at id; | a -at -id":                    {"(a, at DESC, id DESC)"},
		"a b | id; b | a -id":                       {"(b, a, id DESC)"},
		"| a at id; | a -at -id":                    {"(a, at, id)", "(a, at DESC, id DESC)"},
		"a | at id; a | id; | at id":                {"(a, at, id)", "(a, id)", "(at, id)"},
		"| at id; | at id | x IS NULL":              {"(at, id)", "(at, id) WHERE x IS NULL"},
		"| id | (x) AND (y); | id | (y) AND (x)":    {"(id) WHERE (x) AND (y)"},
		"a b | x id; b a | x; | b a -x; a | b x id": {"(a, b, x, id)", "(b, a, x DESC)"},
	} {
		var list []Need
		for text := range strings.SplitSeq(needs, ";") {
			list = append(list, need(text))
		}
		require.ElementsMatch(t, want, definitions(Merge(list)), needs)
	}
}

// serves is what PostgreSQL asks of an index.
func serves(columns []Column, n Need) bool {
	if len(columns) < len(n.Columns) {
		return false
	}
	for _, fixed := range n.Columns[:n.Fixed] {
		if !slices.ContainsFunc(columns[:n.Fixed], func(c Column) bool { return c.Expr == fixed.Expr }) {
			return false
		}
	}
	own, wanted := columns[n.Fixed:len(n.Columns)], n.Columns[n.Fixed:]
	return slices.Equal(own, wanted) || slices.EqualFunc(own, wanted, func(a, b Column) bool { return a == b.Reversed() })
}

func TestEveryNeedIsMetAndNoIndexIsSpare(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		needs := make([]Need, 1+dice.IntN(8))
		for i := range needs {
			names := dice.Perm(4)[:1+dice.IntN(4)]
			fixed, text := dice.IntN(len(names)+1), ""
			for k, name := range names {
				if k == fixed {
					text += "|"
				} else if k > fixed && dice.IntN(3) == 0 {
					text += "-"
				}
				text += fmt.Sprint("c", name, " ")
			}
			needs[i] = need(text)
		}
		merged := Merge(needs)
		for _, n := range needs {
			require.True(t, slices.ContainsFunc(merged, func(i Index) bool { return serves(i.Columns, n) }), "%v by %v", n, definitions(merged))
		}
		for k, spare := range merged {
			others := slices.Delete(slices.Clone(merged), k, k+1)
			require.True(t, slices.ContainsFunc(spare.Needs, func(n Need) bool {
				return !slices.ContainsFunc(others, func(i Index) bool { return serves(i.Columns, n) })
			}), "%s among %v", spare.Definition, definitions(merged))
		}
		dice.Shuffle(len(needs), func(i, k int) { needs[i], needs[k] = needs[k], needs[i] })
		require.Equal(t, definitions(merged), definitions(Merge(needs)))
	}
}

func TestTheDearestLackComesFirst(t *testing.T) {
	var needs []Need
	for name, saves := range map[string]float64{"none": 0, "few": 40, "unknown": Unknown, "many": 900, "most": 123_456} {
		n := need("|" + name)
		n.Saves = saves
		needs = append(needs, n)
	}
	merged := Merge(needs)
	require.Equal(t, []string{"(most)", "(many)", "(unknown)", "(few)", "(none)"}, definitions(merged))
	require.Regexp(t, `(?s)about 120,000 rows.*about 900 rows.*no statistics.*next to nothing.*about 40 rows.*about 0 rows`, Up(merged))
}

func TestNamesAreSteadyAndShort(t *testing.T) {
	name := func(table, text string) string { return Table{Name: table}.nameOf(need(text).Definition) }
	require.Equal(t, "issues_project_id_at_id_beadbc2c", name("issues", "project_id | at id"))

	long, seen := strings.Repeat("long_", 12), map[string]bool{}
	for _, table := range []string{long + "a", long + "b", `"Größe; 表"`, `"表"`, `"1"`} {
		for _, text := range []string{"| a b", "| a -b", "| a b | c", "| a_b", `| "表"`} {
			got := name(table, text)
			require.Regexp(t, "^[a-z][a-z0-9_]{0,62}$", got)
			require.False(t, seen[got], got)
			seen[got] = true
		}
	}
}
