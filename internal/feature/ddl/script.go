package ddl

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// The scripts are for psql, goose and golang-migrate alike. The last splits a file at
// every semicolon, even one in a comment or a literal. goose ends a statement at a line
// that ends in one, takes -- for a comment wherever it is, and reads any comment with
// +goose in it. So a statement has no other semicolon than its last.

const (
	howToRun   = "Run this outside a transaction, and stop at an error: x-multi-statement=true for golang-migrate, ON_ERROR_STOP=1 for psql."
	whyEscaped = `\073 is a semicolon, spelt so for tools that split a file at each one.`
)

// Up sets the search_path, so that a definition means what it meant to Check. To end with
// RESET would also undo a SET from before the script.
const (
	savePath    = "SELECT pg_catalog.set_config('pgseek.search_path', pg_catalog.current_setting('search_path'), false)"
	restorePath = "SELECT pg_catalog.set_config('search_path', pg_catalog.current_setting('pgseek.search_path'), false)"
)

// Up returns the script that makes the indexes.
func Up(indexes []Index) string {
	var s script
	s.WriteString("-- +goose NO TRANSACTION\n-- +goose Up\n")
	if len(indexes) == 0 {
		s.comment("No index is missing.")
		return s.String()
	}
	s.comment(howToRun)
	s.comment(whyEscaped)
	s.WriteString("\n")
	var all []part
	for _, i := range indexes {
		all = append(all, partsOf(i.Table.tops(), i.Definition)...)
	}
	s.comment("IF NOT EXISTS goes by the name alone. So refuse a name that is taken, and drop what a failed build has left.")
	s.guard(all, refuseTaken, dropInvalid)
	setsPath := slices.ContainsFunc(indexes, Index.needsPath)
	if setsPath {
		s.statement(savePath)
	}
	for n, i := range indexes {
		if s.WriteString("\n"); i.Minor() && (n == 0 || !indexes[n-1].Minor()) {
			s.comment("The indexes below save next to nothing more today. Leave out those whose tables will stay as they are.")
			s.WriteString("\n")
		}
		s.comment(saving(i.Saves) + ". It is for")
		for _, list := range i.Lists() {
			s.comment("- " + list)
		}
		if i.needsPath() {
			s.statement("SET search_path = " + i.Table.Path) // for each, since a user may delete any
		}
		tops := i.Table.tops()
		if len(tops) != 1 || tops[0].String() != i.Table.String() {
			s.comment(i.Table.String() + " has a foreign partition, so it gets no index that a new partition would inherit.")
		}
		for _, t := range tops {
			s.build(t, i.Definition)
		}
		if i.computed() {
			s.statement("ANALYZE " + i.Table.String()) // or the planner has no statistics on the expression
		}
	}
	s.WriteString("\n")
	if setsPath {
		s.statement(restorePath)
	}
	s.comment("Fail unless each index is valid.")
	s.guard(all, refuseInvalid)
	return s.String()
}

// build writes the statements for an index of t. Each partition gets a new one, whatever
// it has: an index cannot be detached, so one that t's had adopted would be dropped with it.
func (s *script) build(t Table, d Definition) {
	for _, p := range t.Partitions {
		s.build(p, d)
	}
	s.statement(t.Create(t.nameOf(d), d))
	for _, p := range t.Partitions {
		s.statement("ALTER INDEX " + t.qualified(d) + " ATTACH PARTITION " + p.qualified(d))
	}
}

// Down returns the script that undoes [Up], or as much of it as has run.
func Down(indexes []Index) string {
	var s script
	s.WriteString("-- +goose Down\n")
	if len(indexes) == 0 {
		s.comment("No index is missing, so there is none to drop. Make the way down before you run the way up.")
		return s.String()
	}
	s.comment(howToRun)
	s.comment(whyEscaped)
	var made []part
	for _, i := range slices.Backward(indexes) {
		// Beside a foreign partition, an earlier migration may have indexed some.
		tops := slices.DeleteFunc(i.Table.tops(), func(t Table) bool { return slices.Contains(t.Indexes, t.nameOf(i.Definition)) })
		made = append(made, partsOf(tops, i.Definition)...)
	}
	s.comment("Drop nothing that the way up did not make.")
	if slices.ContainsFunc(made, func(p part) bool { return p.table.Kind == Partitioned }) {
		s.guard(made, refuseTaken, refuseAdopted)
	} else {
		s.guard(made, refuseTaken)
	}
	for _, p := range made {
		s.statement(p.table.drop(p.definition))
	}
	return s.String()
}

// part is an index as the catalog has it: each partition's counts by itself.
type part struct {
	table      Table
	definition Definition
}

func partsOf(tops []Table, d Definition) (parts []part) {
	for _, top := range tops {
		for _, t := range top.tree() {
			parts = append(parts, part{t, d})
		}
	}
	return parts
}

func saving(rows float64) string {
	if rows == Unknown {
		return "The table has no statistics to say what this saves"
	}
	digits := strconv.FormatFloat(rounded(rows), 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return "Saves reading about " + digits + " rows a page"
}

type script struct{ strings.Builder }

var inComment = strings.NewReplacer(";", ",", "+goose", "+ goose")

func (s *script) comment(text string) {
	s.WriteString("-- " + inComment.Replace(strings.Join(strings.Fields(text), " ")) + "\n")
}

// misread matches what one of the tools would take for more than text.
var misread = regexp.MustCompile(`[;\r\n]|--+`)

// statement writes sql, with escapes in its literals and names where they need any.
func (s *script) statement(sql string) {
	tokens, _ := sqltext.Lex(sql) // PostgreSQL has printed its parts
	done := 0
	for _, t := range tokens {
		if !misread.MatchString(t.Text) {
			continue
		}
		s.WriteString(sql[done:t.Start])
		if done = t.End(); t.Kind == sqltext.Quoted {
			s.WriteString("U&" + spelt(strings.ReplaceAll(t.Text, `\`, `\\`), `\%04X`))
		} else {
			s.WriteString("E'" + escaped(strings.ReplaceAll(t.Text[1:len(t.Text)-1], "''", "'")) + "'")
		}
	}
	s.WriteString(sql[done:] + ";\n")
}

// escaped returns text as it stands in E'…'.
func escaped(text string) string {
	return spelt(strings.NewReplacer(`\`, `\\`, "'", "''").Replace(text), `\%03o`)
}

// spelt returns text with the code of each character that would be misread.
func spelt(text, format string) string {
	return misread.ReplaceAllStringFunc(text, func(found string) string {
		return strings.Repeat(fmt.Sprintf(format, found[0]), len(found))
	})
}
