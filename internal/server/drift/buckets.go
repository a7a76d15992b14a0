package drift

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
)

// bucketRows bounds a sample that is made of buckets.
const bucketRows = 5000

// bucketOf returns SQL that puts a row in one of 4,096 buckets, by its key.
func bucketOf(base catalog.Base) string {
	return "(hashtext(ROW(" + strings.Join(keysOf(base), ", ") + ")::text) & 4095)"
}

// changedBuckets reads all the rows twice, a second apart by the clock, and returns
// about a sample's worth of the buckets whose sort values differ.
func (t trial) changedBuckets(ctx context.Context) (changed []int, err error) {
	sql := "SELECT coalesce(json_object_agg(b, json_build_object('Rows', n, 'Sum', s)), '{}')::text FROM (SELECT " + bucketOf(t.base) +
		" AS b, count(*) AS n, sum(hashtext(ROW(" + termsOf(t.base) + ")::text)) AS s FROM (" + t.base.SQL + ") p GROUP BY 1) p"
	var seen [2]map[int]struct{ Rows, Sum int64 }
	for i := range seen {
		if err := t.askJSON(ctx, &seen[i], later(sql, i), t.base.Args); err != nil {
			return nil, err
		}
	}
	var rows int64
	for _, b := range slices.Sorted(maps.Keys(seen[0])) {
		if seen[0][b] == seen[1][b] {
			continue
		}
		if rows += seen[0][b].Rows; rows > bucketRows && len(changed) > 0 {
			break
		}
		changed = append(changed, b)
	}
	return changed, nil
}
