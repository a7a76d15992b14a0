package fetch

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAnArgumentIsShownAsALiteral(t *testing.T) {
	for want, arg := range map[string]any{
		"7":                                      new(int32(7)),
		"'it''s'":                                "it's",
		`'{"a,b",c}'`:                            []string{"a,b", "c"},
		"'{a,NULL}'":                             []*string{new("a"), nil},
		"NULL":                                   []int(nil),
		`'\x6869'`:                               []byte("hi"),
		"'01000000-0000-0000-0000-000000000000'": [16]byte{1},
		"'2020-01-02 03:04:05Z'":                 time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC),
		`'{"A":1}'`:                              struct{ A int }{1},
	} {
		assert.Equal(t, want, Show(arg))
	}
}
