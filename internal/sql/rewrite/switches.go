package rewrite

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Switch is a condition on the arguments alone, which decides whether a filter or a
// term of the order applies. These have one each:
//
//	$1 IS NULL OR a = $1
//	CASE WHEN cardinality($1) > 0 THEN a = ANY ($1) ELSE true END
//	COALESCE($1, a) = a
//	ORDER BY CASE WHEN $2 = 'newest' THEN at END DESC
type Switch struct {
	SQL    string
	Params []int
	Sorts  bool // the order depends on it

	// Subtle says that it asks more than whether a value is there, or is one that it names,
	// as $1 ~ '^[0-9]+$' does. It may keep a cast from failing, and so is never guessed.
	Subtle bool
	// NullTest says that it is no more than $1::type IS NULL, or IS NOT NULL.
	NullTest bool
}

// Outcome has a bit for each switch that is true.
type Outcome uint64

// Switched is a base with its switches.
type Switched struct {
	Switches []Switch
	Literals []string // their numbers, and their strings without the quotes

	base    base
	columns map[sqltext.Span]*bind.Column // by where the text names them
}

// SwitchesOf returns nil for a base without switches, or with more than an [Outcome] holds.
func SwitchesOf(of Base) *Switched {
	if !strings.Contains(of.SQL, "$") {
		return nil
	}
	b, ok := parse(of)
	if !ok || b.written != of.SQL {
		return nil
	}
	sw := &Switched{base: b.unwrapped(), columns: map[sqltext.Span]*bind.Column{}}
	sw.noteColumns(sw.base.Query)
	s := sw.settler(0, true)
	s.sorts()
	for i := range sw.Switches {
		sw.Switches[i].Sorts = true
	}
	if s.query(sw.base.Select); len(sw.Switches) == 0 || len(sw.Switches) > 64 {
		return nil
	}
	return sw
}

func (sw *Switched) noteColumns(q *bind.Query) {
	terms := q.Conditions
	for _, item := range q.Items {
		if terms = append(slices.Clip(terms), item.Matches...); item.Query != nil && item.Relation == nil {
			sw.noteColumns(item.Query)
		}
	}
	inner := q.Parts
	for _, term := range terms {
		inner = append(slices.Clip(inner), term.Subqueries...)
		for _, ref := range term.Refs {
			sw.columns[ref.Span] = ref.Column
		}
	}
	for _, q := range inner {
		sw.noteColumns(q)
	}
}

// steady has the functions that a switch may call. Each gives the same result for the
// same arguments, in any session.
var steady = strings.Fields("array_length btrim cardinality char_length jsonb_array_length length lower octet_length upper")

// onArguments reports whether e depends on the arguments, and on nothing else. It goes by
// the text alone, since tokens are bound to what it finds in an order.
func onArguments(e sqltext.Span) bool {
	names, calls := e.Refs()
	return len(e.Params()) > 0 && len(names) == 0 && !e.HasSubquery() &&
		!slices.ContainsFunc(calls, func(f sqltext.Name) bool { return f.Qualifier != "" || !slices.Contains(steady, f.Name) }) &&
		!slices.ContainsFunc(e.Tokens(), func(t sqltext.Token) bool {
			return strings.HasPrefix(t.Name(), "current_") || t.Is("localtime", "localtimestamp", "user", "session_user", "system_user")
		})
}

var nullTest = regexp.MustCompile(`(?i)^\$\d+(\s*::\s*\w+(\s+with(out)?\s+time\s+zone)?(\[\])?)?\s+IS\s+(NOT\s+)?NULL$`)

func (sw *Switched) add(sql string) {
	e, _ := sqltext.ParseExpression(sql)
	s := Switch{SQL: sql, Params: e.Params()}
	var literals []string
	measures, tokens := false, e.Uncasted()
	for i, t := range tokens {
		calls := t.Name() != "" && i+1 < len(tokens) && tokens[i+1].Is("(")
		switch {
		case t.Kind == sqltext.Literal:
			literals = append(literals, strings.Trim(t.Text, "'"))
		case t.Is("<") && i+1 < len(tokens) && tokens[i+1].Is(">"), t.Is(">") && i > 0 && tokens[i-1].Is("<"):
		case t.Is("<", ">", "cardinality", "array_length", "length", "char_length"):
			measures = true
		case t.Kind == sqltext.Symbol && !strings.ContainsAny(t.Text, "()[],=!-"), t.Is("LIKE", "ILIKE", "SIMILAR", "BETWEEN"),
			calls && !t.Is("AND", "OR", "NOT", "IN", "ANY", "ALL", "CAST", "COALESCE", "NULLIF"):
			s.Subtle = true
		}
	}
	s.Subtle = s.Subtle || measures && (len(literals) == 0 || slices.ContainsFunc(literals, func(text string) bool { return text != "0" && text != "1" }))
	s.NullTest = nullTest.MatchString(sql)
	sw.Switches, sw.Literals = append(sw.Switches, s), appendNew(sw.Literals, literals...)
}

// Asking returns the statement that selects conditions on a base's arguments and types,
// as the text of an array. It reads no table.
func Asking(sql string, conditions []string) string {
	written, _ := cutTyping(sql)
	return "WITH " + typingName + " AS (" + written + ") SELECT ARRAY[(" + strings.Join(conditions, ") IS TRUE, (") + ") IS TRUE]::text"
}
