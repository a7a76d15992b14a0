package catalog

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// The oracle is the server's own description of each query.
func TestOriginsAndNamesAreTheServers(t *testing.T) {
	pool := pgtest.Pool(t, `CREATE TYPE pair AS (x int, y int); CREATE SCHEMA s;
		CREATE TABLE a (id int, v text, p pair, tags text[]); CREATE TABLE b (id int, w text); CREATE TABLE s.a (v text, id int)`)
	// Each query has the number of columns whose origin should be found.
	for sql, want := range map[string]int{
		"TABLE a": 4,
		`SELECT id AS v, (v) "ID", v::text w, lower(v) FROM ONLY a`:                           2,
		"SELECT x.*, w FROM s.a x LEFT JOIN b ON true":                                        3,
		"SELECT a.id, b.id, v FROM a, b":                                                      1,
		"SELECT * FROM a FULL JOIN b USING (id)":                                              4,
		"SELECT a.id FROM (a JOIN b USING (id))":                                              1,
		"SELECT * FROM b NATURAL JOIN s.a":                                                    0,
		"SELECT * FROM b x (w, id)":                                                           0,
		"SELECT * FROM (b CROSS JOIN (SELECT 1 n) n) j (w, id)":                               0,
		"SELECT public.a.id FROM public.a, s.a":                                               0,
		"WITH a AS (SELECT w AS v, id + 1 AS id FROM b) SELECT * FROM a":                      1,
		"WITH c (w, id) AS (TABLE b) TABLE c":                                                 0,
		"WITH RECURSIVE c AS (TABLE b UNION TABLE c) TABLE c":                                 0,
		"SELECT * FROM (SELECT id FROM a) x, LATERAL (SELECT x.id AS n) y":                    1,
		"SELECT id FROM a UNION SELECT id FROM b":                                             0,
		"SELECT (p).*, id FROM a":                                                             1,
		`SELECT v COLLATE "C", (p).x, tags[1], CAST(id AS text), (SELECT w FROM b) FROM a`:    0,
		"SELECT CASE WHEN true THEN v ELSE lower(v) END, count(*) OVER (), left(v, 1) FROM a": 0,
	} {
		described, err := Base{SQL: sql}.Fields(t.Context(), pool)
		require.NoError(t, err, sql)
		f, err := loadFacts(t.Context(), pool, sql)
		require.NoError(t, err)
		fields := slices.Clone(described)
		for i := range fields {
			fields[i].TableOID, fields[i].TableAttributeNumber = 0, 0
		}
		f.fillOrigins(sql, fields)

		found := 0
		for i, field := range fields {
			if field.TableOID != 0 {
				found++
				require.Equal(t, described[i], field, sql)
			}
		}
		require.Equal(t, want, found, sql)

		q, err := sqltext.Parse(sql)
		require.NoError(t, err)
		if !slices.ContainsFunc(q.List, func(t sqltext.Target) bool { return t.Star }) {
			for i, target := range q.List {
				require.Equal(t, described[i].Name, target.Name(), sql)
			}
		}
	}
}
