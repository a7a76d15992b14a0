package lists

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// These lists are within their budgets, so Check must ask for no index, and say that they seek
// unless it has one of these reasons.
func TestCheckOnTheListsThatAreWithinBudget(t *testing.T) {
	t.Parallel()
	reasons := map[string]string{
		"Grouped, by id":       "prefers that to issues_project_id_id_idx|^through issues_project_id_id_idx$",
		"A distinct join":      "discards the rows that do not pass: c.issue_id = i.id",
		"An unread total":      "^through issues_author_id_created_at_id_idx$",
		"A total by window":    "Request.Total",
		"And a count for each": "Request.Total",
	}
	pool := pgtest.Connect(t, *trackerDSN)
	for _, list := range slices.Concat(tracker.Lists(), tracker.ServiceLists()) {
		t.Run(list.Name, func(t *testing.T) {
			config, base := pgstore.Config[[]any]{}, query.Adopt(list.SQL, list.Args...)
			if list.Adopted == nil {
				config.DefaultSort, config.Key = list.Sorted()
				base = query.Raw(list.SQL, list.Args...)
			}
			check := collection(t, config).Check
			if list.Adopted != nil && list.Adopted.Unread {
				check = declared(t, pgstore.Config[struct{ ID int64 }]{}).Check
			}
			report, err := check(ctx, pool, base)
			require.NoError(t, err)
			require.Empty(t, report.Missing())
			if reason, ok := reasons[list.Name]; ok {
				require.Regexp(t, reason, report[0].Reason)
			} else {
				require.NoError(t, report.Err())
			}
		})
	}
}
