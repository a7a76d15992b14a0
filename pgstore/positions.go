package pgstore

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/query"
)

// positions holds the sort values of each row as read, the look-ahead row too.
// Value i is values[ends[i]:ends[i+1]], and NULL if that is empty.
type positions struct {
	terms  int
	values []byte
	ends   []int
	more   bool // there is a look-ahead row
}

// len returns the number of rows on the page.
func (b *positions) len() int {
	if b.terms == 0 {
		return 0
	}
	rows := (len(b.ends) - 1) / b.terms
	if b.more {
		rows--
	}
	return rows
}

func (b *positions) value(row, term int) []byte {
	start, end := b.ends[row*b.terms+term], b.ends[row*b.terms+term+1]
	if start == end {
		return nil
	}
	return b.values[start:end:end]
}

func (b *positions) position(row int) position {
	p := make(position, b.terms)
	for i := range p {
		p[i] = b.value(row, i)
	}
	return p
}

// addPosition adds a row's sort values to b, and checks what they promise.
func (b *positions) addPosition(sh *shape, row int, fields []pgconn.FieldDescription, raw [][]byte) (err error) {
	if sh.portable >= 0 && !isTrue(raw[sh.portable]) {
		return errNotPortable
	}
	values := b.values
	for i := range sh.terms {
		t := &sh.terms[i]
		switch value := raw[t.column]; {
		case value == nil && sh.order[i].NotNull:
			return &ColumnError{Column: sh.order[i].Name, Err: errors.New("it is declared NotNull, but a row holds NULL")}
		case value == nil:
		case t.encoded >= 0:
			values, err = appendValue(values, t.kind, raw[t.encoded], true)
		case len(value) == 8 && fields[t.column].Format == pgx.BinaryFormatCode:
			// The usual case, a bigint or a timestamp, without a call.
			values = binary.LittleEndian.AppendUint64(append(values, byte(t.kind)), binary.LittleEndian.Uint64(value))
		default:
			values, err = appendValue(values, t.kind, value, fields[t.column].Format == pgx.TextFormatCode)
		}
		if err != nil {
			return fmt.Errorf("column %q: %w", sh.order[i].Name, err)
		}
		b.ends = append(b.ends, len(values))
	}
	b.values = values
	if row > 0 && b.sameKey(sh, row) || sh.repeats >= 0 && isTrue(raw[sh.repeats]) {
		return fmt.Errorf("%w: two rows of the base query have the same %s; add columns to Key until it tells all rows apart", query.ErrKeyNotUnique, quoteAll(sh.keyNames))
	}
	return nil
}

// sameKey reports whether a row has the key of the one before it.
func (b *positions) sameKey(sh *shape, row int) bool {
	for i := range sh.order {
		if sh.order[i].Key && !bytes.Equal(b.value(row-1, i), b.value(row, i)) {
			return false
		}
	}
	return true
}

// isTrue reads a boolean in either format.
func isTrue(raw []byte) bool { return len(raw) == 1 && (raw[0] == 1 || raw[0] == 't') }
