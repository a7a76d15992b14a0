package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
)

// pagesPerRange is how many of a table's pages are sampled for each range. Rows
// that are stored in order make a page count as one draw, and a range's size then
// has a standard error of 1/√400, or 5%.
const pagesPerRange = 400

// Split returns n ranges that together hold each of src's rows once. Any
// positions in order would do that, so a sample decides only how even they are.
// Where there are too few rows, the last ranges are finished from the start.
func Split(ctx context.Context, src fetch.Reader, n int) ([]Range, error) {
	starts, total, err := findStarts(ctx, src, n)
	if err != nil {
		return nil, fmt.Errorf("split the rows: %w", err)
	}
	ranges, used := make([]Range, n), int64(len(starts)+1)
	for i := range ranges {
		r := Range{Order: src.Order.String(), Shared: n > 1, Finished: i > len(starts)}
		if !r.Finished {
			r.Total = total*int64(i+1)/used - total*int64(i)/used
		}
		if i > 0 && !r.Finished {
			r.From = starts[i-1].Position
		}
		if i < len(starts) {
			r.Until = starts[i].Position
		}
		ranges[i] = r
	}
	return ranges, nil
}

// findStarts returns the first position of each range but the first, and about
// how many rows there are.
func findStarts(ctx context.Context, src fetch.Reader, n int) (starts []fetch.Numbered, total int64, err error) {
	if n == 1 {
		total, err = estimate(ctx, src)
		return nil, total, err
	}
	sampled := false
	err = session.Try(ctx, src.DB, func(db session.DB) (err error) {
		trial := src
		trial.DB = db
		starts, total, sampled, err = sampleStarts(ctx, trial, n)
		return err
	})
	// A sample can be refused where the base is not, as under a view whose tables
	// the role cannot read.
	if sampled && err == nil || ctx.Err() != nil {
		return starts, total, cmp.Or(err, ctx.Err())
	}
	return quantiles(ctx, src, src.Base.SQL, src.Base.Args, n)
}

// sampleStarts is findStarts from a sample, if a small one can tell.
func sampleStarts(ctx context.Context, src fetch.Reader, n int) (starts []fetch.Numbered, total int64, ok bool, err error) {
	s, err := sampler{src.DB, "$" + strconv.Itoa(len(src.Base.Args)+1)}.query(ctx, src.Base.SQL, 0)
	if err != nil || s.pages == 0 {
		return nil, 0, false, err
	}
	// A filter may keep the rows of few pages, so the sample grows until it has
	// as many rows as the wanted pages would hold.
	wanted := float64(n*pagesPerRange) * s.rows / s.pages
	for share := float64(n*pagesPerRange) / s.pages; share < 0.5; {
		starts, got, err := quantiles(ctx, src, s.sql, append(slices.Clip(src.Base.Args), 100*share), n)
		if err != nil || float64(got) >= 0.7*wanted {
			return starts, int64(float64(got) / share), true, err
		}
		share *= wanted / float64(max(got, 1))
	}
	return nil, 0, false, nil
}

// quantiles sorts the rows of sql, and returns those that begin a new nth of them.
func quantiles(ctx context.Context, src fetch.Reader, sql string, args []any, n int) (starts []fetch.Numbered, total int64, err error) {
	order, list := src.Shape.PlainOrder, ""
	for i, t := range order {
		list += fmt.Sprintf("%s AS v%d, ", t.SQL(), i)
	}
	// The last row comes too, since its number is the total.
	found, err := src.Positions(ctx, fmt.Sprintf(`SELECT * FROM (
		SELECT %srow_number() OVER (ORDER BY %s) AS n, count(*) OVER () AS total FROM (%s) p) p
		WHERE n = total OR n > 1 AND (n - 1) * %[4]d / total > (n - 2) * %[4]d / total`, list, src.Shape.OrderBy(order), sql, n), args)
	if err != nil || len(found) == 0 {
		return nil, 0, err
	}
	total = found[len(found)-1].N
	if total == 1 || (total-1)*int64(n)/total == (total-2)*int64(n)/total {
		found = found[:len(found)-1]
	}
	return found, total, nil
}

// countedRows is the most rows that are counted before the planner is asked. It
// guesses worst for the small results.
const countedRows = 10_000

func estimate(ctx context.Context, src fetch.Reader) (int64, error) {
	got, err := src.Page(ctx, fetch.Request{Limit: 1, Count: fetch.Count{Kind: fetch.Capped, Cap: countedRows}}, nil)
	if err != nil || got.Total.Kind == fetch.Exact {
		return got.Total.Rows, err
	}
	got, err = src.Page(ctx, fetch.Request{Limit: 1, Count: fetch.Count{Kind: fetch.Estimate}}, nil)
	return max(got.Total.Rows, countedRows), err
}
