package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOrderByWarning(t *testing.T) {
	names := []string{"id", "name", "Due at"}
	for sql, ending := range map[string]string{
		`SELECT * FROM t`:                                                 "",
		`SELECT * FROM t ORDER BY id, name`:                               "",
		`SELECT * FROM (SELECT * FROM t ORDER BY name) s`:                 "",
		`SELECT id, name, rank() OVER (ORDER BY name) FROM t`:             "",
		`SELECT * FROM t ORDER BY id DESC;`:                               "Pass --sort -id",
		`(TABLE t ORDER BY t.NAME) LIMIT 5`:                               "Pass --sort name",
		`SELECT t.* FROM t ORDER BY 3 DESC, t.name, 2`:                    "Pass --sort '-Due at,name'",
		`SELECT id, lower(title) AS name, 1 FROM t ORDER BY lower(title)`: "Pass --sort name",
		`SELECT id, t.title AS name, 1 FROM t ORDER BY title DESC`:        "Pass --sort -name",
		`TABLE a UNION ALL TABLE b ORDER BY name`:                         "Pass --sort name",
		`SELECT * FROM t ORDER BY name DESC NULLS LAST`:                   "--sort -name (it puts NULLs last ascending, and first descending)",
		`SELECT * FROM t ORDER BY lower(name)`:                            "To sort by lower(name), select it under a name and give that to --sort.",
		`SELECT a.id, a.name, 1 FROM a JOIN b USING (id) ORDER BY b.name`: "To sort by b.name, select it under a name and give that to --sort.",
	} {
		warning := orderByWarning(sql, names, []string{"id"})
		if ending == "" {
			assert.Empty(t, warning, sql)
		} else {
			assert.True(t, strings.HasSuffix(warning, ending+"\n"), "%s: %s", sql, warning)
		}
	}
}
