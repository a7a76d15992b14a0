package sqltext

import "strings"

// WithoutSelectList returns the tokens of a SELECT that choose its rows, with one
// space between them.
//
// A digest of the result is stored with each copied snapshot, so it is a format:
// it must stay the same for every input. That is why it has rules of its own for
// tokens and keywords, and does not use [Parse].
func WithoutSelectList(sql string) string {
	tokens, _ := lex(sql, digestTokenLen)
	is := func(i int, word string) bool {
		return strings.EqualFold(tokens[i].Text, word) && len(tokens[i].Text) == len(word)
	}
	var kept []string
	listStart := -1
	for i, t := range tokens {
		if t.Depth == 0 && listStart >= 0 && is(i, "FROM") && !is(i-1, "DISTINCT") && !is(i-1, ".") && !is(i-1, "AS") {
			kept, listStart = kept[:listStart], -1
		}
		if kept = append(kept, t.Text); t.Depth == 0 && is(i, "SELECT") {
			listStart = len(kept)
		}
	}
	return strings.Join(kept, " ")
}

// digestTokenLen takes a number for its digits alone, and U&"a" for three tokens.
func digestTokenLen(s string) (Kind, int) {
	switch {
	case isDigit(s[0]):
		return Literal, span(s, isDigit)
	case s[0] == '.':
		return Symbol, 1
	case hasUnicodePrefix(s):
		return Word, 1
	}
	return tokenLen(s)
}
