package lists

import (
	"regexp"
	"slices"
	"strings"
)

// scope is a FROM clause, and the names that it brings. Templates qualify every
// column by its item's role, and the scope spells it.
type scope struct {
	*generator
	outer *scope
	from  string
	items []fromItem
	joins int // the first item after the last comma: an ON clause sees none before it
}

// selectFrom starts a query on a table.
func (g *generator) selectFrom(table, role string) *scope {
	return (&scope{generator: g}).and(table, role)
}

// selectFromQuery starts a query on another, as a subquery or a CTE.
func (g *generator) selectFromQuery(sql, role string, columns ...string) *scope {
	s := &scope{generator: g}
	source, item := s.derived(sql, role, columns)
	s.from, s.items = " FROM "+source, []fromItem{item}
	return s
}

func (s *scope) derived(sql, role string, columns []string) (string, fromItem) {
	item := fromItem{role: role, alias: s.alias(role, role), columns: columns}
	if s.disguised = true; s.chance(2) {
		return "(" + sql + ") " + item.alias, item
	}
	s.cte("the_"+role, sql)
	return "the_" + role + " " + item.alias, item
}

// subquery starts a query that sees the names of s.
func (s *scope) subquery(table, role string) *scope {
	return (&scope{generator: s.generator, outer: s}).and(table, role)
}

// and adds a table after a comma.
func (s *scope) and(table, role string) *scope {
	source, item := s.reference(table, role)
	if s.joins = len(s.items); s.joins == 0 {
		s.from = " FROM " + source
	} else {
		s.from += ", " + source
	}
	s.items = append(s.items, item)
	return s
}

// join adds a table. The condition is made once the table is in scope.
func (s *scope) join(how, table, role string, on func(*scope) string) *scope {
	source, item := s.reference(table, role)
	return s.joinItem(how, source, item, on)
}

func (s *scope) joinItem(how, source string, item fromItem, on func(*scope) string) *scope {
	s.items = append(s.items, item)
	seen := &scope{generator: s.generator, outer: s.outer, items: s.items[s.joins:]}
	s.from += " " + how + " " + source + " ON " + seen.spell(on(seen))
	return s
}

// on is a join's condition that is known beforehand.
func on(condition string) func(*scope) string { return func(*scope) string { return condition } }

// using joins a table by its id. Only the first item may have an id before.
func (s *scope) using(table, role string) *scope {
	source, item := s.reference(table, role)
	item.columns = slices.DeleteFunc(slices.Clone(item.columns), func(c string) bool { return c == "id" })
	s.from, s.items = s.from+" JOIN "+source+" USING (id)", append(s.items, item)
	return s
}

// query returns the whole SELECT. What follows FROM is in rest.
func (s *scope) query(list, rest string) string {
	return "SELECT " + s.spell(list) + s.from + s.spell(rest)
}

// settledDot is the dot of a name that is spelt already, which outer queries must
// leave alone.
const settledDot = "·"

var (
	qualifiedName = regexp.MustCompile(`\b[a-z]\.([a-z_]+|\*)`)
	equalNames    = regexp.MustCompile(qualifiedName.String() + " = " + qualifiedName.String())
)

// spell gives each column its item's alias. It often leaves that out where the
// name alone means the same column, though other tables of the base have it too.
// Two columns that are equated mostly keep theirs, as in the joins that people write.
func (s *scope) spell(sql string) string {
	sql = equalNames.ReplaceAllStringFunc(sql, func(both string) string { return s.spellNames(both, 7) })
	return s.spellNames(sql, 70)
}

func (s *scope) spellNames(sql string, percentBare int) string {
	return qualifiedName.ReplaceAllStringFunc(sql, func(name string) string {
		role, column, _ := strings.Cut(name, ".")
		if s.owner(column) == role && s.IntN(100) < percentBare {
			return column
		}
		return s.item(role).alias + settledDot + column
	})
}

// owner returns the role of the item that a bare name means, if there is just one.
func (s *scope) owner(column string) string {
	var roles []string
	for _, item := range s.items {
		if slices.Contains(item.columns, column) {
			roles = append(roles, item.role)
		}
	}
	if roles == nil && s.outer != nil {
		return s.outer.owner(column)
	}
	return strings.Join(roles, " or ")
}

func (s *scope) item(role string) fromItem {
	if i := slices.IndexFunc(s.items, func(item fromItem) bool { return item.role == role }); i >= 0 {
		return s.items[i]
	}
	return s.outer.item(role)
}
