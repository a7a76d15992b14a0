package cursor

import (
	"encoding/base64"
	"errors"
	"fmt"
	"time"
)

// The reasons why [Codec.Decode] refuses a token. Their messages are safe to
// show to a client.
var (
	// ErrInvalid means that the token is malformed, altered, or made with a
	// secret that the codec does not have.
	ErrInvalid = errors.New("the token is not valid")

	// ErrExpired means that the token is older than its lifetime.
	ErrExpired = errors.New("the token has expired")

	// ErrOtherQuery means that the token is sound, but has another [Binding].
	ErrOtherQuery = errors.New("the token was made for another query: keep the same filters and sort on every page")
)

// ErrTooLong means that a position does not fit in a token. There is room for
// about 350 bytes of values.
var ErrTooLong = errors.New("the position does not fit in a token of 512 characters")

const (
	minSecretLen = 32
	maxTokenLen  = 512
	maxSealedLen = maxTokenLen / 4 * 3
)

// encoding is strict, so that no two tokens stand for the same bytes.
var encoding = base64.RawURLEncoding.Strict()

// Position is what a token holds.
type Position struct {
	// Values are the sort values of a page's edge row, with nil for NULL. With
	// none, the position is the start of the rows, or their end if Backward.
	Values [][]byte

	// Backward says that the token leads to the rows before the position.
	Backward bool

	// Snapshot names the snapshot that is being walked, if any.
	Snapshot []byte
}

// Binding is the query that a token belongs to.
type Binding struct {
	Collection string
	Order      string
	Scope      string // the filters, the tenant: whatever chooses the rows
}

// Codec makes and opens tokens. It is safe for concurrent use.
type Codec struct {
	keys     []*key
	lifetime time.Duration
}

// NewCodec returns a codec that makes tokens with secret, and also opens those
// made with the others. Each must be at least 32 random bytes, and the same on
// every instance of a service. Its tokens do not expire, and the same position
// always gives the same token.
func NewCodec(secret []byte, others ...[]byte) (*Codec, error) {
	c := &Codec{}
	for i, s := range append([][]byte{secret}, others...) {
		if len(s) < minSecretLen {
			return nil, fmt.Errorf("token secret %d has %d bytes and needs at least %d; make one with: openssl rand -hex 32", i+1, len(s), minSecretLen)
		}
		k, err := deriveKey(s)
		if err != nil {
			return nil, fmt.Errorf("derive token keys: %w", err)
		}
		c.keys = append(c.keys, k)
	}
	return c, nil
}

// WithLifetime returns a codec whose tokens expire d after they are made,
// rounded up to a second. If d is zero they never do.
func (c *Codec) WithLifetime(d time.Duration) *Codec {
	return &Codec{keys: c.keys, lifetime: d}
}

var errNoSecret = errors.New("the codec has no secret: make it with cursor.NewCodec")

// Encode returns the token for p, or [ErrTooLong].
func (c *Codec) Encode(b Binding, p Position) (string, error) {
	if c == nil || len(c.keys) == 0 {
		return "", errNoSecret
	}
	var expiry uint32
	if c.lifetime != 0 {
		expiry = expiryOf(time.Now().Add(c.lifetime))
	}
	s := c.keys[0].sealer()
	defer s.release()

	payload := appendPayload(s.payload[:0], s.digest(b), expiry, p)
	if len(payload) > maxSealedLen-headerLen {
		return "", ErrTooLong
	}
	toEnd := p.Backward && len(p.Values)+len(p.Snapshot) == 0 && expiry == 0
	if toEnd && s.end != "" {
		return s.end, nil
	}
	token := string(encoding.AppendEncode(s.text[:0], s.seal(payload)))
	if toEnd {
		s.end = token
	}
	return token, nil
}

// Decode returns the position in token. It fails with [ErrInvalid],
// [ErrOtherQuery] or [ErrExpired].
func (c *Codec) Decode(b Binding, token string) (Position, error) {
	if c == nil || len(c.keys) == 0 {
		return Position{}, errNoSecret
	}
	if len(token) > maxTokenLen {
		return Position{}, fmt.Errorf("%w: it is longer than %d characters", ErrInvalid, maxTokenLen)
	}
	for _, k := range c.keys {
		if p, opened, err := decode(k, b, token); opened {
			return p, err
		}
	}
	return Position{}, ErrInvalid
}

func decode(k *key, b Binding, token string) (p Position, opened bool, err error) {
	s := k.sealer()
	defer s.release()

	// The length check catches line breaks, which the decoder skips.
	sealed, err := encoding.AppendDecode(s.sealed[:0], append(s.text[:0], token...))
	if err != nil || encoding.EncodedLen(len(sealed)) != len(token) {
		return Position{}, true, ErrInvalid
	}
	payload, ok := s.open(sealed)
	if !ok {
		return Position{}, false, nil
	}
	binding, expiry, p, ok := parsePayload(payload)
	switch {
	case !ok:
		return Position{}, true, ErrInvalid
	case binding != s.digest(b):
		return Position{}, true, ErrOtherQuery
	case expiry != 0 && expiryOf(time.Now()) > expiry:
		return Position{}, true, ErrExpired
	}
	return p, true, nil
}
