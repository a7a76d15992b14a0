package value_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/position/value"
)

func int64Bytes(n int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

func TestBinaryAndTextGiveTheSameValue(t *testing.T) {
	for _, tc := range []struct {
		kind        value.Kind
		binary      []byte
		text, param string
	}{
		{value.Integer, []byte{0xff, 0xfe}, "-2", "-2"},
		{value.Integer, int64Bytes(math.MaxInt64), "9223372036854775807", "9223372036854775807"},
		{value.Float, []byte{0x3f, 0xc0, 0, 0}, "3fc00000", "1.5"},
		{value.Timestamptz, int64Bytes(-1), "ffffffffffffffff", "1999-12-31 23:59:59.999999+00"},
		{value.Timestamp, int64Bytes(math.MinInt64), "8000000000000000", "-infinity"},
		{value.Date, []byte{0xff, 0xf4, 0xdb, 0xf8}, "fff4dbf8", "0001-12-31 BC"},
		{value.Text, []byte("12345678"), "12345678", "12345678"},
		{value.Text, []byte{}, "", ""},
	} {
		list := value.NewList(3, 1)
		require.NoError(t, list.Add(tc.kind, tc.binary, false))
		require.NoError(t, list.Add(tc.kind, []byte(tc.text), true))
		list.AddNull()
		require.Equal(t, 1, list.Rows())
		require.Equal(t, list.Value(0, 0), list.Value(0, 1))
		require.False(t, value.Malformed(list.Value(0, 0)))
		require.Equal(t, [][]byte{[]byte(tc.param), []byte(tc.param), nil}, value.ToText(list.Position(0)))
	}

	_, err := value.Append(nil, value.UUID, []byte{1, 2, 3}, false)
	require.ErrorIs(t, err, value.ErrUnexpected)
	require.True(t, value.Malformed([]byte("i1")))
}

func TestADigestIsTheSameInEveryTimeZone(t *testing.T) {
	utc := []byte(`o{"2024-02-03 04:05:06.5+00","1880-01-01 00:00:00+00"}`)
	local := []byte(`o{"2024-02-03 09:35:06.5+05:30","1879-12-31 19:03:58-04:56:02"}`)
	require.Equal(t, utc, value.Canonical(utc))
	require.True(t, value.HasDigest(local, value.ToDigest(utc)))
	require.True(t, value.HasDigest(local, value.ToDigest(local)), "as a token of an earlier release has it")

	utc[0], local[0] = byte(value.Text), byte(value.Text)
	require.False(t, value.HasDigest(local, value.ToDigest(utc)), "text is only text")
	require.False(t, value.HasDigest(nil, value.ToDigest(utc)))
}

func TestAListOfEdgesStaysSmall(t *testing.T) {
	for room := 1; room <= 5; room++ {
		all, edges := value.NewList(2, 1), value.NewList(2, room)
		for row := range 20 {
			edges.KeepEdges()
			for _, list := range []*value.List{&all, &edges} {
				require.NoError(t, list.Add(value.Text, bytes.Repeat([]byte{byte(row)}, row%7), true))
				if row%3 == 0 {
					list.AddNull()
				} else {
					require.NoError(t, list.Add(value.Integer, int64Bytes(int64(row)), false))
				}
			}
			require.Equal(t, row+1, edges.Rows())
			for _, kept := range []int{0, max(row-1, 0), row} {
				require.Equal(t, all.Position(kept), edges.Position(kept), "row %d of %d", kept, row+1)
			}
		}
		require.Panics(t, func() { edges.Position(1) })
	}
}
