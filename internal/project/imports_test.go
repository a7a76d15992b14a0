package project

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/pgseek/pgseek/"

func goList(t *testing.T, args ...string) []string {
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list", "-deps"}, args...)...).Output()
	require.NoError(t, err)
	return strings.Fields(string(out))
}

func TestImportsRunOneWay(t *testing.T) {
	const squirrel, pgx = "github.com/Masterminds/squirrel github.com/lann/", " github.com/jackc/ golang.org/x/"
	for name, allowed := range map[string]struct{ own, others string }{
		"cursor":     {},
		"migrations": {},
		"query":      {"internal/sqltext", squirrel},
		"pgstore":    {"cursor query migrations internal/sqltext internal/lru internal/migrate internal/session", squirrel + pgx},
		"rest":       {"pgstore cursor query migrations internal/sqltext internal/lru internal/migrate internal/session", squirrel + pgx},
	} {
		for _, path := range goList(t, "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", module+name) {
			if own, ok := strings.CutPrefix(path, module); ok {
				assert.Contains(t, append(strings.Fields(allowed.own), name), own, "package %s", name)
				continue
			}
			assert.True(t, slices.ContainsFunc(strings.Fields(allowed.others), func(prefix string) bool { return strings.HasPrefix(path, prefix) }),
				"package %s links %s", name, path)
		}
	}
}
