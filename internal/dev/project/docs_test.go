package project

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var repository = os.DirFS("../../..")

// read returns the text of each file with the given extension, by its path.
func read(t *testing.T, extension string) map[string]string {
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || path.Ext(name) != extension {
			return err
		}
		text, err := fs.ReadFile(repository, name)
		files[name] = string(text)
		return err
	}))
	require.NotEmpty(t, files)
	return files
}

func goSource(t *testing.T) string {
	var all strings.Builder
	for _, text := range read(t, ".go") {
		all.WriteString(text)
	}
	return all.String()
}

func squeeze(s string) string { return strings.Join(strings.Fields(s), " ") }

func TestEveryGoSnippetIsCompiledCode(t *testing.T) {
	source, snippets := squeeze(goSource(t)), 0
	for name, text := range read(t, ".md") {
		for _, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(text, -1) {
			snippets++
			compiled := strings.Contains(source, squeeze(block[1]))
			assert.True(t, compiled, "%s: no Go file has\n%s", name, block[1])
		}
	}
	require.Positive(t, snippets)
}

func TestEveryTestThatTheDocsNameExists(t *testing.T) {
	source := goSource(t)
	for name, text := range read(t, ".md") {
		for _, test := range regexp.MustCompile(`\b(Test|Fuzz)[A-Z]\w+`).FindAllString(text, -1) {
			exists := strings.Contains(source, "func "+test+"(")
			assert.True(t, exists, "%s names %s", name, test)
		}
	}
}

var codeBlock = regexp.MustCompile("(?s)```.*?```")

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	pages := read(t, ".md")
	for name, text := range pages {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(codeBlock.ReplaceAllString(text, ""), -1) {
			target := name
			if link[1] != "" {
				target = path.Join(path.Dir(name), link[1])
			}
			_, err := fs.Stat(repository, target)
			require.NoError(t, err, name)
			if link[2] != "" {
				heading := regexp.MustCompile(`(?mi)^#+ ` + strings.ReplaceAll(link[2], "-", `\W+`) + `\W*$`)
				assert.True(t, heading.MatchString(pages[target]), "%s links to %s#%s", name, target, link[2])
			}
		}
	}
}
