package cursor_test

import (
	"bytes"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
)

var (
	secret  = []byte("0123456789abcdef0123456789abcdef")
	binding = cursor.Binding{Collection: "accounts", Order: "-created_at,-id", Scope: "org=7"}

	// position is a timestamptz and a bigint, as package pgstore stores them.
	position = cursor.Position{Values: [][]byte{[]byte("z\x00\x02\xb3\x72\x11\x22\x33\x44"), []byte("i\x00\x20\x00\x00\x00\x00\x00\x01")}}
)

func newCodec(t require.TestingT, secret []byte, others ...[]byte) *cursor.Codec {
	c, err := cursor.NewCodec(secret, others...)
	require.NoError(t, err)
	return c
}

func encode(t require.TestingT, c *cursor.Codec, p cursor.Position) string {
	token, err := c.Encode(binding, p)
	require.NoError(t, err)
	return token
}

func TestShortSecretsAreRefused(t *testing.T) {
	_, err := cursor.NewCodec(nil)
	require.ErrorContains(t, err, "secret 1 has 0 bytes and needs at least 32")
	_, err = cursor.NewCodec(secret, secret[:31])
	require.ErrorContains(t, err, "secret 2 has 31 bytes")
	require.NotContains(t, err.Error(), "0123")

	_, err = new(cursor.Codec).Encode(binding, position)
	require.ErrorContains(t, err, "NewCodec")
}

func TestEachPartOfTheBindingCounts(t *testing.T) {
	c := newCodec(t, secret)
	token := encode(t, c, position)
	for _, other := range []cursor.Binding{
		{Collection: "users", Order: binding.Order, Scope: binding.Scope},
		{Collection: binding.Collection, Order: "created_at,id", Scope: binding.Scope},
		{Collection: binding.Collection, Order: binding.Order},
		{Collection: binding.Collection, Order: binding.Order + "o", Scope: binding.Scope[1:]},
		{Collection: binding.Collection, Order: binding.Order, Scope: strings.Repeat("x", 5000)},
	} {
		_, err := c.Decode(other, token)
		require.ErrorIs(t, err, cursor.ErrOtherQuery)
	}
}

func TestNoChangedTokenIsAccepted(t *testing.T) {
	c := newCodec(t, secret)
	token := encode(t, c, position)
	changed := []string{"", token + "=", token + "A", token + "\n", " " + token, token[:9] + "\r\n" + token[9:], strings.Repeat("A", 513)}
	for i := range token {
		changed = append(changed, token[:i], token[:i]+token[i+1:])
		for b := range 256 {
			if byte(b) != token[i] {
				changed = append(changed, token[:i]+string([]byte{byte(b)})+token[i+1:])
			}
		}
	}
	for _, bad := range changed {
		_, err := c.Decode(binding, bad)
		require.ErrorIs(t, err, cursor.ErrInvalid, "%q", bad)
	}
}

func TestRotation(t *testing.T) {
	next := bytes.ToUpper(secret)
	steps := []*cursor.Codec{newCodec(t, secret), newCodec(t, secret, next), newCodec(t, next, secret), newCodec(t, next)}
	for i := range len(steps) - 1 {
		for _, pair := range [][2]*cursor.Codec{{steps[i], steps[i+1]}, {steps[i+1], steps[i]}} {
			got, err := pair[1].Decode(binding, encode(t, pair[0], position))
			require.NoError(t, err, "step %d", i)
			require.Equal(t, position, got)
		}
	}
	_, err := steps[3].Decode(binding, encode(t, steps[0], position))
	require.ErrorIs(t, err, cursor.ErrInvalid)
}

func TestExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lasting := newCodec(t, secret)
		c := lasting.WithLifetime(time.Minute)
		time.Sleep(300 * time.Millisecond)
		token, forever := encode(t, c, position), encode(t, lasting, position)
		require.Len(t, token, 64)

		time.Sleep(time.Minute)
		_, err := c.Decode(binding, token)
		require.NoError(t, err)
		time.Sleep(time.Second)
		_, err = lasting.Decode(binding, token)
		require.ErrorIs(t, err, cursor.ErrExpired)
		_, err = c.Decode(binding, forever)
		require.NoError(t, err)
		require.Equal(t, forever, encode(t, lasting, position))
	})
}

func TestLongestToken(t *testing.T) {
	c := newCodec(t, secret)
	require.Len(t, encode(t, c, cursor.Position{Values: [][]byte{make([]byte, 358)}}), 512)
	_, err := c.Encode(binding, cursor.Position{Values: [][]byte{make([]byte, 359)}})
	require.ErrorIs(t, err, cursor.ErrTooLong)
}

func FuzzDecode(f *testing.F) {
	c := newCodec(f, secret)
	for _, g := range golden {
		f.Add(g.token)
		f.Add(g.token[:len(g.token)-1])
	}
	f.Fuzz(func(t *testing.T, token string) {
		_, err := c.Decode(binding, token)
		for _, g := range golden {
			if token == g.token {
				require.NoError(t, err)
				return
			}
		}
		require.ErrorIs(t, err, cursor.ErrInvalid)
	})
}

func FuzzRoundTrip(f *testing.F) {
	c := newCodec(f, secret)
	f.Add("scope", []byte("a,,b"), []byte("snapshot"), true, uint16(7), byte(1))
	f.Fuzz(func(t *testing.T, scope string, values, snapshot []byte, backward bool, at uint16, flip byte) {
		b, p := cursor.Binding{Scope: scope}, cursor.Position{Backward: backward}
		for value := range strings.SplitSeq(string(values), ",") {
			if p.Values = append(p.Values, []byte(value)); value == "N" {
				p.Values[len(p.Values)-1] = nil
			}
		}
		if len(snapshot) > 0 {
			p.Snapshot = snapshot
		}
		token, err := c.Encode(b, p)
		if err != nil {
			require.ErrorIs(t, err, cursor.ErrTooLong)
			return
		}
		require.Regexp(t, `^[\w-]{32,512}$`, token)
		got, err := c.Decode(b, token)
		require.NoError(t, err)
		require.Equal(t, p, got)

		changed := []byte(token)
		changed[int(at)%len(changed)] ^= max(flip, 1)
		_, err = c.Decode(b, string(changed))
		require.ErrorIs(t, err, cursor.ErrInvalid)
	})
}

func TestATokenDoesNotDependOnThoseBeforeIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		used, end := newCodec(t, secret), cursor.Position{Backward: true}
		for _, b := range []cursor.Binding{binding, {Scope: "other"}, binding} {
			for _, lifetime := range []time.Duration{0, time.Hour} {
				for _, p := range []cursor.Position{end, {}, {Backward: true, Snapshot: []byte("s")}, {Backward: true, Values: [][]byte{nil}}, end} {
					want, err := newCodec(t, secret).WithLifetime(lifetime).Encode(b, p)
					require.NoError(t, err)
					got, err := used.WithLifetime(lifetime).Encode(b, p)
					require.NoError(t, err)
					require.Equal(t, want, got)
				}
			}
		}
	})
}
