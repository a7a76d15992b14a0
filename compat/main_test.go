package compat_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

const createItems = `CREATE TABLE items AS SELECT n AS id, (ARRAY['even', 'odd'])[1 + n % 2] AS org FROM generate_series(1, 10) n`

type item struct {
	ID int `json:"id"`
}

func newItems(t *testing.T, snapshots *pgstore.Snapshots) *pgstore.Collection[item] {
	t.Helper()
	codec, err := cursor.NewCodec([]byte(strings.Repeat("s", 32)))
	require.NoError(t, err)
	items, err := pgstore.NewCollection(pgstore.Config[item]{Name: "items", Codec: codec, Key: []string{"id"}, DefaultLimit: 2, Snapshots: snapshots})
	require.NoError(t, err)
	return items
}
