package sqltext

import (
	"slices"
	"strings"
)

// Expr is an expression as PostgreSQL prints it in a plan or an index
// definition: fully bracketed, with each column qualified or none.
type Expr struct {
	sql    string
	tokens []Token
}

// ParseExpr reads such an expression. Text that cannot be read gives an empty one.
func ParseExpr(sql string) Expr {
	tokens, _ := Lex(sql)
	return Expr{sql, unwrap(tokens)}
}

// String returns e without outer brackets.
func (e Expr) String() string {
	if len(e.tokens) == 0 {
		return ""
	}
	return text(e.sql, e.tokens)
}

// Cut splits e at the first of the words or symbols that stands alone outside
// any brackets. rest begins with it, and is empty if there is none.
func (e Expr) Cut(separators ...string) (before Expr, rest string) {
	i := e.find(separators)
	if i < 0 {
		return e, ""
	}
	return Expr{e.sql, unwrap(e.tokens[:i])}, text(e.sql, e.tokens[i:])
}

// Split returns the operands of a chain such as a AND b AND c.
func (e Expr) Split(separator string) []Expr {
	var parts []Expr
	for len(e.tokens) > 0 {
		i := e.find([]string{separator})
		if i < 0 {
			return append(parts, Expr{e.sql, unwrap(e.tokens)})
		}
		parts = append(parts, Expr{e.sql, unwrap(e.tokens[:i])})
		e.tokens = e.tokens[i+1:]
	}
	return parts
}

func (e Expr) find(separators []string) int {
	for i, t := range e.tokens {
		spaced := i > 0 && e.tokens[i-1].End() < t.Start && (i == len(e.tokens)-1 || t.End() < e.tokens[i+1].Start)
		if spaced && t.Depth == e.tokens[0].Depth && t.Is(separators...) {
			return i
		}
	}
	return -1
}

// Tables returns the distinct qualifiers of e's columns.
func (e Expr) Tables() []string {
	var tables []string
	for i := range e.tokens {
		if e.qualifies(i) && !slices.Contains(tables, e.tokens[i].Name()) {
			tables = append(tables, e.tokens[i].Name())
		}
	}
	return tables
}

// Unqualified returns e with its columns' qualifiers removed.
func (e Expr) Unqualified() Expr {
	if len(e.tokens) == 0 {
		return e
	}
	var out strings.Builder
	done := e.tokens[0].Start
	for i, t := range e.tokens {
		if e.qualifies(i) && t.Start >= done {
			out.WriteString(e.sql[done:t.Start])
			done = e.tokens[i+2].Start
		}
	}
	return ParseExpr(out.String() + e.sql[done:e.tokens[len(e.tokens)-1].End()])
}

// qualifies reports whether token i is the table of a column, rather than the
// schema of a function, a type or a collation.
func (e Expr) qualifies(i int) bool {
	t := e.tokens
	return i+2 < len(t) && t[i].Name() != "" && t[i+1].Is(".") && t[i+2].Name() != "" &&
		(i+3 == len(t) || !t[i+3].Is("(")) && (i == 0 || !t[i-1].Is(":", "COLLATE"))
}

// unwrap removes brackets that enclose all of tokens.
func unwrap(tokens []Token) []Token {
	n := 0
	for 2*n+1 < len(tokens) && tokens[n].Is("(") && tokens[len(tokens)-1-n].Is(")") {
		n++
	}
	// A pair encloses everything only if nothing between them is as shallow.
	enclosing := n
	for _, t := range tokens[n : len(tokens)-n] {
		enclosing = min(enclosing, t.Depth-tokens[0].Depth)
	}
	return tokens[enclosing : len(tokens)-enclosing]
}
