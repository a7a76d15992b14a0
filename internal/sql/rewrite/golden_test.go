package rewrite_test

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

var update = flag.Bool("update", false, "write what each base in testdata becomes")

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

// described returns a base with the key that can be proved, or else id.
func described(t testing.TB, pool *pgxpool.Pool, sql, sort string) catalog.Base {
	s, err := sqltext.ParseExpression(sql)
	require.NoError(t, err)
	base, err := catalog.Base{}.With(query.Raw(sql, make([]any, len(s.Params()))...))
	require.NoError(t, err)
	shape, err := catalog.Describe(t.Context(), pool, base, query.Sorts{DefaultSort: sort}, "", nil)
	if err != nil {
		shape, err = catalog.Describe(t.Context(), pool, base, query.Sorts{Key: []string{"id"}, DefaultSort: sort}, "", nil)
	}
	require.NoError(t, err, sql)
	return base.Shaped(shape)
}

// Each file in testdata is named after a form. In it a line "-- by SORT" is followed by
// a base on the tracker's tables, and then by the SQL for a page after a position. Of a base's
// switches, the second is true.
func TestEachFormsSQLIsAsRecorded(t *testing.T) {
	pool := pgtest.Pool(t, append(tracker.Tables(tracker.Size{Issues: 10, Projects: 20, Users: 1}), "CREATE INDEX ON details (body, issue_id); CREATE UNIQUE INDEX ON projects (name)")...)
	for _, name := range rewrite.Names {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", name+".sql")
			recorded, err := os.ReadFile(path)
			require.NoError(t, err)
			var now []string
			for _, example := range strings.Split("\n"+string(recorded), "\n-- by ")[1:] {
				given, _, _ := strings.Cut(example, ";\n")
				sort, sql, _ := strings.Cut(given, "\n")
				base := described(t, pool, sql, sort)
				if switched := rewrite.SwitchesOf(base.Rewritable()); switched != nil {
					settled := switched.Settle(0b10)
					base.SQL, base.Gate, base.Shape = settled.SQL, settled.Gate, base.Without(settled.Idle)
				}
				forms := rewrite.Forms(base.Rewritable())
				form := forms[slices.IndexFunc(forms, func(f rewrite.Form) bool { return f.Lacks == "" })]
				require.Contains(t, strings.Split(form.Name(), "+"), name, sql)

				r := query.Request{Order: base.Order, Limit: 50, From: slices.Repeat(query.Position{{}}, len(base.Order)), Select: "p.*"}
				stmt, err := r.Build(base.In(form))
				require.NoError(t, err)
				pgtest.Exec(t, pool, "PREPARE golden AS "+stmt.SQL+"; DEALLOCATE golden")
				text := "-- by " + given + ";\n-- becomes " + form.Name() + "\n" + sqltext.Layout(stmt.SQL) + ";\n"
				if form.Guard != "" {
					text += "-- and selects the guard\n--   " + strings.ReplaceAll(form.Guard, " AND pg_", "\n--   AND pg_") + "\n"
				}
				now = append(now, text)
			}
			require.NotEmpty(t, now)
			if *update {
				recorded = []byte(strings.Join(now, "\n"))
				require.NoError(t, os.WriteFile(path, recorded, 0o644))
			}
			require.Equal(t, string(recorded), strings.Join(now, "\n"), "run go test -update, and read the diff")
		})
	}
}
