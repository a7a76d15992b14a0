package plan

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// recorded reads the output of EXPLAIN (FORMAT JSON, VERBOSE) on Citus 13.2.2 and
// PostgreSQL 15, with sorting discouraged. events has 40,000 rows of 100 tenants
// in 8 shards by id, and te has the same by tenant.
func recorded(t *testing.T, name string) Node {
	text, err := os.ReadFile("testdata/citus/" + name + ".json")
	require.NoError(t, err)
	root, err := Parse(string(text))
	require.NoError(t, err)
	require.True(t, root.Distributed(), name)
	return root
}

func TestAShardsPlanStandsForTheCoordinators(t *testing.T) {
	t.Log("These plans are recorded. No Citus cluster was run: that is `make test-citus`.")
	for name, want := range map[string]struct {
		table, index string
		unindexed    int
		spread       bool
	}{
		"indexed":        {"events", "events_created_at_id_idx", 0, true},
		"unindexed":      {"events", "", 2, true},
		"one_tenant":     {"te", "te_tenant_created_at_id_idx", 0, false},
		"reference_join": {"events", "events_created_at_id_idx", 0, true},
		"handed_on":      {"events", "events_created_at_id_idx", 0, true},
	} {
		root := recorded(t, name)
		require.True(t, root.Is("Limit"), name)
		rows := root.Inputs()[0]
		require.Len(t, rows.Scans(), 1, name)
		assert.Equal(t, want.table, rows.Scans()[0].Relation, name)
		assert.Equal(t, want.index, rows.Scans()[0].Index, name)
		assert.Equal(t, want.unindexed, accessOf(rows, 2, 150000).Unindexed, name)
		assert.Equal(t, want.spread, rows.spread(), name)
		assert.Zero(t, root.unlimited(), name)
	}
}

func TestRowsThatTheCoordinatorGathersHaveNoIndex(t *testing.T) {
	root := recorded(t, "gathered")
	assert.True(t, root.DrivenBy(Node.Gathered))
	assert.Empty(t, root.Scans())
	assert.Equal(t, 1, root.unlimited())

	root = recorded(t, "hidden") // citus.explain_distributed_queries is off
	assert.Equal(t, 2, root.Inputs()[0].Unindexed(2))
}

func TestAnEstimateIsTheSumOfEveryShards(t *testing.T) {
	for name, want := range map[string]float64{"count_all_tasks": 1200, "count_one_tenant": 400} {
		rows, ok := recorded(t, name).estimate()
		assert.True(t, ok, name)
		assert.InEpsilon(t, want, rows, 0.1, name)
	}
	for _, name := range []string{"count_one_task", "count_rare", "count_groups", "handed_on", "hidden"} {
		_, ok := recorded(t, name).estimate()
		assert.False(t, ok, name)
	}
}
