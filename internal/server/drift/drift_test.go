package drift

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/query"
)

func TestLaterMovesOnlyTheClock(t *testing.T) {
	require.Equal(t, `SELECT (NOW() + interval '2 s') - at, (localtimestamp(0) + interval '2 s'), 'now()', t.now, x AS localtime`,
		later(`SELECT NOW() - at, localtimestamp(0), 'now()', t.now, x AS localtime`, 2))
}

func TestOneChangeIsNoDrift(t *testing.T) {
	shape := &catalog.Shape{Order: query.Order{{}, {Key: true}}, Terms: []catalog.Term{{}, {Stored: true}}}
	seen := func(a, b string) reading { return reading{"a": {a, ""}, "b": {b, ""}} }
	require.Equal(t, -1, changesThroughout(shape, []reading{seen("1", "1"), seen("2", "1"), seen("2", "2")}))
	require.Equal(t, 0, changesThroughout(shape, []reading{seen("1", "1"), seen("1", "2"), seen("1", "1")}))

	others := []reading{seen("1", "1"), {"c": {"1", ""}}}
	require.Equal(t, -1, changesThroughout(shape, others), "other rows, whose keys are stored")
	shape.Terms[1].Stored = false
	require.Equal(t, 1, changesThroughout(shape, others), "a computed key that never comes again")
}
