package styles_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
)

func TestFind(t *testing.T) {
	for _, style := range styles.All {
		found, err := styles.Find(style.Name)
		require.NoError(t, err)
		require.Equal(t, style, found)
	}
	_, err := styles.Find("IBM")
	require.ErrorContains(t, err, `unknown style "IBM": choose one of ibm, `)
}
