package browse

import (
	"fmt"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// piece is a run of a statement's text.
type piece struct {
	Text    string
	Keyword bool
}

// Pieces returns s's SQL with a line for each clause. Only spaces are changed.
func (s statement) Pieces() []piece {
	tokens, err := sqltext.Lex(s.SQL)
	if err != nil {
		return []piece{{Text: s.SQL}}
	}
	var pieces []piece
	done := 0 // of the text
	for i, t := range tokens {
		clause := t.Is("FROM", "WHERE", "GROUP", "ORDER", "LIMIT", "UNION") && (i == 0 || !tokens[i-1].Is(".", "AS", "DISTINCT"))
		if i > 1 && tokens[i-2].Is("SELECT") && tokens[i-1].Is("*") {
			clause = false // too little for a line of its own
		}
		if !clause && !t.Is("SELECT", "FROM", "BY", "OFFSET", "ALL", "AND", "OR", "AS", "DESC") {
			continue
		}
		before := s.SQL[done:t.Start]
		if clause || i > 0 && tokens[i-1].Is("ALL") {
			before = strings.TrimRight(before, " \t\r\n") + "\n" + strings.Repeat("  ", t.Depth)
		}
		pieces, done = append(pieces, piece{Text: before}, piece{t.Text, true}), t.End()
	}
	return append(pieces, piece{Text: s.SQL[done:]})
}

// Values lists s's arguments.
func (s statement) Values() []string {
	values := make([]string, len(s.Args))
	for i, arg := range s.Args {
		if text, ok := arg.(string); ok {
			arg = "'" + strings.ReplaceAll(text, "'", "''") + "'"
		}
		values[i] = fmt.Sprintf("$%d = %v", i+1, arg)
	}
	return values
}
