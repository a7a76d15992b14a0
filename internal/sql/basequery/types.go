package basequery

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// keepTypes gives the arguments of an adopted query the types that they had.
//
// PostgreSQL types a placeholder where it first reads it, and reads FROM, the
// select list, WHERE and ORDER BY in that order. So a sort expression that has been
// copied to the select list is now read before the condition that gave the type.
func keepTypes(sql string) string {
	q, err := sqltext.Parse(sql)
	if err != nil {
		return sql
	}
	var out strings.Builder
	done, typed := 0, slices.Concat(q.Clauses.With.Params(), q.Clauses.From.Params())
	for _, target := range q.List {
		tokens := target.Tokens()
		for i, t := range tokens {
			if t.Kind != sqltext.Param || slices.Contains(typed, t.Number()) {
				continue
			}
			typed = append(typed, t.Number())
			if strings.HasPrefix(target.Alias, HiddenPrefix) && castOf(sql, tokens, i) == "" {
				out.WriteString(sql[done:t.Start] + withType(sql, q, t, tokens[i+1].Is("IS", "ISNULL", "NOTNULL")))
				done = t.End()
			}
		}
	}
	return out.String() + sql[done:]
}

// withType writes a placeholder so that it has the type that q's conditions give it.
// onlyTested says that its own place gives it none.
func withType(sql string, q *sqltext.Select, param sqltext.Token, onlyTested bool) string {
	for _, term := range slices.Concat(q.Where.And(), q.Having.And()) {
		tokens := term.Tokens()
		i := slices.IndexFunc(tokens, func(t sqltext.Token) bool { return t.Kind == sqltext.Param && t.Number() == param.Number() })
		if i < 0 {
			continue
		}
		switch name := castOf(sql, tokens, i); {
		case name != "" && (onlyTested || !textType.MatchString(name)):
			return param.Text + "::" + name
		case onlyTested && (len(q.GroupBy) == 0 || within(tokens[i], q.Having)):
			return "CASE WHEN false AND (" + term.String() + ") THEN NULL ELSE " + param.Text + " END"
		}
		break
	}
	return param.Text
}

var (
	// typeName matches a type at the start of a text. Its groups leave out a length.
	typeName = regexp.MustCompile(`(?i)^((?:(?:[\pL\pN_]+|"[^"]+")\.)?(?:[\pL\pN_]+|"[^"]+")(?:\s+(?:precision|varying)\b)?)` +
		`(?:\s*\([^)]*\))?((?:\s+with(?:out)?\s+time\s+zone)?(?:\s*\[\d*\])*)`)

	// A cast to one of these could cut a value short. And where a driver writes the
	// value into the text, it could take away a type that the value's place gives it.
	textType = regexp.MustCompile(`(?i)^(pg_catalog\.)?(text|varchar|char|character|bit)\b`)
)

// castOf returns the type that tokens[i] is cast to, or "".
func castOf(sql string, tokens []sqltext.Token, i int) string {
	var start int
	switch rest := tokens[i+1:]; {
	case len(rest) > 2 && rest[0].Is(":") && rest[1].Is(":"):
		start = rest[2].Start
	case len(rest) > 1 && rest[0].Is("AS") && i > 1 && tokens[i-2].Is("CAST"):
		start = rest[1].Start
	default:
		return ""
	}
	if m := typeName.FindStringSubmatch(sql[start:]); m != nil {
		return m[1] + m[2]
	}
	return ""
}
