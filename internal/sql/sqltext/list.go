package sqltext

import (
	"slices"
	"strings"
)

// ParamList is x IN ($1, $2, …), where writing = ANY (…) for its IN leaves the
// rest of the statement to be read as before.
type ParamList struct {
	// Start and End are the offsets of the text from NOT or IN to the last bracket.
	Start, End int
	Not        bool
	Params     []int
}

// ParamLists finds such lists at any level of sql, and returns sql's placeholders
// too. It leaves out a list with a placeholder that is also used elsewhere, and
// one whose x is seen to be JSON or an object identifier such as regclass.
func ParamLists(sql string) (lists []ParamList, params []Token) {
	s, err := read(sql)
	if err != nil {
		return nil, nil
	}
	uses := map[int]int{}
	// For each open bracket and CASE: where it ends, and where its last operand starts.
	type group struct{ end, start int }
	open := []group{{end: s.hi}}
	for i, t := range s.Tokens() {
		start := &open[len(open)-1].start
		switch closer := s.after(i) - 1; {
		case i == open[len(open)-1].end:
			open = open[:len(open)-1]
		case closer > i && s.at(i-1).Is("POSITION"): // its IN is another
			open = append(open, group{closer, s.hi})
		case closer > i:
			open = append(open, group{closer, i + 1})
		case t.Kind == Param:
			params = append(params, t)
			uses[t.Number()]++
		case t.Is("NOT") && s.at(i+1).Is("IN", "LIKE", "ILIKE", "SIMILAR", "BETWEEN"):
		case t.Is(",", "AND", "OR", "NOT", "SELECT", "WHERE", "ON", "HAVING", "WHEN", "THEN", "ELSE"):
			*start = i + 1
		case t.Is("IN"):
			if list, ok := paramList(s.until(i).from(*start), s.from(i)); ok {
				lists = append(lists, list)
			}
			*start = s.hi
		}
	}
	return slices.DeleteFunc(lists, func(list ParamList) bool {
		return slices.ContainsFunc(list.Params, func(n int) bool { return uses[n] > 1 })
	}), params
}

// paramList reads the list that in begins with.
func paramList(left, in Span) (ParamList, bool) {
	list := ParamList{Start: in.Start()}
	if left.last().Is("NOT") {
		list.Start, list.Not = left.last().Start, true
		left.hi--
	}
	in.take("IN")
	if !in.take("(") || !plainOperand(left) {
		return list, false
	}
	for more := true; more && in.first().Kind == Param; more = in.take(",") {
		list.Params = append(list.Params, in.first().Number())
		in.lo++
	}
	list.End = in.first().End()
	return list, len(list.Params) > 0 && in.begins(")")
}

// plainOperand reports whether s binds tighter than IN, and may be of a type that
// reads an array's elements as it reads single values.
func plainOperand(s Span) bool {
	if inner := s.Unwrap(); inner.Empty() || inner.begins("ROW") || inner.isGroup() && !inner.isQuery() {
		return false
	}
	operators, rest := s.operators()
	if !rest.Empty() || slices.ContainsFunc(operators, func(op operator) bool { return op.level < tightLevel }) {
		return false
	}
	if operators, _ = s.Unwrap().operators(); len(operators) == 0 {
		return true
	}
	last := operators[len(operators)-1]
	cast := last.last().Name()
	return last.String() != "->" && last.String() != "#>" && cast != "jsonb" && !strings.HasPrefix(cast, "reg")
}
