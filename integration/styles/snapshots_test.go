package styles_test

import (
	"errors"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

func held(t *testing.T, limits pgstore.SnapshotLimits) config {
	t.Helper()
	snapshots, err := pgstore.HeldSnapshots(pool, limits)
	require.NoError(t, err)
	t.Cleanup(snapshots.Close)
	return config{DefaultLimit: 5, Key: []string{"id"}, Snapshots: snapshots}
}

func TestSnapshotWalk(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		name := strconv.Quote("frozen " + d.Name)
		table(t, name, "AS SELECT n AS id FROM generate_series(1, 12) n")
		h := endpoint(t, d.Style, held(t, pgstore.SnapshotLimits{Max: 1}), fixed("SELECT id FROM "+name))

		first := d.open(t, h, "/items?total_count=true")
		second := d.open(t, h, first.next)
		pgtest.Exec(t, pool, "DELETE FROM "+name+" WHERE id % 2 = 0; INSERT INTO "+name+" VALUES (0), (99)")

		later := d.walk(t, h, first.next, forward)
		require.Equal(t, span(6, 12), idsOf(later))
		require.Equal(t, second.raw, later[0].raw, "the same token gives the same page")
		require.Equal(t, "12", later[1].total)
		if goesBack(d) {
			require.Equal(t, span(1, 5), d.open(t, h, second.prev).ids)
			require.Equal(t, span(1, 5), d.open(t, h, second.first).ids)
			require.Equal(t, span(8, 12), d.open(t, h, second.last).ids)
		}
	}, hasTokens)
}

func TestSnapshotCapAndLoss(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		c := held(t, pgstore.SnapshotLimits{Max: 1, Lifetime: 10 * time.Minute})
		h := endpoint(t, d.Style, c, upTo(12))
		next := d.open(t, h, "/items").next

		full := get(t, h, "/items")
		d.refused(full, http.StatusServiceUnavailable, "snapshots_full", "")
		wait, err := strconv.Atoi(full.header.Get("Retry-After"))
		require.NoError(t, err)
		require.True(t, 1 <= wait && wait <= 601, wait)

		c.Snapshots.Close()
		restarted := endpoint(t, d.Style, held(t, pgstore.SnapshotLimits{}), upTo(12))
		d.refused(get(t, restarted, next), http.StatusGone, "snapshot_gone", d.token)
	}, hasTokens)
}

func TestSnapshotTooLarge(t *testing.T) {
	t.Parallel()
	require.NoError(t, pgstore.Migrate(t.Context(), pool))
	snapshots, err := pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{MaxRows: 10})
	require.NoError(t, err)
	defer snapshots.Close()
	h := endpoint(t, rest.IBM{}, config{DefaultLimit: 5, Snapshots: snapshots}, upTo(11))
	dialectOf(t, "ibm").refused(get(t, h, "/items"), http.StatusUnprocessableEntity, "snapshot_too_large", "")
}

func TestSnapshotsNeedTokens(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		var causes []error
		h := endpoint(t, d.Style, held(t, pgstore.SnapshotLimits{}), upTo(12), reportTo(&causes))
		d.refused(get(t, h, "/items"), http.StatusInternalServerError, "internal_error", "")
		require.ErrorContains(t, errors.Join(causes...), "need a style with tokens")
	}, func(d dialect) bool { return !d.Tokens })
}
