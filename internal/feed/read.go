package feed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/column"
	"github.com/pgseek/pgseek/internal/fetch"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/internal/value"
)

// Request asks for the rows after a position.
type Request struct {
	Position       Position
	Limit          int
	AcrossFailover bool

	// NewSink is called for each statement, since a page can take several.
	NewSink func() fetch.Sink
}

// Page is what [Read] read.
type Page struct {
	Parts    []fetch.Result // one for each sink
	Position Position
	More     bool // more rows may be ready
}

// Read reads a page from src, whose order is the xid and then the key.
func Read(ctx context.Context, src fetch.Reader, req Request) (page Page, err error) {
	page.Position = req.Position
	p := &page.Position
	tables, err := checkBase(ctx, src, p)
	if err != nil {
		return page, err
	}
	roaming := false
	read := func(tx session.DB) error {
		src.DB = tx
		s, err := look(ctx, src, tables)
		if err != nil {
			return err
		}
		if reached, err := p.admit(s, req.AcrossFailover); !reached {
			return err
		}
		if err := s.usable(src.Shape.PlainOrder[0].Name); err != nil {
			return err
		}
		for room, ended := req.Limit, s.ended(); ; {
			var w window
			if w, page.More = p.next(ended, s.newest); !page.More || room == 0 {
				return nil
			}
			if roaming {
				w.foundOn = s.started
			}
			got, err := readWindow(ctx, src, w, room, req.NewSink())
			if isBehind(err) {
				page.More = false
				return nil
			} else if err != nil {
				return err
			}
			var last, following value.Position
			if room -= got.Len(); got.More {
				last, following = got.Position(got.Len()-1), got.Position(got.Len())
			}
			p.advance(w, last, following)
			page.Parts = append(page.Parts, got)
		}
	}
	inside, err := session.InTransaction(ctx, src.DB)
	switch {
	case err != nil:
	case inside || !session.IsWrapper(src.DB):
		// One transaction keeps the statements on one server, where a later one sees
		// every commit that an earlier one did.
		err = session.Scratch(ctx, src.DB, nil, read)
	default:
		// Only Query knows a wrapper's rows. It may send each statement to another server.
		roaming = true
		err = read(src.DB)
	}
	return page, err
}

// behind is in the error of a statement that has reached a lagging replica.
const behind = "pgseek: this server is behind the feed"

func isBehind(err error) bool {
	pgErr := session.ServerError(err, session.InvalidText)
	return pgErr != nil && strings.Contains(pgErr.Message, behind)
}

func readWindow(ctx context.Context, src fetch.Reader, w window, limit int, sink fetch.Sink) (fetch.Result, error) {
	var args []any
	param := func(text string) string {
		args = append(args, text)
		return "$" + strconv.Itoa(len(src.Base.Args)+len(args))
	}
	one := func(xid uint64) string { return param(strconv.FormatUint(xid, 10)) + "::xid8" }
	list := func(xids []uint64) string {
		return "(" + param("{"+strings.ReplaceAll(strings.Trim(fmt.Sprint(xids), "[]"), " ", ",")+"}") + "::xid8[])"
	}
	xid, condition := src.Shape.PlainOrder[0].SQL(), ""
	switch {
	case w.within != nil:
		// With =, the planner would be free to walk the key's index instead.
		condition = xid + " <= " + one(writer(w.within))
	case w.late != nil:
		condition = xid + " = ANY " + list(w.late)
	default:
		condition = xid + " >= " + one(w.from) + " AND " + xid + " < " + one(w.fresh.Next) + " AND " + xid + " <> ALL " + list(w.fresh.Open)
	}
	if w.foundOn != "" {
		// A result without rows could not show a guard, so this one fails the statement.
		condition += " AND (SELECT CASE WHEN " + started + " = " + param(w.foundOn) + "::text OR pg_snapshot_xmin(pg_current_snapshot()) > " + one(w.last()) +
			" THEN 'true' ELSE '" + behind + "' END::text::bool)"
	}
	src, err := src.Where(condition, args...)
	if err != nil {
		return fetch.Result{}, err
	}
	return src.Page(ctx, fetch.Request{Limit: limit, Span: fetch.Span{From: fetch.Bound{Position: w.within, Field: Field}}}, sink)
}

// checkBase refuses a base that no feed can follow, or that p is not of. It
// returns the names of the base's tables.
func checkBase(ctx context.Context, src fetch.Reader, p *Position) (tables []string, err error) {
	if src.Shape.Terms[0].OID != pgtype.XID8OID {
		return nil, &column.Error{Column: src.Shape.PlainOrder[0].Name, Err: errors.New("a feed needs a column of type xid8, set to pg_current_xact_id() on each insert and update")}
	}
	if parsed, err := sqltext.Parse(src.Base.SQL); err == nil {
		if parsed.Limited() || slices.ContainsFunc(parsed.Locks, func(l sqltext.Lock) bool { return l.SkipLocked }) {
			return nil, errors.New("a feed would pass the rows that its base's LIMIT, OFFSET or SKIP LOCKED leaves out")
		}
		for _, table := range parsed.Tables() {
			tables = append(tables, table.Source.String())
		}
	}
	switch p.Order {
	case src.Shape.OrderID:
		return tables, nil
	case "":
		p.Order = src.Shape.OrderID
		return tables, requireLocal(ctx, src)
	}
	return nil, &fetch.InputError{Field: Field, Err: cursor.ErrOtherQuery}
}

// requireLocal refuses rows that other servers hold, and number by their own counters.
func requireLocal(ctx context.Context, src fetch.Reader) error {
	root, err := plan.ExplainOn(ctx, src.DB, src.Shape.Server, src.Base.SQL, src.Base.Args)
	if err == nil && (root.Distributed() || root.DrivenBy(func(n plan.Node) bool { return n.Is("Foreign Scan") })) {
		return errors.New("a feed cannot follow a foreign or distributed table, since each server has xids of its own")
	}
	return err
}
