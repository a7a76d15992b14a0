//go:build extensions

package extensions

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestAWalkOfAHypertableThatHoldsVectors(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE EXTENSION timescaledb", "CREATE EXTENSION vector", `
		CREATE TABLE readings (id bigint, at timestamptz, embedding vector(2) NOT NULL, PRIMARY KEY (at, id));
		SELECT create_hypertable('readings', by_range('at', interval '1 day'));
		INSERT INTO readings SELECT id, '2025-01-01Z'::timestamptz + id % 50 * interval '2 h', ARRAY[id % 7, id % 11] FROM generate_series(1, 300) id`)
	require.Greater(t, pgtest.Value[int](t, pool, "SELECT count(*) FROM show_chunks('readings')"), 1)

	type reading struct{ ID int64 }
	codec, err := cursor.NewCodec([]byte("a secret of more than thirty-two bytes"))
	require.NoError(t, err)
	readings, err := pgstore.NewCollection(pgstore.Config[reading]{Name: "readings", Codec: codec, Key: []string{"id"}, Sortable: []string{"at"}})
	require.NoError(t, err)

	const sql = "SELECT id, at FROM readings WHERE embedding <-> '[3,5]' < 4"
	want := pgtest.Column[int64](t, pool, "SELECT id FROM ("+sql+") r ORDER BY at DESC, id DESC")
	require.Greater(t, len(want), 100)
	var got []int64
	for request := (pgstore.Request{Sort: "-at", Limit: 17}); len(got) <= len(want); {
		page, err := readings.Page(t.Context(), pool, query.Raw(sql), request)
		require.NoError(t, err)
		for _, item := range page.Items {
			got = append(got, item.ID)
		}
		if request.Start = page.Next; request.Start == "" {
			break
		}
	}
	require.Equal(t, want, got)
}
