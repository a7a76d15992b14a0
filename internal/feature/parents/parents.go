// Package parents reads a page under each of many parents in one statement.
package parents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/lru"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// Page asks for one parent's page, and is given its Result.
type Page struct {
	Key     Key
	Request fetch.Request
	Sink    fetch.Sink
	Result  fetch.Result
}

// Link is the columns of a base that name a row's parent. It is safe for
// concurrent use.
type Link struct {
	columns []query.Column
	types   []fetch.Type // of the columns, and then of the order's terms

	plain bool // the base's text is to stay as it is

	accepted, refused atomic.Bool // what the server has made of LATERAL

	last atomic.Pointer[[3]string] // the arguments and the result of filtered
}

// filtered is [rewrite.Filtered], from memory if it was last asked the same.
func (l *Link) filtered(sql, condition string) string {
	last := l.last.Load()
	if last == nil || last[0] != sql || last[1] != condition {
		last = &[3]string{sql, condition, rewrite.Filtered(sql, condition, l.plain)}
		l.last.Store(last)
	}
	return last[2]
}

// links keeps what was learnt under the shape that it was learnt with, so it is
// learnt anew whenever that is.
var links = lru.New[linkKey, *Link](1024)

type linkKey struct {
	shape   *catalog.Shape
	columns string
}

// Describe returns the link that the named columns make.
func Describe(ctx context.Context, src fetch.Reader, names []string) (*Link, error) {
	key := linkKey{src.Shape, strings.Join(names, "\x00")}
	if known, ok := links.Get(key); ok {
		return known, nil
	}
	fields := make([]pgconn.FieldDescription, len(src.Shape.Columns))
	for i, name := range src.Shape.Columns {
		fields[i].Name = name
	}
	link := &Link{plain: src.Planner.Plain()}
	var expressions []string
	for _, name := range names {
		if _, err := column.Find(fields, name); err != nil {
			return nil, err
		}
		c := query.Column{Name: name}
		link.columns, expressions = append(link.columns, c), append(expressions, c.SQL())
	}
	for _, t := range src.Shape.Order {
		expressions = append(expressions, t.SQL())
	}
	var err error
	if link.types, err = src.Types(ctx, expressions); err != nil {
		return nil, fmt.Errorf("find the types of %s: %w", column.QuoteAll(names), err)
	}
	links.Put(key, link)
	return link, nil
}

// Read fills in each page's Result. The plain seeks share a statement. Any other
// page gets its own, and so do all where the server refuses that statement.
func (l *Link) Read(ctx context.Context, src fetch.Reader, pages []*Page) error {
	var shared, apart []*Page
	for _, page := range pages {
		if err := src.RefuseDrift(ctx, &page.Request); err != nil {
			return err
		}
		if !l.refused.Load() && src.FitsSection(page.Request) {
			shared = append(shared, page)
		} else {
			apart = append(apart, page)
		}
	}
	var failure error
	for _, group := range byForms(shared) {
		if failure == nil {
			failure = l.readTogether(ctx, src, group)
		}
	}
	refused := isRefusal(failure)
	if refused || errors.Is(failure, errUnproved) || session.ServerError(failure, session.InvalidText, session.NumberOutOfRange) != nil {
		apart = pages // where a value is at fault, this finds whose it is
	} else if failure != nil {
		return failure
	}

	for _, page := range apart {
		one, err := l.Under(src, page.Key)
		if err == nil {
			page.Result, err = one.Page(ctx, page.Request, page.Sink)
		}
		if failure != nil && session.ServerError(err, session.FailedTransaction) != nil {
			return failure
		} else if err != nil {
			return err
		}
	}
	if refused {
		l.refused.Store(true)
	}
	return nil
}

// errUnproved means that a form's guard was false, or the gate of a settled base. A page
// that is read alone finds another form.
var errUnproved = errors.New("the types or the arguments do not suit the form")

// byForms divides pages into groups of at most maxForms forms.
func byForms(pages []*Page) (groups [][]*Page) {
	numbers := map[form]int{}
	for _, page := range pages {
		r := &page.Request
		f := formOf(page.Key, &query.Request{From: r.From.Position, Until: r.Until.Position, Backward: r.Backward, TotalCap: int64(r.Count.Kind)})
		if _, seen := numbers[f]; !seen {
			numbers[f] = len(numbers)
		}
		i := numbers[f] / maxForms
		if i == len(groups) {
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], page)
	}
	return groups
}

func (l *Link) readTogether(ctx context.Context, src fetch.Reader, pages []*Page) error {
	keys, requests, sinks := make([]Key, len(pages)), make([]fetch.Request, len(pages)), make([]fetch.Sink, len(pages))
	for i, page := range pages {
		keys[i], requests[i], sinks[i] = page.Key, page.Request, page.Sink
	}
	read := func(db session.DB) error {
		src.DB = db
		var branches []*branch
		results, err := src.Pages(ctx, requests, sinks, func(own []query.Request) (stmt fetch.Sections, err error) {
			stmt, branches, err = l.statement(ctx, src, keys, own)
			return stmt, err
		})
		if err != nil {
			return err
		}
		for _, b := range branches {
			if holds, err := b.proved(ctx, db, results); !holds {
				return cmp.Or(err, errUnproved)
			}
			for _, i := range b.members {
				pages[i].Result, pages[i].Result.Form = results[i], strings.TrimSuffix("parents+"+b.own.Form, "+"+rewrite.Wrap)
			}
		}
		return nil
	}
	// Citus takes some forms of the statement and refuses others.
	if l.accepted.Load() && !src.Shape.Server.Citus {
		return read(src.DB)
	}
	err := session.Try(ctx, src.DB, read)
	l.accepted.Store(err == nil)
	return err
}

// isRefusal reports whether the server cannot run a statement of that form.
func isRefusal(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == session.FeatureNotSupported && !slices.Contains([]string{"RevalidateCachedQuery", "PortalSetResultFormat"}, pgErr.Routine)
}
