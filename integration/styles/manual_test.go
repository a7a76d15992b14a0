package styles_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
)

func TestManualNamesRealTestsAndEveryStyle(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../../docs/styles.md")
	require.NoError(t, err)
	files, err := filepath.Glob("*_test.go")
	require.NoError(t, err)
	declared := map[string]bool{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, match := range regexp.MustCompile(`func (Test\w+)\(`).FindAllStringSubmatch(string(text), -1) {
			declared[match[1]] = true
		}
	}

	named := regexp.MustCompile("`(Test\\w+)`").FindAllStringSubmatch(string(manual), -1)
	require.NotEmpty(t, named)
	for _, name := range named {
		require.True(t, declared[name[1]], "there is no %s", name[1])
	}
	for _, style := range styles.All {
		plain := strings.TrimSuffix(strings.TrimSuffix(style.Name, "-strict"), "-brackets")
		require.Contains(t, string(manual), "| `"+plain+"` |")
	}
}
