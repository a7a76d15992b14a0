package sqltext

import "slices"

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
		case from < 0 && (t.Is("TABLE") || t.Is("FROM") && !tokens[i-1].Is("DISTINCT")):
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
