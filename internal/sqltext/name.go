package sqltext

import "strings"

// Quote returns name as a quoted identifier.
func Quote(name string) string {
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// Cast returns sql with a cast to the named type, if one is named.
func Cast(sql, typeName string) string {
	if typeName == "" {
		return sql
	}
	return sql + "::" + typeName
}

// Name returns the identifier that t spells, or "" if t is not one.
func (t Token) Name() string {
	switch t.Kind {
	case Word:
		// PostgreSQL folds ASCII letters only.
		name := []byte(t.Text)
		for i, c := range name {
			if 'A' <= c && c <= 'Z' {
				name[i] = c | 0x20
			}
		}
		return string(name)
	case Quoted:
		return strings.ReplaceAll(t.Text[1:len(t.Text)-1], `""`, `"`)
	default:
		return ""
	}
}

// ColumnName returns the column that expr names, or "" if expr is anything more
// than one identifier.
func ColumnName(expr string) string {
	tokens, err := Lex(expr)
	if err != nil || len(tokens) != 1 {
		return ""
	}
	return tokens[0].Name()
}
