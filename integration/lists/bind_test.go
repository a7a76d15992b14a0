package lists

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/query"
)

// What the binder says of each generated base must be what PostgreSQL says: the names
// of its columns, the table's column that each is, its type and its collation. And each
// key that it proves must be unique on the awkward tables.
func TestTheBinderAgreesWithPostgreSQL(t *testing.T) {
	t.Parallel()
	pool, seen := pgtest.Pool(t, awkwardTables()...), tally{}
	for n := range *bases {
		g := generate(*seed, n)
		if strings.Contains(g.sql, "_regclass") && len(g.args) > 0 {
			continue // beside =, a name is read as an oid unless it is written into the text
		}
		base, err := catalog.Base{}.With(query.Raw(g.sql, g.args...))
		require.NoError(t, err)
		shape, err := catalog.Describe(ctx, pool, base, query.Sorts{}, "", nil)
		require.True(t, err == nil || errors.Is(err, catalog.ErrNoKey), "%v\n%s", err, g)
		fields, err := base.Fields(ctx, pool)
		require.NoError(t, err)
		q, err := bind.Bind(base.SQL, shape.Schema)
		require.NoError(t, err)
		if seen["bases"]++; q.Open {
			continue
		}
		require.True(t, q.NameOutputs(shape.Columns), "the names of %s", g)

		var names, asked []string
		for i := range fields {
			names = append(names, fmt.Sprint("c", i))
			asked = append(asked, fmt.Sprintf(`pg_typeof(c%d)::text || ' ' || coalesce((SELECT collname FROM pg_collation
				WHERE oid = to_regcollation(CASE WHEN (SELECT typcollation <> 0 FROM pg_type WHERE oid = pg_typeof(c%[1]d)) THEN pg_collation_for(c%[1]d) END)), '')`, i))
		}
		renamed := "(" + base.SQL + ") p (" + strings.Join(names, ", ") + ")"
		types := pgtest.Value[[]string](t, pool, "SELECT ARRAY["+strings.Join(asked, ", ")+"] FROM (SELECT) one LEFT JOIN (SELECT * FROM "+renamed+" LIMIT 0) p ON true", base.Args...)
		for i, o := range q.Outputs {
			if seen["columns"]++; o.Type.Known() {
				seen["types"]++
				assert.Equal(t, types[i], o.Type.Name+" "+o.Type.Collation, "column %s of %s", o.Name, g)
			}
			var origin [2]uint32
			if c := o.Within().Expr.Column; c != nil && !c.Type.Known() && strings.Contains(g.sql, "USING") {
				continue // which side USING takes depends on the type of an expression
			} else if c = c.Origin(); c != nil {
				seen["origins"]++
				origin = [2]uint32{c.Item.Relation.OID, uint32(c.Attribute.Number)}
			}
			assert.Equal(t, [2]uint32{fields[i].TableOID, uint32(fields[i].TableAttributeNumber)}, origin, "column %s of %s", o.Name, g)
		}
		for _, key := range q.Keys() {
			seen["keys"]++
			var by []string
			for _, place := range key.Places {
				by = append(by, names[place])
			}
			assert.False(t, pgtest.Value[bool](t, pool, "SELECT EXISTS (SELECT FROM "+renamed+" GROUP BY "+strings.Join(by, ", ")+" HAVING count(*) > 1)", base.Args...),
				"the key %v of %s", key.Places, g)
		}
		seen["bound"]++
	}
	t.Log(seen)
	assert.Greater(t, seen["bound"], seen["bases"]*9/10)
	assert.Greater(t, seen["types"], seen["columns"]*3/4)
	assert.Greater(t, seen["keys"], seen["bases"]/2)
}
