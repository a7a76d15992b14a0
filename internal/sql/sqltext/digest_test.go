package sqltext_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// The samples were recorded from the first release. Never edit them.
func TestWithoutSelectListIsAStoredFormat(t *testing.T) {
	samples, err := os.ReadFile("testdata/without_select_list.jsonl")
	require.NoError(t, err)
	require.NotEmpty(t, samples)
	for line := range strings.Lines(string(samples)) {
		var sample [2]string
		require.NoError(t, json.Unmarshal([]byte(line), &sample))
		require.Equal(t, sample[1], sqltext.WithoutSelectList(sample[0]), sample[0])
	}
}
