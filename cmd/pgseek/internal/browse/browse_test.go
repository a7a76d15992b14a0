package browse

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestARowKeepsItsOrderAndItsDigits(t *testing.T) {
	names, cells, err := members([]byte(`{"z":9007199254740993,"a":"null","m":null,"doc": {"b": [1.50]},"ok":true,"n":-1.10}`))
	require.NoError(t, err)
	assert.Equal(t, []string{"z", "a", "m", "doc", "ok", "n"}, names)
	assert.Equal(t, []cell{
		{"9007199254740993", "number"}, {"null", ""}, {"NULL", "null"}, {`{"b": [1.50]}`, "json"}, {"true", "json"}, {"-1.10", "number"},
	}, cells)
}

func TestOnlyTheSpacesOfAStatementChange(t *testing.T) {
	var text strings.Builder
	for _, p := range (statement{SQL: "SELECT t.order, ' FROM x' FROM (SELECT * FROM t -- WHERE\n WHERE a IS DISTINCT FROM b) t LIMIT 3"}).Pieces() {
		text.WriteString(p.Text)
	}
	assert.Equal(t, "SELECT t.order, ' FROM x'\nFROM (SELECT * FROM t -- WHERE\n  WHERE a IS DISTINCT FROM b) t\nLIMIT 3", text.String())
}

func TestGrouped(t *testing.T) {
	for n, want := range map[int64]string{0: "0", 999: "999", 1000: "1,000", 12003004: "12,003,004"} {
		assert.Equal(t, want, grouped(n))
	}
}
