package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// These are PostgreSQL's own functions that bases often call. None is volatile
// or returns a set. Any other may be, for all that the text says.
var (
	scalars = strings.Fields(`abs age array_length array_position array_to_string btrim cardinality ceil char_length concat
		concat_ws current_setting date date_bin date_part date_trunc floor format initcap json_build_array json_build_object
		jsonb_array_length jsonb_build_array jsonb_build_object left length lower lpad ltrim make_interval md5 mod now
		plainto_tsquery point power regexp_replace replace right round row_to_json rtrim split_part sqrt starts_with
		string_to_array strpos substr timezone to_char to_json to_jsonb to_timestamp to_tsquery to_tsvector trunc ts_rank
		upper websearch_to_tsquery`)
	aggregates = strings.Fields(`array_agg avg bool_and bool_or count every json_agg json_object_agg jsonb_agg
		jsonb_object_agg max min string_agg sum`)
)

func among(f sqltext.Name, names []string) bool {
	return (f.Qualifier == "" || f.Qualifier == "pg_catalog") && slices.Contains(names, f.Name)
}

func known(f sqltext.Name) bool { return among(f, scalars) || among(f, aggregates) }

// onlyScalars reports whether the spans surely call no aggregate.
func onlyScalars(spans ...sqltext.Span) bool {
	return !slices.ContainsFunc(spans, func(s sqltext.Span) bool {
		return slices.ContainsFunc(s.Functions(), func(f sqltext.Name) bool { return !among(f, scalars) })
	})
}

// mayReturnSet reports whether s calls a function that could give a row many
// values, or none.
func mayReturnSet(s sqltext.Span) bool {
	return slices.ContainsFunc(s.Functions(), func(f sqltext.Name) bool { return !known(f) })
}

// mayFail reports whether s casts, divides or calls a function on a column. People
// write such a test after one that keeps bad rows from it, and although SQL
// promises no order, that works. So no form runs it on rows of its own choosing.
func mayFail(s sqltext.Span) bool {
	if len(s.Columns()) == 0 {
		return false
	}
	tokens := s.Tokens()
	for i, t := range tokens {
		casts := t.Is(":") && i > 0 && !tokens[i-1].Is(":") && tokens[i-1].Kind != sqltext.Param && tokens[i-1].Kind != sqltext.Literal
		if casts || t.Is("/", "%", "CAST") {
			return true
		}
	}
	return slices.ContainsFunc(s.Functions(), func(f sqltext.Name) bool { return !among(f, []string{"lower", "upper", "now"}) })
}

// unknownFunctions returns the functions that b or its order call, and that only
// the catalog can vouch for.
func (b base) unknownFunctions() []string {
	called := b.Functions()
	for _, t := range b.order {
		if !t.computed() {
			continue
		}
		if s, err := sqltext.Parse("SELECT " + t.SQL); err == nil {
			called = append(called, s.Functions()...)
		}
	}
	var names []string
	for _, f := range called {
		if !known(f) && !slices.Contains(names, f.Name) {
			names = append(names, f.Name)
		}
	}
	return names
}

// repeatable reports whether b, its functions aside, gives the same rows and
// does no more when it is read twice in a statement.
func (b base) repeatable() bool {
	tokens := b.Tokens()
	for i, t := range tokens {
		if t.Is("TABLESAMPLE") || t.Is("FOR") && i+1 < len(tokens) && tokens[i+1].Is("UPDATE", "SHARE", "NO", "KEY") {
			return false
		}
	}
	return true
}

// headWithoutSets is [base.head] for a form that counts on one row for each
// group. It adds a CTE that the server refuses if the select list has a
// function that returns a set, as it refuses any inside COALESCE.
func (b base) headWithoutSets() (string, bool) {
	list := b.Clauses.List.String()
	for i, t := range b.List {
		switch {
		case !mayReturnSet(t.Span):
		case t.Star:
			return "", false
		default:
			list += ", coalesce(" + t.Expr.String() + ") AS " + numbered("pgseek_one_", i)
		}
	}
	if mayReturnSet(b.Clauses.OrderBy) || slices.ContainsFunc(b.GroupBy, mayReturnSet) {
		return "", false
	} else if list == b.Clauses.List.String() {
		return b.head(), true
	}
	return b.head("pgseek_no_sets AS (" + b.Splice(sqltext.Edit{Span: b.Clauses.List, Text: list}) + ")"), true
}
