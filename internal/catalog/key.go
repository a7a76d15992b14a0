package catalog

import (
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// ErrNoKey means that no key is declared, and none can be found.
var ErrNoKey = errors.New("no key")

// describeKey notes in sh what the catalog knows of the key. It returns the
// key's names: the primary key's, if sorts has none.
func (d *describer) describeKey(sh *Shape, sorts query.Sorts) ([]string, error) {
	oneTable, declared := sqltext.ReadsOneTable(d.base.SQL), keyColumns(sorts)
	if sh.KeyFound = len(declared) == 0; sh.KeyFound && !oneTable {
		return nil, fmt.Errorf("%w: the base query does not read exactly one table, so declare as Key the columns that tell its rows apart", ErrNoKey)
	}

	// The table in question is the one that the key's first column comes from.
	candidate := func(f pgconn.FieldDescription) bool {
		return f.TableOID != 0 && (sh.KeyFound || slices.ContainsFunc(declared, func(c query.Column) bool { return baseColumn(c) == f.Name }))
	}
	var t *table
	if i := slices.IndexFunc(d.fields, candidate); i >= 0 {
		t, _ = d.facts.origin(d.fields[i])
	}
	if t == nil || len(t.Key) == 0 {
		if sh.KeyFound {
			return nil, fmt.Errorf("%w: what the base query reads has no primary key, so declare as Key the columns that tell its rows apart", ErrNoKey)
		}
		return sorts.Key, nil
	}

	var found []string
	for _, number := range t.Key {
		i := slices.IndexFunc(d.fields, func(f pgconn.FieldDescription) bool {
			return f.TableOID == t.OID && f.TableAttributeNumber == number && candidate(f)
		})
		if i < 0 && !sh.KeyFound {
			return sorts.Key, nil
		} else if i < 0 {
			return nil, fmt.Errorf("%w: the base query does not select the primary key's column %q; select it, or declare another Key", ErrNoKey, t.column(number).Name)
		}
		found = append(found, d.fields[i].Name)
	}
	sh.KeyIndexed, sh.KeyProven = true, oneTable && t.Ordinary
	if !sh.Server.Citus {
		sh.KeyGuard = t.keyGuard()
	}
	if sh.KeyFound {
		return found, nil
	}
	return sorts.Key, nil
}

// keyColumns returns the columns of a key that has been checked, one for each name.
func keyColumns(sorts query.Sorts) []query.Column {
	var columns []query.Column
	for _, name := range sorts.Key {
		alone := query.Sorts{Key: []string{name}, Columns: slices.DeleteFunc(slices.Clone(sorts.Columns), func(c query.Column) bool { return c.Name != name })}
		order, _ := alone.Order("")
		columns = append(columns, order[0].Column)
	}
	return columns
}
