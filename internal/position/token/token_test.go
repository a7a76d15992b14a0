package token_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/query"
)

func TestTheKeyIsTheLastToGiveWayToADigest(t *testing.T) {
	codec, err := cursor.NewCodec(make([]byte, 32))
	require.NoError(t, err)
	s := token.Sealer{Codec: codec, Order: token.Order{Terms: query.Order{{}, {Key: true}}}}
	text := func(n int) []byte { return bytes.Repeat([]byte{byte(value.Text)}, n) }
	again := func(values ...[]byte) ([][]byte, error) {
		sealed, err := s.Seal(cursor.Position{Values: values})
		require.NoError(t, err)
		p, err := s.Open(sealed)
		return p.Values, err
	}

	for _, tc := range [][2][][]byte{
		{{text(100), text(200)}, {text(100), text(200)}},
		{{text(100), text(300)}, {value.ToDigest(text(100)), text(300)}},
		{{nil, text(900)}, {nil, value.ToDigest(text(900))}},
	} {
		got, err := again(tc[0]...)
		require.NoError(t, err)
		require.Equal(t, tc[1], got)
	}
	_, err = again(text(1))
	require.ErrorIs(t, err, cursor.ErrOtherQuery, "one value is no position in an order of two")
}

// Tokens in clients' hands depend on this text. Never change it.
func TestAParentsBinding(t *testing.T) {
	s := token.Sealer{Binding: cursor.Binding{Collection: "c", Order: "o"}}.Under([]string{"org", "é", "n"}, [][]byte{[]byte("17"), {}, nil})
	require.Equal(t, cursor.Binding{Collection: "c", Order: "o\x003:org=2:17\x002:é=0:\x001:n"}, s.Binding)
}
