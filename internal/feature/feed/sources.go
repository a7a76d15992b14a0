package feed

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
)

// Sources is what a position knows of the tables that its rows came from.
//
// A row can arrive under an xid that the position has passed: its table joins the
// base, or it is written while the trigger is off. Either takes DDL. So each read
// compares the catalog with this, and only after a change looks for such a row.
type Sources struct {
	// Tables has their OIDs in ascending order, each less the one before it.
	Tables []uint64 `json:"tables,omitempty"`

	// Triggers is a digest of their triggers' versions, if each table has one that
	// sets the column on every update.
	Triggers []byte `json:"triggers,omitempty"`

	// Seen is the transactions that had ended when the position last changed.
	Seen Transactions `json:"seen"`
}

func sourcesOf(tables []table, s *server) *Sources {
	sources := &Sources{Seen: Transactions{Next: s.xmax, Open: s.running}}
	digest, last, whole := sha256.New(), uint64(0), true
	for _, t := range tables {
		sources.Tables, last = append(sources.Tables, t.OID-last), t.OID
		if whole = whole && t.Trigger != nil && t.Trigger.Always; whole {
			digest.Write([]byte(t.Trigger.Version + " "))
		}
	}
	if whole {
		sources.Triggers = digest.Sum(nil)[:6]
	}
	return sources
}

func (s *Sources) oids() (all []uint64) {
	var oid uint64
	for _, step := range s.Tables {
		oid += step
		all = append(all, oid)
	}
	return all
}

// oldest returns the first xid whose end p may not have seen, or 0.
func (p *Position) oldest() uint64 {
	if p.Sources == nil {
		return 0
	}
	return slices.Min(slices.Concat([]uint64{p.Sources.Seen.Next}, p.Sources.Seen.Open, p.Open))
}

// checkSources returns an error if a row has come to tables that p would never give.
func (p *Position) checkSources(ctx context.Context, src fetch.Reader, tables []table, now *Sources) error {
	if p.Sources == nil || p.Next == 0 {
		return nil
	}
	known, retriggered := p.Sources.oids(), !slices.Equal(p.Sources.Triggers, now.Triggers)
	for _, t := range tables {
		var (
			rows   = t.Rows
			reason string
			unseen *Transactions
		)
		switch _, old := slices.BinarySearch(known, t.OID); {
		case t.Empty:
			continue
		case !old && (rows != "" || !t.Born):
			reason = t.Name + " has joined the base with rows that were written earlier, as by ATTACH PARTITION, INHERIT or a swap"
		case old && rows != "" && p.Sources.Triggers != nil && (t.disabled() || retriggered && (t.Trigger == nil || t.Trigger.Recent)):
			reason, unseen = "a row of "+t.Name+" was written while the trigger that sets "+t.Column+" was disabled or missing", &p.Sources.Seen
		default:
			continue
		}
		if found, err := p.hasPassed(ctx, src, rows, unseen); err != nil {
			return fmt.Errorf("look for rows with old xids in %s: %w", t.Name, err)
		} else if found {
			return lost(reason)
		}
	}
	return nil
}

// hasPassed reports whether the base has a row with an xid that p has passed, and
// that one of rows has too, unless that is "". With seen, only those rows count
// whose real writer is not among them.
func (p *Position) hasPassed(ctx context.Context, src fetch.Reader, rows string, seen *Transactions) (found bool, err error) {
	params := parameters{before: len(src.Base.Args)}
	xid := src.Shape.PlainOrder[0].SQL()
	passed := func(xid string) string {
		return xid + " < " + params.xid(p.Next) + " AND " + xid + " <> ALL " + params.xids(p.Open)
	}
	var condition string
	if rows == "" {
		condition = passed(xid)
	} else {
		condition = passed("r.xid")
		if seen != nil {
			condition += " AND r.xmin <> r.xid::xid AND (age(r.xmin) BETWEEN 0 AND age(" + params.xid(seen.Next) + "::xid)" +
				" OR r.xmin = ANY (" + params.xids(seen.Open) + "::xid[]))"
		}
		condition = xid + " = ANY (ARRAY(SELECT DISTINCT r.xid FROM " + rows + " r WHERE " + condition + "))"
	}
	err = session.ScanOne(ctx, src.DB, []any{&found},
		src.Base.Mark("SELECT EXISTS (SELECT FROM ("+src.Base.SQL+") p WHERE "+condition+")"), slices.Concat(src.Base.Args, params.args)...)
	return found, err
}

// parameters numbers the arguments that follow those of a base.
type parameters struct {
	before int
	args   []any
}

func (p *parameters) text(value string) string {
	p.args = append(p.args, value)
	return "$" + strconv.Itoa(p.before+len(p.args))
}

func (p *parameters) xid(xid uint64) string { return p.text(strconv.FormatUint(xid, 10)) + "::xid8" }

func (p *parameters) xids(xids []uint64) string {
	return "(" + p.text("{"+strings.ReplaceAll(strings.Trim(fmt.Sprint(xids), "[]"), " ", ",")+"}") + "::xid8[])"
}
