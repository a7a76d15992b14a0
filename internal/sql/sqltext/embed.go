package sqltext

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Subquery returns a SELECT with $n placeholders in a form that can stand in
// brackets, and the arguments that this form uses.
//
// It drops outer comments and semicolons, and an ORDER BY that does not decide
// which rows there are: PostgreSQL does not flatten a subquery that has one.
func Subquery(sql string, args []any) (string, []any, error) {
	s, err := read(sql)
	if err != nil {
		return "", nil, err
	}
	if err := checkParams(s.Tokens(), len(args)); err != nil {
		return "", nil, err
	}
	s = s.withoutSemicolons().unbracketed()
	switch {
	case s.Empty():
		return "", nil, errors.New("the SQL is empty")
	case slices.ContainsFunc(s.Tokens(), isSemicolon):
		return "", nil, errors.New("the SQL holds more than one statement")
	case !s.first().Is("SELECT", "WITH", "VALUES", "TABLE", "("):
		return "", nil, fmt.Errorf("the SQL begins with %.20s, and only a SELECT can be paged", s.first().Text)
	}

	order := idleOrderBy(s)
	if order.Empty() {
		return s.String(), args, nil
	}
	rest := s.until(order.lo).String()
	if order.hi < s.hi {
		rest += " " + s.from(order.hi).String()
	}
	if !slices.ContainsFunc(order.Tokens(), isParam) {
		return rest, args, nil
	}
	return DropUnusedArgs(rest, args)
}

// Expression checks that expr is one expression that can stand in brackets, and
// returns it without outer comments.
func Expression(expr string) (string, error) {
	tokens, err := Lex(expr)
	if err != nil {
		return "", err
	}
	if len(tokens) == 0 {
		return "", errors.New("the expression is empty")
	}
	if last := tokens[len(tokens)-1]; last.Is("ASC", "DESC") ||
		len(tokens) > 1 && tokens[len(tokens)-2].Is("NULLS") && last.Is("FIRST", "LAST") {
		return "", errors.New("an expression takes no ASC, DESC or NULLS clause")
	}
	if slices.ContainsFunc(tokens, isSemicolon) || slices.ContainsFunc(tokens, isParam) {
		return "", errors.New("an expression takes no semicolon and no placeholder")
	}
	return text(expr, tokens), nil
}

func isSemicolon(t Token) bool { return t.Is(";") }
func isParam(t Token) bool     { return t.Kind == Param }

func text(sql string, tokens []Token) string {
	return sql[tokens[0].Start:tokens[len(tokens)-1].End()]
}

// idleOrderBy returns a query's ORDER BY clause, unless a LIMIT or DISTINCT ON
// gives it a meaning. It reads the outermost clauses only, so it works at any depth.
func idleOrderBy(s Span) Span {
	var (
		p parser
		q Select
	)
	body := p.tail(&q, p.withList(&q, s))
	// After a lone SELECT in brackets, ORDER BY belongs to that SELECT and its LIMIT.
	if p.err != nil || q.Limited() || body.isGroup() {
		return Span{}
	}
	for rest := body; !rest.Empty(); rest = rest.from(rest.find("SELECT")) {
		if rest.begins("SELECT", "DISTINCT", "ON") {
			return Span{}
		}
		rest.take("SELECT")
	}
	return q.Clauses.OrderBy
}

func checkParams(tokens []Token, args int) error {
	highest := 0
	for _, t := range tokens {
		if t.Kind != Param {
			continue
		}
		n, err := strconv.Atoi(t.Text[1:])
		if err != nil || n == 0 {
			return fmt.Errorf("%.20s is not a valid placeholder", t.Text)
		}
		highest = max(highest, n)
	}
	switch highest {
	case args:
		return nil
	case 0:
		return fmt.Errorf("the SQL has no $1 placeholder for the arguments given (%d); raw SQL takes $1, $2, …, and not ? or @name", args)
	}
	return fmt.Errorf("the SQL has placeholders up to $%d, but the number of arguments is %d", highest, args)
}

// Substitute returns sql with other SQL for some of its placeholders.
func Substitute(sql string, with map[int]string) string {
	tokens, _ := Lex(sql)
	var out strings.Builder
	done := 0
	for _, t := range tokens {
		if isParam(t) && with[t.Number()] != "" {
			out.WriteString(sql[done:t.Start] + with[t.Number()])
			done = t.End()
		}
	}
	return out.String() + sql[done:]
}

// DropUnusedArgs renumbers sql's placeholders so that none is skipped.
// PostgreSQL cannot type a parameter that the statement does not mention.
func DropUnusedArgs(sql string, args []any) (string, []any, error) {
	tokens, err := Lex(sql)
	if err != nil {
		return "", nil, err
	}
	if slices.ContainsFunc(tokens, func(t Token) bool { return isParam(t) && t.Number() > len(args) }) {
		return "", nil, checkParams(tokens, len(args))
	}
	var (
		out     strings.Builder
		used    []any
		done    int
		numbers = make([]int, len(args)+1)
	)
	for _, t := range tokens {
		if t.Kind != Param {
			continue
		}
		old := t.Number()
		if numbers[old] == 0 {
			used = append(used, args[old-1])
			numbers[old] = len(used)
		}
		out.WriteString(sql[done:t.Start] + "$" + strconv.Itoa(numbers[old]))
		done = t.End()
	}
	return out.String() + sql[done:], used, nil
}
