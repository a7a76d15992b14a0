package sqltext

import "strings"

// lineWidth is the longest subquery that [Layout] keeps on one line.
const lineWidth = 80

// Layout returns sql with a line for each clause, and its subqueries indented. It
// changes only the space between tokens, and not where that holds a comment or
// continues a string.
func Layout(sql string) string {
	s, err := read(sql)
	if err != nil || s.Empty() || s.src.depth > MaxDepth {
		return sql
	}
	l := layout{sql: sql, breaks: map[int]int{}}
	l.query(s, 0)
	var out strings.Builder
	out.WriteString(sql[:s.Start()])
	for i, t := range s.Tokens() {
		gap := ""
		if i > 0 {
			gap = sql[s.at(i-1).End():t.Start]
		}
		depth, breaks := l.breaks[i]
		switch {
		case strings.TrimSpace(gap) != "", t.Kind == Literal && s.at(i-1).Kind == Literal:
		case breaks && i > 0:
			gap = "\n" + strings.Repeat("  ", depth)
		case gap != "":
			gap = " "
		}
		out.WriteString(gap + t.Text)
	}
	return out.String() + sql[s.End():]
}

// layout holds the indentation of each token that begins a line.
type layout struct {
	sql    string
	breaks map[int]int
}

func (l layout) query(s Span, depth int) {
	l.breaks[s.lo] = depth
	for i := s.nextClause(s.lo); i < s.hi; i = s.from(i).nextClause(i + 1) {
		l.breaks[i] = depth
		if rest := s.from(i); rest.takeAny("UNION", "INTERSECT", "EXCEPT") {
			rest.takeAny("ALL", "DISTINCT")
			l.breaks[rest.lo] = depth
		}
	}
	for i := s.lo; i < s.hi; i = s.after(i) {
		if t := s.at(i); t.Is("SELECT") {
			l.breaks[i] = depth
		} else if t.Is("LEFT", "RIGHT", "FULL", "CROSS", "INNER", "JOIN") && !s.at(i+1).Is("(") && !s.at(i-1).Is("LEFT", "RIGHT", "FULL", "CROSS", "INNER", "OUTER", "NATURAL") {
			l.breaks[i] = depth
		}
	}
	for _, inner := range s.Subqueries() {
		if inner.End()-inner.Start() > lineWidth {
			l.query(inner, depth+1)
			l.breaks[inner.hi] = depth
		}
	}
}
