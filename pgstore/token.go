package pgstore

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/session"
)

// digestLen is the length of the digest that stands in for a long value.
const digestLen = 16

// info makes the tokens of a page that was read along w.
func (s source[T]) info(w route, r Request, got reading[T]) (Info, error) {
	info := Info{
		Limit:          r.Limit,
		Offset:         r.Offset,
		PreviousOffset: got.previousOffset,
		Truncated:      got.more && w.untilField != "",
		Ordinals:       got.ordinals,
		Total:          got.total,
	}
	var err error
	token := func(p position, backward bool, snapshot []byte) string {
		t, failure := s.encode(r.Scope, cursor.Position{Values: p, Backward: backward, Snapshot: snapshot})
		err = errors.Join(err, failure)
		return t
	}

	// Without rows of its own a page leads on from its bounds, or else from the
	// far ends: if nothing follows a position, the last page precedes it.
	var first, last position
	n := got.len()
	if n > 0 {
		i, j := edges(n, w.backward)
		first, last = got.position(i), got.position(j)
	} else if len(w.until) > 0 {
		if first, last = w.until, w.from; w.backward {
			first, last = last, first
		}
	}
	hasNext, hasPrevious := got.ahead, got.behind
	if w.backward {
		hasNext, hasPrevious = hasPrevious, hasNext
	}
	if hasNext {
		info.Next = token(last, false, w.snapshot)
	}
	if hasPrevious {
		info.Previous = token(first, true, w.snapshot)
	}
	if w.snapshot != nil {
		info.First = token(nil, false, w.snapshot)
	}
	if w.snapshot != nil || s.config.Snapshots == nil {
		info.Last = token(nil, true, w.snapshot)
	}

	switch {
	case n > 0 && hasNext && w.snapshot == nil:
		info.End = info.Next
	case n > 0:
		info.End = token(last, false, nil)
	case w.offset == 0 && !w.void && !w.inclusive && (!w.backward || len(w.from) == 0):
		info.End = token(w.from, false, nil)
	}

	if r.Cursors {
		info.Cursors = make([]string, n)
		for i := range n {
			info.Cursors[i] = token(got.position(i), false, w.snapshot)
		}
		if w.backward {
			slices.Reverse(info.Cursors)
		}
	}
	return info, err
}

// edges returns which of n rows, as read, are a page's first and last.
func edges(n int, backward bool) (first, last int) {
	if backward {
		return n - 1, 0
	}
	return 0, n - 1
}

func (s source[T]) binding(scope string) cursor.Binding {
	return cursor.Binding{Collection: s.config.Name, Order: s.shape.orderID, Scope: scope}
}

// encode makes a token. While the position is too long, its longest value gives
// way to a digest; the key's do so last, since they find the row again quickly.
func (s source[T]) encode(scope string, p cursor.Position) (string, error) {
	for {
		token, err := s.config.Codec.Encode(s.binding(scope), p)
		if !errors.Is(err, cursor.ErrTooLong) {
			return token, err
		}
		longest := s.longest(p.Values, false)
		if longest < 0 {
			if longest = s.longest(p.Values, true); longest < 0 {
				return "", err
			}
		}
		sum := sha256.Sum256(p.Values[longest][1:])
		p.Values = slices.Clone(p.Values)
		p.Values[longest] = append([]byte{byte(kindDigest)}, sum[:digestLen]...)
	}
}

// longest returns the longest value that a digest would shorten, or -1.
func (s source[T]) longest(p position, inKey bool) int {
	found, size := -1, 1+digestLen
	for i, value := range p {
		if s.shape.order[i].Key == inKey && len(value) > size {
			found, size = i, len(value)
		}
	}
	return found
}

// decode opens the token in a request's field.
func (s source[T]) decode(field, token, scope string) (cursor.Position, error) {
	p, err := s.config.Codec.Decode(s.binding(scope), token)
	if err == nil && len(p.Values) != 0 && (len(p.Values) != len(s.shape.terms) || slices.ContainsFunc(p.Values, malformed)) {
		err = cursor.ErrOtherQuery // made with the same secret, but not by a Collection
	}
	if err != nil {
		return p, &RequestError{Field: field, Err: err}
	}
	return p, nil
}

// restore returns a token's position in a form that can be sought.
func (s source[T]) restore(ctx context.Context, field string, p position) (position, error) {
	lost := func(format string, args ...any) (position, error) {
		return nil, &RequestError{Field: field, Err: fmt.Errorf("%w: "+format, append([]any{ErrPositionLost}, args...)...)}
	}
	for i, value := range p {
		if value != nil && !kind(value[0]).fits(s.shape.terms[i].kind) {
			return lost("the column %q has changed type", s.shape.order[i].Name)
		}
	}
	if !slices.ContainsFunc(p, isDigest) {
		return p, nil
	}

	var match filter
	for i, t := range s.shape.order {
		switch {
		case isDigest(p[i]):
			match = append(match, condition{
				before: "starts_with(encode(sha256(convert_to(" + t.SQL() + "::text, 'UTF8')), 'hex'), ",
				after:  ")",
				arg:    hex.EncodeToString(p[i][1:]),
			})
		case t.Key && p[i] == nil:
			match.equal(t.Column, nil)
		case t.Key:
			match.equal(t.Column, string(appendText(nil, p[i])))
		}
	}
	var row position
	find := func(db DB) (err error) {
		s.db = db
		row, err = s.find(ctx, match)
		return err
	}
	var err error
	if s.shape.portable < 0 {
		err = find(s.db)
	} else {
		// The digest is of the text that these settings print.
		err = session.Scratch(ctx, s.db, portableSettings, func(tx session.DB) error { return find(tx) })
	}
	if err != nil {
		return nil, err
	}
	if row == nil {
		return lost("it names a row whose sort value was too long to carry, and that row has changed or gone")
	}
	for i, value := range p {
		if !isDigest(value) {
			row[i] = value
		}
	}
	return row, nil
}

// parameterNumber finds, in an error's context, the parameter that was being read.
var parameterNumber = regexp.MustCompile(`^[^\n$]*\$(\d+)`)

// blameToken returns ErrPositionLost if err says that the server could not read
// one of a token's values, as after an enum's label is renamed.
func (s source[T]) blameToken(err error, field string) error {
	if pgErr := session.ServerError(err, session.InvalidText, session.NumberOutOfRange); pgErr != nil && field != "" {
		if match := parameterNumber.FindStringSubmatch(pgErr.Where); match != nil {
			if n, _ := strconv.Atoi(match[1]); n > len(s.args) {
				return &RequestError{Field: field, Err: fmt.Errorf("%w: a sort column's type no longer has its value", ErrPositionLost)}
			}
		}
	}
	return err
}

func isDigest(value []byte) bool { return len(value) > 0 && kind(value[0]) == kindDigest }
