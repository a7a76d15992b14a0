package pgseektest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Collection tests c on the rows of base. For the default sort and each sortable
// name in both directions, it sees that:
//
//   - the key tells the rows apart;
//   - a walk by Next, and one by Previous from the last page, give the rows of the
//     plain query with ORDER BY, at each page size;
//   - the sort seeks, as [pgstore.Collection.Check] judges it.
//
// The error has the first fault of each sort, with its page and row.
func Collection[T any](ctx context.Context, c *pgstore.Collection[T], db pgstore.DB, base query.Base, options ...Option) error {
	settings := c.Settings()
	config, err := configure(settings, options)
	if err != nil {
		return err
	} else if config.db != nil || config.convert != nil {
		return errors.New("pgseektest: Against and Map are for Endpoint")
	}
	config.db, config.base = db, base
	return against(ctx, c, config, func(sort string, want []T) error {
		read := func(place string, size int) (page[T], error) {
			p, err := c.Page(ctx, db, base, pgstore.Request{Sort: sort, Limit: size, Start: place})
			return page[T]{p.Items, p.Next, p.Previous, p.First, p.Last}, err
		}
		l := list[T]{read: read, want: want, same: equal[T], show: show[T], snapshots: settings.Snapshots}
		return l.prove(config.sizes(len(want), settings.MaxLimit))
	})
}

// against calls prove with the plain query's rows in each sort that the base
// offers, and then sees that those sorts seek.
func against[T any](ctx context.Context, c *pgstore.Collection[T], config config, prove func(sort string, want []T) error) error {
	var faults []error
	for _, sort := range config.sorts(c.Sortable()) {
		rows, err := readPlain(ctx, c, config.db, config.base, sort)
		if errors.As(err, new(*pgstore.RequestError)) && sort != "" && !slices.Contains(config.more, sort) {
			continue // a client would be told that this base does not offer it
		} else if err != nil {
			return errors.Join(append(faults, inSort(sort, fmt.Errorf("the plain query: %w", err)))...)
		}
		faults = append(faults, inSort(sort, prove(sort, rows.items)))
		if r := rows.repeat; r != nil {
			// Every other sort would only fail for the same reason.
			return errors.Join(append(faults, inSort(sort, fmt.Errorf("rows %d and %d have the same key, %s: set Key to columns that tell any two rows apart",
				r.First, r.Second, r.Key)))...)
		}
	}
	report, err := c.Check(ctx, config.db, config.base, config.more...)
	if err == nil {
		err = config.unseeking(report)
	}
	return errors.Join(append(faults, err)...)
}

// unseeking returns an error for the sorts that must seek and do not.
func (c config) unseeking(report pgstore.Report) error {
	report = slices.DeleteFunc(report, func(a pgstore.Advice) bool { return a.Seeks || !c.mustSeek(a.Sort) })
	i := slices.IndexFunc(report, func(a pgstore.Advice) bool { return len(a.Create) == 0 })
	if i < 0 {
		return report.Err()
	}
	return fmt.Errorf("%w\nto accept a sort that no index mends, pass pgseektest.MayScan(%q)", report.Err(), firstName(report[i].Sort))
}

// inSort names the sort that err, which may be nil, was found in.
func inSort(sort string, err error) error {
	if err == nil {
		return nil
	} else if sort == "" {
		return fmt.Errorf("the default sort: %w", err)
	}
	return fmt.Errorf("sort %q: %w", sort, err)
}

// equal compares by text too, since NaN does not equal itself.
func equal[T any](a, b T) bool {
	return reflect.DeepEqual(a, b) || fmt.Sprintf("%#v", a) == fmt.Sprintf("%#v", b)
}

// show returns an item as a failure prints it.
func show[T any](item T) string {
	text, err := json.Marshal(item)
	if err != nil || string(text) == "{}" {
		return shorten(fmt.Sprintf("%+v", item))
	}
	return shorten(string(text))
}

func shorten(text string) string {
	const longest = 300
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + "…"
}
