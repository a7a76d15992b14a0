//go:build extensions

package extensions

import (
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestADistanceInTheKey(t *testing.T) {
	besideEachIndex(t, func(t *testing.T, pool *pgxpool.Pool) {
		for name, base := range map[string]query.Base{"text": query.Raw(byDistance, target), "view": query.Raw("SELECT * FROM ranked")} {
			t.Run(name, func(t *testing.T) {
				c := collect(t, pgstore.Config[item]{Key: []string{"d", "id"}})
				sameRows(t, exactly(t, pool, byDistance, "d, id", target), walk(t, c, pool, base, pgstore.Request{Limit: 1000}))
			})
		}
	})
}
