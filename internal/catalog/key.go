package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// ErrNoKey means that no key is declared, and none can be found.
var ErrNoKey = errors.New("no key")

// primaryKeyColumn is a column of a table's primary key.
type primaryKeyColumn struct {
	Number   int32
	Name     string
	Ordinary bool // the table has no partitions or children
}

// describeKey notes in sh what the catalog knows of the key. It returns sorts
// with the primary key filled in, if it had none.
func (d describer) describeKey(ctx context.Context, sh *Shape, sorts query.Sorts, fields []pgconn.FieldDescription) (query.Sorts, error) {
	oneTable := sqltext.ReadsOneTable(d.base.SQL)
	declared := len(sorts.Key) > 0
	if !declared && !oneTable {
		return sorts, fmt.Errorf("%w: the base query does not read exactly one table, so declare as Key the columns that tell its rows apart", ErrNoKey)
	}

	// The table in question is the one that the key's first column comes from.
	candidate := func(f pgconn.FieldDescription) bool {
		return !declared || slices.ContainsFunc(keyColumns(sorts), func(c query.Column) bool { return baseColumn(c) == f.Name })
	}
	var (
		table   uint32
		primary []primaryKeyColumn
	)
	if i := slices.IndexFunc(fields, func(f pgconn.FieldDescription) bool { return f.TableOID != 0 && candidate(f) }); i >= 0 {
		var err error
		table = fields[i].TableOID
		primary, err = session.Collect[primaryKeyColumn](ctx, d.db, `
			SELECT a.attnum, a.attname::text, r.relkind = 'r' AND NOT r.relhassubclass
			FROM pg_catalog.pg_constraint c
			JOIN pg_catalog.pg_class r ON r.oid = c.conrelid
			JOIN pg_catalog.pg_attribute a ON a.attrelid = c.conrelid AND a.attnum = ANY (c.conkey)
			WHERE c.conrelid = $1 AND c.contype = 'p'
			ORDER BY array_position(c.conkey, a.attnum)`, table)
		if err != nil {
			return sorts, fmt.Errorf("look up the primary key: %w", err)
		}
	}
	if len(primary) == 0 && !declared {
		return sorts, fmt.Errorf("%w: what the base query reads has no primary key, so declare as Key the columns that tell its rows apart", ErrNoKey)
	}

	var found []string
	for _, column := range primary {
		i := slices.IndexFunc(fields, func(f pgconn.FieldDescription) bool {
			return f.TableOID == table && int32(f.TableAttributeNumber) == column.Number && candidate(f)
		})
		if i < 0 && declared {
			return sorts, nil
		} else if i < 0 {
			return sorts, fmt.Errorf("%w: the base query does not select the primary key's column %q; select it, or declare another Key", ErrNoKey, column.Name)
		}
		found = append(found, fields[i].Name)
		// Only the primary key is trusted not to be NULL. Any other NOT NULL can
		// be dropped while the shape is cached, and rows would then be lost.
		if oneTable {
			sh.notNull = append(sh.notNull, i)
		}
	}
	if !declared {
		sorts.Key = found
	}
	sh.KeyIndexed = len(primary) > 0
	sh.KeyProven = sh.KeyIndexed && oneTable && primary[0].Ordinary
	return sorts, nil
}
