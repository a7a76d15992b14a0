package catalog

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Guards name tables as the base does, and compare definitions and not OIDs. So
// tenants and shards whose tables are alike share one shape.

// Relying returns the order with NotNull wherever that helps a page read in one
// direction, and a condition that is true while that order is right.
func (sh *Shape) Relying(backward bool) (order query.Order, guard string) {
	order = slices.Clone(sh.PlainOrder)
	var relied []Term
	for i, t := range sh.Order {
		if sh.Terms[i].notNull != nil && (t.Key || t.Desc == backward || t.Nulls != query.NullsDefault) {
			order[i], relied = t, append(relied, sh.Terms[i])
		}
	}
	return order, sh.notNullGuards(relied)
}

// keyNotNull returns a condition that is true while no column of the key can be NULL, or "".
func (sh *Shape) keyNotNull() string {
	var key []Term
	for i, t := range sh.Order {
		if t.Key && sh.Terms[i].notNull == nil {
			return ""
		} else if t.Key {
			key = append(key, sh.Terms[i])
		}
	}
	return sh.notNullGuards(key)
}

func (sh *Shape) notNullGuards(relied []Term) string {
	var guards []string
	for _, t := range relied {
		var columns []*bind.Attribute
		table := t.notNull.Item.Relation
		for _, other := range relied {
			if other.notNull.Item.Relation == table && !slices.Contains(columns, other.notNull.Attribute) {
				columns = append(columns, other.notNull.Attribute)
			}
		}
		guards = append(guards, notNullGuard(table, columns, sh.Server))
	}
	return AllOf(guards...)
}

// TypeGuard returns a condition on a row p that is true while the user-defined
// types of the sort have the same names, and are visible or not as before. It is
// "" if there are none.
func (sh *Shape) TypeGuard() string {
	var guards []string
	for _, t := range sh.Terms {
		guards = append(guards, t.typeGuard)
	}
	return AllOf(guards...)
}

// AllOf joins guards, leaving out those that are empty or repeated.
func AllOf(guards ...string) string {
	var all []string
	for _, sql := range guards {
		if sql != "" && !slices.Contains(all, sql) {
			all = append(all, sql)
		}
	}
	return strings.Join(all, " AND ")
}

// typeGuard compares the type of sql, less any domain, with a name as it was
// printed: with its schema if that was not in search_path.
func typeGuard(sql, name string) string {
	return "pg_catalog.pg_typeof(CASE WHEN true THEN " + sql + " END)::text = " + sqltext.QuoteString(name)
}

// keyGuard compares the columns of t's primary key.
func keyGuard(t *bind.Relation) string {
	var columns []string
	for _, key := range t.PrimaryKey().Keys {
		columns = append(columns, key.Expr)
	}
	if !t.PrimaryKey().Included {
		columns = append(columns, "") // which pg_get_indexdef gives past an index's last column
	}
	return keyBeginsWith(t, columns)
}

func keyBeginsWith(t *bind.Relation, columns []string) string {
	// Unless the table says otherwise, its replica identity is its primary key.
	// That is in the server's memory, and ten times quicker than pg_index.
	index, from := "pg_catalog.pg_get_replica_identity_index("+regclass(t)+")", ""
	if !t.PrimaryKey().Identity {
		index, from = "indexrelid", " FROM pg_catalog.pg_index WHERE indrelid = "+regclass(t)+" AND indisprimary"
	}
	tests := make([]string, len(columns))
	for i, name := range columns {
		tests[i] = "pg_catalog.pg_get_indexdef(" + index + ", " + strconv.Itoa(i+1) + ", false) = " + sqltext.QuoteString(name)
	}
	return "(SELECT " + strings.Join(tests, " AND ") + from + ")"
}

// notNullGuard is true while none of the columns can be NULL.
func notNullGuard(t *bind.Relation, columns []*bind.Attribute, server Server) string {
	if key := t.PrimaryKey(); key != nil && key.Identity && len(key.Keys) == 1 && len(columns) == 1 && columns[0].Number == key.Keys[0].Number {
		return keyBeginsWith(t, []string{key.Keys[0].Expr}) // which reads no buffer
	}
	names, nulls := make([]string, len(columns)), make([]string, len(columns))
	for i, c := range columns {
		names[i], nulls[i] = sqltext.QuoteString(c.Name), sqltext.Identifier(c.Name)+" IS NULL"
	}
	// The offset leaves a row only if each column has one, and is quicker than a count.
	guard := "(SELECT true FROM pg_catalog.pg_attribute WHERE attrelid = " + regclass(t) + " AND attname IN (" + strings.Join(names, ", ") +
		") AND attnotnull OFFSET " + strconv.Itoa(len(columns)-1) + ")"
	if server.Version < 180000 {
		return guard
	}
	// The constraint may be NOT VALID. Unless it is, the planner drops this scan.
	return "CASE WHEN " + guard + " THEN NOT EXISTS (SELECT FROM " + t.Name.SQL() + " WHERE " + strings.Join(nulls, " OR ") + ") END"
}

func regclass(t *bind.Relation) string {
	return sqltext.QuoteString(t.Name.SQL()) + "::pg_catalog.regclass"
}
