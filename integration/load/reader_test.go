//go:build load

package load_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// route is a sort and a filter, with the sample tickets that they give.
type route struct {
	href string
	want []int64
}

func newRoutes(t *testing.T, pool *pgxpool.Pool, origin string) (routes []route) {
	for _, sort := range [][2]string{
		{"-created_at", "created_at DESC, id DESC"},
		{"status,-created_at", "status, created_at DESC, id DESC"},
		{"due_at", "due_at, id"},
		{"title", "lower(title), id"},
		{"-score", "score DESC, id DESC"},
	} {
		for _, filter := range [][2]string{{"", "true"}, {"&project=2", "project_id = 2"}, {"&status=open&total_count=true", "status = 'open'"}} {
			routes = append(routes, route{
				href: origin + "/ibm/tickets?sort=" + sort[0] + filter[0],
				want: pgtest.Column[int64](t, pool, "SELECT id FROM pgseek_demo.tickets WHERE "+filter[1]+" ORDER BY "+sort[1]),
			})
		}
	}
	return routes
}

// check requires every sample ticket once and in order, and no other ticket
// twice unless the writers change the column that it is sorted by.
func (r route) check(ids []int64) error {
	if distinct := slices.Compact(slices.Sorted(slices.Values(ids))); len(distinct) != len(ids) && !strings.Contains(r.href, "score") {
		return fmt.Errorf("%s: %d rows came twice", r.href, len(ids)-len(distinct))
	}
	if sample := slices.DeleteFunc(ids, func(id int64) bool { return id >= firstWrittenID }); !slices.Equal(sample, r.want) {
		return fmt.Errorf("%s: the walk gave %v, and not %v", r.href, sample, r.want)
	}
	return nil
}

// reader is a client that makes one walk after another, without a pause.
type reader struct {
	client *http.Client
	random *rand.Rand

	times []time.Duration
	walks int
}

// run returns when ctx ends, or at the first answer or walk that is wrong.
func (r *reader) run(ctx context.Context, routes []route) error {
	defer r.client.CloseIdleConnections()
	for {
		route := routes[r.random.IntN(len(routes))]
		ids, err := r.walk(ctx, fmt.Sprintf("%s&limit=%d", route.href, 20+r.random.IntN(81)), r.random.IntN(2) == 0)
		if err != nil || ctx.Err() != nil {
			return err
		}
		if err := route.check(ids); err != nil {
			return err
		}
		r.walks++
	}
}

func (r *reader) walk(ctx context.Context, href string, backward bool) (ids []int64, err error) {
	for first := true; href != "" && ctx.Err() == nil; first = false {
		start := time.Now()
		page, err := command.Fetch(context.WithoutCancel(ctx), r.client, href)
		if err != nil {
			return nil, err
		} else if page.Status != http.StatusOK {
			return nil, fmt.Errorf("%s: %s", href, page.Failure())
		}
		r.times = append(r.times, time.Since(start))
		switch {
		case !backward:
			ids, href = append(ids, page.IDs()...), page.Next.Href
		case first:
			href = page.Last.Href
		default:
			ids, href = append(page.IDs(), ids...), page.Previous.Href
		}
	}
	return ids, nil
}
