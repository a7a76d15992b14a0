package sqltext

import (
	"slices"
	"strings"
)

// ReadsOneTable reports whether each row of a SELECT is a row of the one
// relation that it names in FROM: there is no join, grouping or set operation,
// and the relation is not a subquery, a function or a CTE.
func ReadsOneTable(sql string) bool {
	all, err := Lex(sql)
	if err != nil || len(all) == 0 {
		return false
	}
	tokens := slices.DeleteFunc(all, func(t Token) bool { return t.Depth > 0 })
	start := slices.IndexFunc(tokens, func(t Token) bool { return t.Is("SELECT", "TABLE") })
	if start < 0 {
		return false
	}
	with, tokens := tokens[:start], tokens[start:]

	from := -1
	for i, t := range tokens {
		switch {
		case i > 0 && tokens[i-1].Is(".", "AS"):
		case t.Is("UNION", "INTERSECT", "EXCEPT", "GROUP", "HAVING"):
			return false
		case from < 0 && (t.Is("TABLE") || endsSelectList(tokens, i)):
			from = i + 1
		}
	}
	if from < 0 || from == len(tokens) {
		return false
	}
	for _, t := range tokens[from:] {
		if t.Is("WHERE", "WINDOW", "ORDER", "LIMIT", "OFFSET", "FETCH", "FOR") {
			break
		}
		isCTE := t.Name() != "" && slices.ContainsFunc(with, func(w Token) bool { return !w.Is("AS") && w.Name() == t.Name() })
		if isCTE || t.Is(",", "(", "JOIN") {
			return false
		}
	}
	return true
}

// WithoutSelectList returns the tokens of a SELECT that choose its rows, with one
// space between them.
func WithoutSelectList(sql string) string {
	tokens, _ := Lex(sql)
	var kept []string
	listStart := -1
	for i, t := range tokens {
		if t.Depth == 0 && listStart >= 0 && endsSelectList(tokens, i) {
			kept, listStart = kept[:listStart], -1
		}
		if kept = append(kept, t.Text); t.Depth == 0 && t.Is("SELECT") {
			listStart = len(kept)
		}
	}
	return strings.Join(kept, " ")
}

func endsSelectList(tokens []Token, i int) bool {
	return i > 0 && tokens[i].Is("FROM") && !tokens[i-1].Is("DISTINCT", ".", "AS")
}
