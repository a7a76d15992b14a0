package ddl

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// The scripts are for psql, goose and golang-migrate alike. The last splits a file at
// every semicolon, even one in a comment or a literal. goose ends a statement at a line
// that ends in one, takes -- for a comment wherever it is, and reads any comment with
// +goose in it. So each statement is one line, with no other semicolon than its last.

const howToRun = "Run this outside a transaction. golang-migrate needs x-multi-statement=true for that."

// Up returns the script that makes the indexes.
func Up(indexes []Index) string {
	var s script
	s.WriteString("-- +goose NO TRANSACTION\n-- +goose Up\n")
	if len(indexes) == 0 {
		s.comment("No index is missing.")
		return s.String()
	}
	s.comment(howToRun)
	s.WriteString("\n")
	s.comment("A build that failed leaves an invalid index, which IF NOT EXISTS would take for a finished one.")
	s.dropInvalid(indexes)
	for n, i := range indexes {
		if s.WriteString("\n"); i.Minor() && (n == 0 || !indexes[n-1].Minor()) {
			s.comment("The indexes below save next to nothing more today. Leave out those whose tables will stay as they are.")
			s.WriteString("\n")
		}
		s.comment(saving(i.Saves) + ". It is for")
		for _, list := range i.Lists() {
			s.comment("- " + list)
		}
		for _, p := range i.Table.Partitions {
			if !p.adopted(i.Definition) {
				s.statement(p.Create(p.nameOf(i.Definition), i.Definition))
			}
		}
		s.statement(i.Table.Create(i.Name(), i.Definition))
		if slices.ContainsFunc(i.Columns, func(c Column) bool { return sqltext.ColumnName(c.Expr) == "" }) {
			s.statement("ANALYZE " + i.Table.String()) // or the planner has no statistics on the expression
		}
	}
	return s.String()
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
	for n := range indexes {
		i := indexes[len(indexes)-1-n]
		s.statement(i.Table.drop(i.Name()))
		for _, p := range i.Table.Partitions {
			if p.adopted(i.Definition) {
				s.comment("This one was there before, and has gone with the index that adopted it.")
				s.statement(p.Create(p.Loose[i.String()], i.Definition))
			} else {
				s.statement(p.drop(p.nameOf(i.Definition)))
			}
		}
	}
	return s.String()
}

// adopted reports whether p has such an index already, and not from an earlier run.
func (p Partition) adopted(d Definition) bool {
	name, has := p.Loose[d.String()]
	return has && name != p.nameOf(d)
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

// dropInvalid writes the statement that drops those of the indexes that are invalid. A
// block cannot do so concurrently, so it gives up before it holds other queries up for long.
func (s *script) dropInvalid(indexes []Index) {
	s.WriteString(`DO E'DECLARE i text\073 BEGIN SET LOCAL lock_timeout = 2000\073 FOREACH i IN ARRAY ARRAY[` + "\n")
	for n, i := range indexes {
		names := []string{i.Table.Schema + "." + i.Name()} // before its partitions', which go with it
		for _, p := range i.Table.Partitions {
			names = append(names, p.Schema+"."+p.nameOf(i.Definition))
		}
		for k, name := range names {
			line := "  " + escaped(sqltext.QuoteString(name)) + ","
			if n == len(indexes)-1 && k == len(names)-1 {
				line = strings.TrimSuffix(line, ",")
			}
			s.WriteString(line + "\n")
		}
	}
	s.WriteString(`] LOOP IF EXISTS (SELECT FROM pg_catalog.pg_index WHERE indexrelid = to_regclass(i) AND NOT indisvalid)` + "\n" +
		`THEN EXECUTE ''DROP INDEX '' || i\073 END IF\073 END LOOP\073 END';` + "\n")
}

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
