package sqltext

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

// Quote returns name as a quoted identifier.
func Quote(name string) string {
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// Cast returns sql with a cast to the named type, if one is named. If sql is a
// placeholder, its argument must be the value's text.
func Cast(sql, typeName string) string {
	switch {
	case typeName == "":
		return sql
	case typeName == "bytea" && strings.HasPrefix(sql, "$"):
		return sql + "::text::bytea" // or lib/pq would take the text for the bytes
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
		name := strings.ReplaceAll(t.Text[strings.IndexByte(t.Text, '"')+1:len(t.Text)-1], `""`, `"`)
		if hasUnicodePrefix(t.Text) {
			return unescapeUnicode(name)
		}
		return name
	default:
		return ""
	}
}

// ColumnName returns the column that expr names, or "" if expr is anything more
// than one identifier.
func ColumnName(expr string) string {
	tokens, err := Lex(expr)
	if err != nil || len(tokens) != 1 || hasUnicodePrefix(tokens[0].Text) {
		return ""
	}
	return tokens[0].Name()
}

var unicodeEscape = regexp.MustCompile(`\\\\|(?:\\[[:xdigit:]]{4}|\\\+[[:xdigit:]]{6})+`)

// unescapeUnicode reads the \0041 and \+000041 of a U&"…" identifier.
func unescapeUnicode(name string) string {
	return unicodeEscape.ReplaceAllStringFunc(name, func(run string) string {
		if run == `\\` {
			return `\`
		}
		var units []uint16
		for digits := range strings.SplitSeq(run[1:], `\`) {
			code, _ := strconv.ParseInt(digits, 16, 32)
			if code > 0xFFFF {
				units = utf16.AppendRune(units, rune(code))
			} else {
				units = append(units, uint16(code))
			}
		}
		return string(utf16.Decode(units))
	})
}

// MaxNameLen is the number of bytes of an identifier that PostgreSQL keeps.
const MaxNameLen = 63

// truncated returns as much of an identifier as PostgreSQL keeps.
func truncated(name string) string {
	if len(name) <= MaxNameLen {
		return name
	}
	return strings.ToValidUTF8(name[:MaxNameLen], "")
}

// Quoted returns n as SQL.
func (n Name) Quoted() string {
	if n.Qualifier == "" {
		return Quote(n.Name)
	}
	return Quote(n.Qualifier) + "." + Quote(n.Name)
}

// Truncated returns as much of n as PostgreSQL keeps.
func (n Name) Truncated() Name { return Name{truncated(n.Qualifier), truncated(n.Name)} }

// SQL is [Name.Quoted] with quotes only where they are needed.
func (n Name) SQL() string {
	if n.Qualifier == "" {
		return Identifier(n.Name)
	}
	return Identifier(n.Qualifier) + "." + Identifier(n.Name)
}

var plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)

// Identifier returns name as SQL, in quotes if it could be read as anything else.
func Identifier(name string) string {
	if plainName.MatchString(name) && !reserved[name] && !syntax[name] && !typeWords[name] {
		return name
	}
	return Quote(name)
}

// typeWords holds the other keywords that cannot be a type's name, or that mean one
// of PostgreSQL's own.
var typeWords = wordSet(`bigint boolean double grouping inout int integer json national none out precision real setof smallint`)

// QuoteString returns s as a literal, whatever standard_conforming_strings is.
func QuoteString(s string) string {
	s = strings.ReplaceAll(s, "'", "''")
	if strings.Contains(s, `\`) {
		return "E'" + strings.ReplaceAll(s, `\`, `\\`) + "'"
	}
	return "'" + s + "'"
}
