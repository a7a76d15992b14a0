package main

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// ordering is every row of a query in some order, as a plain ORDER BY gives it.
type ordering struct {
	ids    []int64
	groups []int // the index at which each run of one leading value starts, then len(ids)
}

func readOrdering(ctx context.Context, db *database, sql string, s sorting) (ordering, error) {
	rows, err := db.conn.Query(ctx, "SELECT id, "+s[0].column+" AS leading FROM ("+sql+") p ORDER BY "+s.orderBy())
	if err != nil {
		return ordering{}, err
	}
	defer rows.Close()
	var (
		o        ordering
		id       int64
		previous []byte
	)
	for dest := []any{&id, nil}; rows.Next(); {
		if err := rows.Scan(dest...); err != nil {
			return o, err
		}
		if leading := rows.RawValues()[1]; len(o.ids) == 0 || !bytes.Equal(leading, previous) {
			o.groups, previous = append(o.groups, len(o.ids)), append(previous[:0], leading...)
		}
		o.ids = append(o.ids, id)
	}
	o.groups = append(o.groups, len(o.ids))
	return o, rows.Err()
}

// spread returns the indexes of the rows at these percentages of the way through.
func (o ordering) spread(percents ...int) []int {
	indexes := make([]int, len(percents))
	for i, percent := range percents {
		indexes[i] = (len(o.ids) - 1) * percent / 100
	}
	return indexes
}

// withGroupEnds adds to each index the rows at both ends of its tie group, and
// those half a page within them, whose pages straddle two groups.
func (o ordering) withGroupEnds(indexes []int) []int {
	all := slices.Clone(indexes)
	for _, index := range indexes {
		next, _ := slices.BinarySearch(o.groups, index+1)
		first, last := o.groups[next-1], o.groups[next]-1
		all = append(all, first, min(first+pageSize/2, last), max(last-pageSize/2, first), last)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// costliest is the page that touched the most buffers among some.
type costliest struct {
	buffers int
	where   string
}

// survey holds the buffers of a sort's pages, for each of planModes.
type survey struct {
	pages                   int
	first, last             buffers
	forward, backward, most [len(planModes)]costliest
}

// surveyPages reads the first page, the last, and those after and before each of
// the rows at indexes. It checks them all against o.
func surveyPages(ctx context.Context, db *database, base query.Base, s sorting, o ordering, indexes []int) (survey, error) {
	type key struct{ ID int64 }
	var result survey
	keys, err := newCollection[key]()
	if err != nil {
		return result, err
	}
	visit := func(where string, r pgstore.Request, from, to int, worst *[len(planModes)]costliest) (buffers, error) {
		r.Sort = s.request()
		items, touched, err := countBuffers(ctx, db, pageOf(keys, base, r))
		if err != nil {
			return touched, fmt.Errorf("sort %s, %s: %w", r.Sort, where, err)
		}
		want := o.ids[max(from, 0):min(to, len(o.ids))]
		if !slices.EqualFunc(items, want, func(k key, id int64) bool { return k.ID == id }) {
			return touched, fmt.Errorf("sort %s, %s: pgseek returned the wrong rows", r.Sort, where)
		}
		result.pages++
		for mode, n := range touched {
			for _, c := range []*costliest{&worst[mode], &result.most[mode]} {
				if n > c.buffers {
					*c = costliest{n, where}
				}
			}
		}
		return touched, nil
	}

	if result.first, err = visit("first page", pgstore.Request{}, 0, pageSize, &result.most); err != nil {
		return result, err
	}
	if result.last, err = visit("last page", pgstore.Request{Last: true}, len(o.ids)-pageSize, len(o.ids), &result.most); err != nil {
		return result, err
	}
	for _, i := range indexes {
		token, err := tokenAt(ctx, db.traced, keys, base, s, o.ids[i])
		if err != nil {
			return result, err
		}
		if _, err := visit("after row "+count(i+1), pgstore.Request{After: token}, i+1, i+1+pageSize, &result.forward); err != nil {
			return result, err
		}
		if _, err := visit("before row "+count(i+1), pgstore.Request{Before: token}, i-pageSize, i, &result.backward); err != nil {
			return result, err
		}
	}
	return result, nil
}

var surveyHeader = []string{"Base", "Sort", "Plan", "Pages", "First", "Worst forward", "Worst backward", "Last", "Worst of all", "Ratio", "Target", "Result"}

// addTo adds a row for each plan mode. allowed gives the target from the first
// page's buffers.
func (v survey) addTo(t *table, base string, s sorting, allowed func(first int) int) {
	for i, mode := range planModes {
		first, most := v.first[i], v.most[i]
		t.add(base, s.label(), mode.name, count(v.pages), count(first),
			count(v.forward[i].buffers), count(v.backward[i].buffers), count(v.last[i]), most.where,
			factor(ratio(most.buffers, first)), "≤ "+count(allowed(first)), verdict(most.buffers <= allowed(first)))
	}
}
