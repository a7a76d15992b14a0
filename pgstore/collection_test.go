package pgstore_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestMistakesSurfaceWhenACollectionIsDeclared(t *testing.T) {
	codec, err := cursor.NewCodec(make([]byte, 32))
	require.NoError(t, err)
	type config = pgstore.Config[Account]
	for says, change := range map[string]func(*config){
		"Name is required":                      func(c *config) { c.Name = "" },
		"Codec is required":                     func(c *config) { c.Codec = nil },
		"MaxLimit is 100001":                    func(c *config) { c.MaxLimit = 100_001 },
		"from 1 to MaxLimit (5)":                func(c *config) { c.DefaultLimit, c.MaxLimit = 6, 5 },
		"TotalCap is -1":                        func(c *config) { c.TotalCap = -1 },
		"Sortable has an empty":                 func(c *config) { c.Sortable = []string{"a,b"} },
		`Immutable names "b"`:                   func(c *config) { c.Immutable = []string{"b"} },
		`uses "a", which is not in Immutable`:   func(c *config) { c.DefaultSort, c.Immutable = "-a,b", []string{"b"} },
		"from HeldSnapshots or CopiedSnapshots": func(c *config) { c.Snapshots = &pgstore.Snapshots{} },
	} {
		c := config{Name: "accounts", Codec: codec}
		change(&c)
		_, err := pgstore.NewCollection(c)
		require.ErrorContains(t, err, says)
	}
	_, err = pgstore.NewCollection(pgstore.Config[int]{Name: "ids", Codec: codec})
	require.ErrorContains(t, err, "Scan is required")

	small, err := pgstore.NewCollection(config{Name: "accounts", Codec: codec, MaxLimit: 20})
	require.NoError(t, err)
	require.Equal(t, pgstore.Settings{Name: "accounts", DefaultLimit: 20, MaxLimit: 20, TotalKind: pgstore.TotalExact}, small.Settings())
}

func TestACollectionSharesNothingWithItsConfig(t *testing.T) {
	codec, err := cursor.NewCodec(make([]byte, 32))
	require.NoError(t, err)
	declare := func() pgstore.Config[Account] {
		return pgstore.Config[Account]{
			Name: "accounts", Codec: codec, Key: []string{"id"}, Sortable: []string{"a"}, Optional: []string{"a"}, Immutable: []string{"a"},
			Columns: []query.Column{{Name: "a"}}, Forms: []string{"wrap"}, DefaultSort: "-id", AlwaysTotal: true,
		}
	}
	given, want := declare(), declare()
	c, err := pgstore.NewCollection(given)
	require.NoError(t, err)
	for _, config := range []pgstore.Config[Account]{given, c.Config()} {
		config.Key[0], config.Sortable[0], config.Optional[0], config.Immutable[0], config.Columns[0].Name, config.Forms[0] = "", "", "", "", "", ""
	}
	want.DefaultLimit, want.MaxLimit, want.TotalKind, want.TotalCap = 50, 1000, pgstore.TotalExact, 10_000
	require.Equal(t, want, c.Config())
	require.Equal(t, "-id", c.DefaultSort())
	require.True(t, c.AlwaysTotal())
}
