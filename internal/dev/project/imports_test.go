package project

import (
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/pgseek/pgseek/"

// linked returns what each of the layers links, outside the standard library.
func linked(t *testing.T) map[string][]string {
	args := []string{"list", "-deps", "-f", `{{if not .Standard}}{{.ImportPath}} {{join .Deps " "}}{{end}}`}
	for _, name := range layers {
		args = append(args, module+name)
	}
	out, err := exec.CommandContext(t.Context(), "go", args...).Output()
	require.NoError(t, err)
	deps := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		deps[paths[0]] = paths
	}
	for name, paths := range deps {
		deps[name] = slices.DeleteFunc(paths, func(path string) bool { return deps[path] == nil })
	}
	return deps
}

// layers lists the library's packages from the top. Each may import only those
// after it.
var layers = strings.Fields(`pgseektest sqldb rest internal/web/openapi internal/web/ordered pgstore
	internal/feature/parents internal/feature/job internal/feature/feed internal/feature/snapshot internal/feature/advice internal/feature/ddl
	internal/server/fetch internal/server/drift internal/server/plan internal/server/catalog internal/server/scan internal/server/column
	internal/server/migrate internal/server/session internal/server/lru
	internal/position/token internal/position/value
	query internal/sql/rewrite internal/sql/access internal/sql/bind internal/sql/seek internal/sql/basequery internal/sql/sqltext
	cursor migrations`)

func TestImportsRunOneWay(t *testing.T) {
	const squirrel, pgx = "github.com/Masterminds/squirrel github.com/lann/", " github.com/jackc/ golang.org/x/"
	lighter := map[string]string{"query": squirrel, "cursor": "", "migrations": ""}
	deps := linked(t)
	for i, name := range layers {
		require.NotEmpty(t, deps[module+name], name)
		others, ok := lighter[name]
		if !ok {
			others = squirrel + pgx
		}
		for _, path := range deps[module+name] {
			if own, ok := strings.CutPrefix(path, module); ok {
				assert.Contains(t, layers[i:], own, "package %s", name)
				continue
			}
			assert.True(t, slices.ContainsFunc(strings.Fields(others), func(prefix string) bool { return strings.HasPrefix(path, prefix) }),
				"package %s links %s", name, path)
		}
	}
}

// go mod tidy follows the tests of whatever a service imports, under every build
// tag, and would list a container library in that service's go.sum.
func TestOnlyIntegrationTestsReachContainers(t *testing.T) {
	users := 0
	for name, text := range read(t, ".go") {
		if regexp.MustCompile(`"github.com/(testcontainers/|moby/|pgseek/pgseek/integration)`).MatchString(text) && !strings.HasPrefix(name, "internal/dev/project/") {
			users++
			assert.True(t, strings.HasPrefix(name, "integration/"), name)
		}
	}
	require.Positive(t, users)
}

// With the build tag docker, a package that forgot this import would pass on a
// local server.
func TestEveryIntegrationPackageCanRunInAContainer(t *testing.T) {
	files := read(t, ".go")
	for name, text := range files {
		dir := path.Dir(name)
		if strings.HasPrefix(name, "integration/") && strings.Contains(text, "pgtest.Main(") && !slices.Contains([]string{"load", "citus", "extensions"}, path.Base(dir)) {
			assert.Contains(t, files[dir+"/docker_test.go"], "integration/containers", dir)
		}
	}
}

func TestTheArchitecturePageListsEveryLayer(t *testing.T) {
	page := read(t, ".md")["docs/architecture.md"]
	for _, name := range layers {
		assert.Regexp(t, "(?m)^\\|[^|]*\\|[^|]*`"+path.Base(name)+"`", page)
	}
}
