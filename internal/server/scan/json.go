package scan

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/sql/basequery"
)

var hiddenMember = []byte(`,"` + basequery.HiddenPrefix)

// withoutHidden copies the to_json of a row, less the members that are not the
// user's: the last `computed`, and before them those of an adopted ORDER BY.
func withoutHidden(object []byte, computed int) []byte {
	if computed == 0 && !bytes.Contains(object, hiddenMember) {
		return bytes.Clone(object)
	}
	// A member ends at a comma or brace of the object's own.
	ends := append(make([]int, 0, 32), 1)
	depth, quoted := 0, false
	for i := 0; i < len(object); i++ {
		switch c := object[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case depth == 1 && (c == ',' || c == '}'):
			ends = append(ends, i)
		case c == '{', c == '[':
			depth++
		case c == '}', c == ']':
			depth--
		}
	}
	kept := max(len(ends)-1-computed, 0)
	for kept > 0 && bytes.HasPrefix(object[ends[kept-1]:], hiddenMember) {
		kept--
	}
	return slices.Concat(object[:min(ends[kept], len(object))], []byte{'}'})
}

var errEncoding = errors.New("its JSON is not UTF-8: set client_encoding=UTF8 in the connection string")

// asUTF8 returns text as UTF-8, which JSON must be. Unless a connection asks for
// that, it gets the database's own encoding. What is valid stays as it is: a Go
// program writes UTF-8 through such a connection, and expects it back.
func asUTF8(text []byte, rows pgx.Rows) ([]byte, error) {
	if utf8.Valid(text) {
		return text, nil
	}
	if conn := rows.Conn(); conn == nil || conn.PgConn().ParameterStatus("client_encoding") != "LATIN1" {
		return nil, errEncoding
	}
	converted := make([]byte, 0, len(text)+len(text)/8)
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if size == 1 {
			r = rune(text[0]) // LATIN1 is the first 256 characters of Unicode
		}
		converted, text = utf8.AppendRune(converted, r), text[size:]
	}
	return converted, nil
}
