package ddl

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// These steps are PL/pgSQL, run for each of a script's indexes that exists. In the record i,
// name and id are the index's, tab is its table, words are those of its definition, and
// own has the ids of all the script's indexes.
const (
	// An index keeps its name when its table or a column is renamed.
	refuseTaken = `IF NOT EXISTS (SELECT FROM pg_index WHERE indexrelid = i.id AND indrelid = to_regclass(i.tab))
  OR EXISTS (SELECT FROM pg_depend JOIN pg_attribute ON (attrelid, attnum) = (refobjid, refobjsubid)
    WHERE (classid, objid, refclassid) = ('pg_class'::regclass, i.id, 'pg_class'::regclass) AND quote_ident(attname) <> ALL (i.words))
THEN RAISE 'the name % is taken by something other than this index of %, as after the renaming of a table or column. Rename that first', i.name, i.tab; END IF;`

	// A block cannot drop concurrently, so it gives up before it holds other queries up for
	// long. A partitioned index is invalid only until the rest is attached, and so it stays.
	dropInvalid = `IF EXISTS (SELECT FROM pg_index JOIN pg_class ON oid = indexrelid WHERE oid = i.id AND relkind = 'i' AND NOT indisvalid)
THEN SET LOCAL lock_timeout = 2000; EXECUTE 'DROP INDEX ' || i.name; END IF;`

	refuseInvalid = `IF EXISTS (SELECT FROM pg_index WHERE indexrelid = i.id AND NOT indisvalid)
THEN RAISE '% is not valid. If % has a new partition, run the way down and make the migration again', i.name, i.tab; END IF;`

	// A partition that came later has either been given an index or brought one along. The
	// catalog tells them apart in one way only: a single command made the first and attached it.
	refuseAdopted = `FOR other IN SELECT inhrelid FROM pg_partition_tree(i.id) JOIN pg_inherits h ON inhrelid = relid
  JOIN pg_attribute a ON attrelid = relid AND attnum = 1 WHERE level > 0 AND relid <> ALL (i.own) AND NOT (a.xmin = h.xmin AND a.cmin = h.cmin)
LOOP RAISE 'to drop % would take % with it, which this migration did not make. Detach that partition first, or drop the index yourself', i.name, other; END LOOP;`
)

// guard writes a block that takes the steps for each of the parts.
func (s *script) guard(parts []part, steps ...string) {
	if len(parts) == 0 {
		return
	}
	rows := make([]string, len(parts))
	for n, p := range parts {
		rows[n] = "  (" + sqltext.QuoteString(p.table.qualified(p.definition)) + ", " + sqltext.QuoteString(p.table.String()) + ", " + words(p.definition) + "),"
	}
	last := len(rows) - 1
	rows[last] = strings.TrimSuffix(rows[last], ",")
	lines := slices.Concat(
		[]string{"DECLARE i record; other regclass; BEGIN FOR i IN SELECT *, array_agg(id) OVER () AS own FROM (VALUES"},
		rows,
		[]string{") v (name, tab, words), to_regclass(name) id WHERE id IS NOT NULL LOOP"},
		strings.Split(strings.Join(steps, "\n"), "\n"),
		[]string{"END LOOP; END"})
	for n, line := range lines {
		lines[n] = escaped(line)
	}
	s.WriteString("DO E'" + strings.Join(lines, "\n") + "';\n")
}

// words returns an SQL array that has, among other words, the name of each column in d.
func words(d Definition) string {
	tokens, _ := sqltext.Lex(d.String()) // PostgreSQL has printed its parts
	var list []string
	for _, t := range tokens {
		if text := sqltext.QuoteString(t.Text); (t.Kind == sqltext.Word || t.Kind == sqltext.Quoted) && !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return "ARRAY[" + strings.Join(list, ", ") + "]"
}
