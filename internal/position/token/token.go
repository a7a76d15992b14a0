// Package token seals a page's positions into tokens, and opens them again.
package token

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/position/value"
)

// Sealer makes and opens the tokens of one order in one scope.
type Sealer struct {
	Codec   *cursor.Codec
	Binding cursor.Binding // its Order is that of Order.String
	Order   Order
}

// Under returns s for one parent, which has a value as text, or nil for NULL, in each
// of the columns. That goes into the binding's order, so that no scope can stand for
// it. The format is described in docs/reference/formats.md.
func (s Sealer) Under(columns []string, key [][]byte) Sealer {
	order := []byte(s.Binding.Order)
	for i, name := range columns {
		if order = fmt.Appendf(order, "\x00%d:%s", len(name), name); key[i] != nil {
			order = fmt.Appendf(order, "=%d:%s", len(key[i]), key[i])
		}
	}
	s.Binding.Order = string(order)
	return s
}

// Seal makes a token. While the position is too long, its longest value gives
// way to a digest; the key's do so last, since they find the row again quickly.
func (s Sealer) Seal(p cursor.Position) (string, error) {
	for {
		token, err := s.Codec.Encode(s.Binding, p)
		if !errors.Is(err, cursor.ErrTooLong) {
			return token, err
		}
		longest := s.longest(p.Values, false)
		if longest < 0 {
			if longest = s.longest(p.Values, true); longest < 0 {
				return "", err
			}
		}
		p.Values = slices.Clone(p.Values)
		if !s.Order.Terms[longest].Key { // the server looks for a key by its own text
			p.Values[longest] = value.Canonical(p.Values[longest])
		}
		p.Values[longest] = value.ToDigest(p.Values[longest])
	}
}

// longest returns the longest value that a digest would shorten, or -1.
func (s Sealer) longest(p value.Position, inKey bool) int {
	found, size := -1, value.DigestSize
	for i, v := range p {
		if s.Order.Terms[i].Key == inKey && len(v) > size {
			found, size = i, len(v)
		}
	}
	return found
}

// Open returns the position in a token, or one of package cursor's errors.
func (s Sealer) Open(token string) (cursor.Position, error) {
	p, err := s.Codec.Decode(s.Binding, token)
	if errors.Is(err, cursor.ErrOtherQuery) && s.Order.Arms != "" && s.Binding.Order == s.Order.String() {
		s.Binding.Order = s.Order.ID
		p, err = s.Codec.Decode(s.Binding, token)
	}
	if err == nil && len(p.Values) != 0 && (len(p.Values) != len(s.Order.Terms) || !s.Order.Has(s.Order.ID, p.Values) || slices.ContainsFunc(p.Values, value.Malformed)) {
		err = cursor.ErrOtherQuery // made with the same secret, but not by a Sealer
	}
	return p, err
}
