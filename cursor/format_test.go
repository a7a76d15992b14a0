package cursor_test

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
)

// golden holds tokens of format 1. They must open in every later release: add to
// them, and never change one.
var golden = []struct {
	token    string
	position cursor.Position
	flags    byte
	rest     string // the payload after the binding's digest
}{
	{"Acg757ctDtmcDa8ssIhu3LLnZNh6uevPeALds4hcxCl2oMrnfPROnq8pk_Q", position, 0, "\x0a" + string(position.Values[0]) + "\x0a" + string(position.Values[1])},
	{"AXsVr7SkGCDiyhEm6NYi0ud2KH4t2E3x", cursor.Position{Backward: true}, 1, ""},
	{"AZr8d5YTu_gOm55LtcozypFGVt1o5NyV4NlYzQmg1nNO8g", cursor.Position{Values: [][]byte{nil, {}, []byte("é")}, Snapshot: []byte("snap")}, 4, "\x05snap\x00\x01\x03é"},
	{"AVoI9mtF16Z5oU-JBQah_o_LEnHfs40VroT3og7OOqxgPtcmkiHQ", cursor.Position{Values: [][]byte{[]byte("until 2106")}}, 2, "\xff\xff\xff\xff\x0buntil 2106"},
}

func TestGoldenTokens(t *testing.T) {
	c := newCodec(t, secret)
	for _, g := range golden {
		require.Equal(t, g.token, sealAsDocumented(t, g.flags, g.rest))
		got, err := c.Decode(binding, g.token)
		require.NoError(t, err)
		require.Equal(t, g.position, got)
		if g.flags&2 == 0 {
			require.Equal(t, g.token, encode(t, c, g.position))
		}
	}
}

func TestAuthenticButMalformedPayloadsAreRefused(t *testing.T) {
	for flags, rest := range map[byte]string{0: "\x09short", 1: "\xff", 2: "\x01", 4: "", 8: ""} {
		_, err := newCodec(t, secret).Decode(binding, sealAsDocumented(t, flags, rest))
		require.ErrorIs(t, err, cursor.ErrInvalid, "flags %d", flags)
	}
}

// sealAsDocumented follows docs/reference/formats.md with the standard library alone.
func sealAsDocumented(t *testing.T, flags byte, rest string) string {
	keys, err := hkdf.Key(sha256.New, secret, nil, "pgseek token 1", 96)
	require.NoError(t, err)
	mac := func(key, data []byte) []byte {
		h := hmac.New(sha256.New, key)
		h.Write(data)
		return h.Sum(nil)
	}
	digest := mac(keys[64:], []byte("\x08accounts\x0f-created_at,-id\x05org=7"))[:6]
	payload := slices.Concat([]byte{flags}, digest, []byte(rest))
	iv := mac(keys[32:64], slices.Concat([]byte{1}, payload))[:16]
	block, err := aes.NewCipher(keys[:32])
	require.NoError(t, err)
	cipher.NewCTR(block, iv).XORKeyStream(payload, payload)
	return base64.RawURLEncoding.EncodeToString(slices.Concat([]byte{1}, iv, payload))
}
