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
	tokens, err := Lex(sql)
	if err != nil {
		return "", nil, err
	}
	if err := checkParams(tokens, len(args)); err != nil {
		return "", nil, err
	}
	for len(tokens) > 0 && tokens[len(tokens)-1].Is(";") {
		tokens = tokens[:len(tokens)-1]
	}
	tokens = unwrap(tokens)
	switch {
	case len(tokens) == 0:
		return "", nil, errors.New("the SQL is empty")
	case slices.ContainsFunc(tokens, isSemicolon):
		return "", nil, errors.New("the SQL holds more than one statement")
	case !tokens[0].Is("SELECT", "WITH", "VALUES", "TABLE", "("):
		return "", nil, fmt.Errorf("the SQL begins with %.20s, and only a SELECT can be paged", tokens[0].Text)
	}

	from, to := idleOrderBy(tokens)
	if from == to {
		return text(sql, tokens), args, nil
	}
	rest := text(sql, tokens[:from])
	if to < len(tokens) {
		rest += " " + text(sql, tokens[to:])
	}
	if !slices.ContainsFunc(tokens[from:to], isParam) {
		return rest, args, nil
	}
	return dropUnusedArgs(rest, args)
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

// unwrap removes brackets that enclose all of tokens.
func unwrap(tokens []Token) []Token {
	for len(tokens) >= 2 && tokens[0].Is("(") {
		inner, depth := tokens[1:len(tokens)-1], tokens[0].Depth
		if slices.ContainsFunc(inner, func(t Token) bool { return t.Depth == depth }) {
			break
		}
		tokens = inner
	}
	return tokens
}

// idleOrderBy finds the statement's ORDER BY clause, unless a LIMIT or DISTINCT
// ON gives it a meaning.
func idleOrderBy(tokens []Token) (from, to int) {
	to = len(tokens)
	// After a lone SELECT in brackets, ORDER BY belongs to that SELECT and its LIMIT.
	if !slices.ContainsFunc(tokens, func(t Token) bool {
		return t.Depth == tokens[0].Depth && t.Is("SELECT", "VALUES", "TABLE", "UNION", "INTERSECT", "EXCEPT")
	}) {
		return 0, 0
	}
	for i := 1; i < len(tokens)-1; i++ {
		t, next := tokens[i], tokens[i+1]
		switch {
		case t.Depth != tokens[0].Depth || t.Kind != Word || tokens[i-1].Is("."):
		case t.Is("DISTINCT") && next.Is("ON"), from > 0 && t.Is("LIMIT", "OFFSET", "FETCH"):
			return 0, 0
		case t.Is("ORDER") && next.Is("BY"):
			from = i
		case from > 0 && t.Is("FOR") && next.Is("UPDATE", "NO", "SHARE", "KEY", "READ"):
			to = min(to, i)
		}
	}
	if from == 0 || to < from {
		return 0, 0
	}
	return from, to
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

// dropUnusedArgs renumbers sql's placeholders so that none is skipped.
// PostgreSQL cannot type a parameter that the statement does not mention.
func dropUnusedArgs(sql string, args []any) (string, []any, error) {
	tokens, err := Lex(sql)
	if err != nil {
		return "", nil, err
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
		old, _ := strconv.Atoi(t.Text[1:]) // checkParams has passed
		if numbers[old] == 0 {
			used = append(used, args[old-1])
			numbers[old] = len(used)
		}
		out.WriteString(sql[done:t.Start] + "$" + strconv.Itoa(numbers[old]))
		done = t.End()
	}
	return out.String() + sql[done:], used, nil
}
