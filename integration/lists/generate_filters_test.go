package lists

import (
	"fmt"
	"strings"
)

// The filters are on the item i, which has the columns of t.

// where returns one or two conditions that a form can split, and perhaps a plain one.
func (s *scope) where() string {
	where := " WHERE " + s.filter()
	if s.chance(6) {
		where += " AND " + s.filter()
	}
	return where + s.pick("", "", "", " AND i.id % 5 > 0", " AND i.y <> 'a'", " AND i.s = i.fixed", " AND i.n / 2 < 1.2")
}

// filter returns a condition that a form can split.
func (s *scope) filter() string {
	switch draw := s.IntN(10); {
	case draw < 3 || s.typedFirst:
		s.typedFirst = false
		return s.typedList()
	case draw < 7:
		return s.plainList()
	}
	return s.alternatives()
}

// typedList returns a list on v, whatever its type is.
func (s *scope) typedList() string {
	k := s.kind
	values := make([]string, []int{2, 2, 3, 4, 12}[s.IntN(5)])
	for i := range values {
		values[i] = s.pick(k.values...)
	}
	each := func(write func(string) string, between string) string {
		written := make([]string, len(values))
		for i, v := range values {
			written[i] = write(v)
		}
		return strings.Join(written, between)
	}
	param := func(v string) string { return s.param(v) }
	cast, arrayCast := "", ""
	if k.needsCast || s.chance(3) {
		cast, arrayCast = "::"+k.sql, "::"+k.sql+"[]"
	}
	switch draw := s.IntN(10); {
	case draw < 2:
		return "i.v IN (" + each(stringLiteral, ", ") + s.pick("", "", ", NULL") + ")"
	case draw == 2:
		return "i.v IN (" + each(param, ", ") + ")"
	case draw == 3:
		values = values[:2]
		return "(" + each(func(v string) string { return "i.v = " + s.pick(stringLiteral(v), param(v)) + cast }, " OR ") + ")"
	case draw == 4 && !k.noArray:
		return "i.v = ANY (" + s.pick(stringLiteral(arrayText(values)), param(arrayText(values))) + arrayCast + ")"
	case draw == 5 && !k.noArray:
		return "i.v = ANY (ARRAY[" + each(stringLiteral, ", ") + "]::" + k.sql + "[])"
	case k.noSemiJoin || draw == 9 && !k.noArray:
		return "i.v = ANY (ARRAY(" + s.subquery("parent", "f").query("f.v", " WHERE f.id < 7") + "))"
	case draw == 6:
		return "EXISTS (" + s.subquery("parent", "f").query("1", " WHERE f.v = i.v AND f.id < 7") + ")"
	}
	return "i.v IN (" + s.subquery("parent", "f").query("f.v", s.pick("", " WHERE f.id < 7", " WHERE f.team <> "+s.param(s.IntN(3)))) + ")"
}

// plainList returns a list of numbers or strings.
func (s *scope) plainList() string {
	switch s.IntN(12) {
	case 0:
		return "i.a IN (" + strings.Join(s.numbers(), ", ") + ")"
	case 1:
		return "i.s IN (" + s.pick("'p', 'q'", "'r', 'p', 'r', NULL", "'z', 'q', 'r'") + ")"
	case 2:
		return "i.a = ANY (" + s.param(s.ints()) + ")"
	case 3:
		return "i.b = ANY (" + s.param(s.ints()) + s.pick("::int[]", "::bigint[]", "::numeric[]") + ")"
	case 4:
		return "i.a = ANY (" + s.pick("'{"+strings.Join(s.numbers(), ",")+"}'", "ARRAY[1, 2, 2, NULL]", "'{{1,2},{3,4}}'", "'[0:2]={4,5,6}'", "NULL") + ")"
	case 5:
		return "i.a IN (" + s.param(s.IntN(4)) + ", " + s.param(s.IntN(4)) + ", " + s.pick("3", "2 + 2") + ")"
	case 6:
		return "i.a IN (" + s.subquery("parent", "f").query("f.id", " WHERE f.team "+s.pick("=", "<>")+" "+s.param(s.IntN(3))) + ")"
	case 7:
		return "i.a = ANY (" + s.subquery("parent", "f").query("f.id", "") + " UNION ALL SELECT 2)"
	case 8:
		return "EXISTS (" + s.subquery("parent", "f").query("1", " WHERE f.id = i.a AND f.team < "+s.pick(s.param(1+s.IntN(3)), "i.b")) + ")"
	case 9: // values whose type is not the column's
		return s.pick("i.n IN (1, 1.0, 2.00)", "i.n::real IN (0.1, 1, 2)", "i.a IN (1.0, 2.5, 3)", "i.fixed IN ('p', 'p ', 'z')")
	case 10: // a subquery that depends on the row
		return "i.a IN (" + s.subquery(s.pick("parent", "label"), "f").query("f.id", " WHERE f.team < i.b") + ")"
	}
	return "lower(i.y) IN ('a', 'c')"
}

// alternatives returns an OR.
func (s *scope) alternatives() string {
	switch s.IntN(7) {
	case 0:
		n := s.param(s.IntN(7))
		return "(i.a = " + n + " OR i.b = " + n + ")"
	case 1:
		return "(i.a = 1 OR i.s = 'p' AND i.b > 2 OR i.x IS NULL)"
	case 2:
		return "(i.a = " + s.param(s.IntN(4)) + " OR i.a = " + s.param(s.IntN(4)) + ")"
	case 3:
		return "(" + s.filter() + " OR i.s = 'q')"
	case 4:
		return "(i.b = 2 OR " + s.filter() + ")"
	}
	return s.switched()
}

// computed returns more for a select list, perhaps: something whose value shows the
// type that a column of i has.
func (s *scope) computed() string {
	return s.pick("", "", ", i.a << 32 AS extra", ", i.n / 2 AS extra", ", i.s = i.fixed AS extra", ", pg_typeof(i.a)::text")
}

// numbers returns a list with repeats, and now and then a NULL.
func (g *generator) numbers() []string {
	list := make([]string, []int{1, 2, 2, 3, 5, 12, 40}[g.IntN(7)])
	for i := range list {
		if list[i] = fmt.Sprint(g.IntN(14)); g.chance(9) {
			list[i] = "NULL"
		}
	}
	return list
}

func (g *generator) ints() []int32 {
	list := make([]int32, []int{0, 1, 2, 3, 5, 12, 40}[g.IntN(7)])
	for i := range list {
		list[i] = g.Int32N(14)
	}
	return list
}
