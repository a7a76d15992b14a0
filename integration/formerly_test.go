package integration

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestAWalkOutlastsAChangeOfScopeAndSort(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("6")), "SELECT * FROM t", config{DefaultLimit: 2, Sortable: []string{"id"}})
	r := pgstore.Request{Sort: "id", Scope: "org=7", Start: p.page(t, pgstore.Request{Sort: "-id", Scope: "org 7"}).Next}
	formerly := func(sorts []string, scopes ...string) {
		r.Formerly = func(string, string) ([]string, []string) { return sorts, scopes }
	}
	formerly([]string{"no such name", "-id"}, "org 8")
	_, err := p.try(r)
	requireRefused(t, err, "Start", cursor.ErrOtherQuery)

	formerly([]string{"no such name", "-id"}, "org 8", "org 7")
	second := p.page(t, r)
	require.Equal(t, []int64{4, 3}, ids(second))
	require.Equal(t, []int64{2, 1}, ids(p.page(t, pgstore.Request{Sort: "-id", Scope: "org=7", Start: second.Next})))

	_, err = json.Marshal(r)
	require.NoError(t, err, "a service may log its requests")
}
