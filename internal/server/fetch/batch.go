package fetch

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/query"
)

// Batch holds the positions of one statement's rows, in the order read. The
// look-ahead row is among them.
type Batch struct {
	value.List
	More    bool   // there is a look-ahead row
	Form    string // of the statement
	counted int64
	guarded bool // there was a row to show the guards in
}

// Len returns the number of rows on the page.
func (b *Batch) Len() int {
	if b.More {
		return b.Rows() - 1
	}
	return b.Rows()
}

const (
	maxRoom  = 1000 // bounds the rows that are allocated for before they have come
	edgeRoom = 12   // is the positions that are held at a time, if only those at the edges are wanted
)

// read reads the rows of r's statement, which may have its form's guard as a further
// column. sink may be nil. For edgesOnly, see [Request].
func (l *layout) read(rows pgx.Rows, r *query.Request, guarded, edgesOnly bool, sink Sink) (Batch, error) {
	room := min(r.Limit, maxRoom)
	positions := room + 1
	if edgesOnly {
		positions = min(positions, edgeRoom)
	}
	b := Batch{List: value.NewList(len(l.terms), positions)}
	fields, width := rows.FieldDescriptions(), l.width
	if guarded {
		width++
	}
	extra := width - l.width
	if r.Total {
		extra += 2
	}
	if err := l.check(fields, extra); err != nil {
		return b, err
	}
	if sink != nil {
		if err := sink.Start(rows, &l.items, room); err != nil {
			return b, err
		}
	}

	for row := 0; rows.Next(); row++ {
		if edgesOnly {
			b.KeepEdges()
		}
		raw := rows.RawValues()
		if len(raw) != len(fields) {
			return b, value.ErrUnexpected
		}
		if b.guarded = true; row == 0 {
			if err := l.checkGuards(raw); err != nil {
				return b, err
			} else if guarded && !isTrue(raw[l.width]) {
				return b, errOtherForm
			}
		}
		if r.Total && row == 0 {
			var total, count int64
			err := rows.Scan(append(make([]any, width), &total, &count)...)
			if b.counted = total; err != nil || count == 0 {
				return b, err
			}
		}
		if err := l.addPosition(&b, row, fields, raw); err != nil {
			return b, err
		}
		if b.More = row == r.Limit; sink != nil && !b.More {
			if err := sink.Scan(); err != nil {
				return b, err
			}
		}
	}
	if r.Backward && sink != nil {
		sink.Reverse()
	}
	return b, nil
}

// addPosition adds a row's sort values to b, and checks what they promise.
func (l *layout) addPosition(b *Batch, row int, fields []pgconn.FieldDescription, raw [][]byte) (err error) {
	sh := l.shape
	for i, at := range l.terms {
		switch sent := raw[at.value]; {
		case sent == nil && l.order[i].NotNull:
			if !sh.PlainOrder[i].NotNull {
				return needs(distrustful) // the table's column, but an outer join's NULL
			}
			return &column.Error{Column: sh.Order[i].Name, Err: errors.New("it is declared NotNull, but a row holds NULL")}
		case sent == nil:
			b.AddNull()
		case at.encoded >= 0:
			err = b.Add(sh.Terms[i].Kind, raw[at.encoded], true)
		default:
			err = b.Add(sh.Terms[i].Kind, sent, fields[at.value].Format == pgx.TextFormatCode)
		}
		if err != nil {
			return fmt.Errorf("column %q: %w", sh.Order[i].Name, err)
		}
	}
	if row > 0 && b.sameKey(sh.Order, row) || l.repeats >= 0 && isTrue(raw[l.repeats]) {
		cure := cmp.Or(sh.Repeats, "add columns to Key until it tells all rows apart")
		return fmt.Errorf("%w: two rows of the base query have the same %s; %s", query.ErrKeyNotUnique, column.QuoteAll(sh.KeyNames), cure)
	}
	return nil
}

// sameKey reports whether a row has the key of the one before it.
func (b *Batch) sameKey(order query.Order, row int) bool {
	for i := range order {
		if order[i].Key && !bytes.Equal(b.Value(row-1, i), b.Value(row, i)) {
			return false
		}
	}
	return true
}

// isTrue reads a boolean in either format.
func isTrue(raw []byte) bool { return len(raw) == 1 && (raw[0] == 1 || raw[0] == 't') }
