package styles_test

import (
	"encoding/json"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

// releasedWalk is a walk through releasedService on the first release, 599ca8a.
type releasedWalk struct {
	Style         string
	First, Second string // the URLs of its first two pages
	IDs           []int64
}

func releasedWalks(t *testing.T) (walks []releasedWalk) {
	data, err := os.ReadFile("testdata/released_walks.jsonl")
	require.NoError(t, err)
	for line := range strings.Lines(string(data)) {
		var walk releasedWalk
		require.NoError(t, json.Unmarshal([]byte(line), &walk))
		walks = append(walks, walk)
	}
	require.NotEmpty(t, walks)
	return walks
}

// A walk that began on the release goes on to its end, in the order that it began in.
func TestReleasedWalksGoOn(t *testing.T) {
	t.Parallel()
	for _, walk := range releasedWalks(t) {
		t.Run(walk.Style+walk.First, func(t *testing.T) {
			d := dialectOf(t, walk.Style)
			h := releasedService(t, d.Style)
			pages := d.walk(t, h, walk.Second, forward)
			require.Equal(t, walk.IDs[5:], idsOf(pages))
			if goesBack(d) {
				require.Equal(t, walk.IDs[:5], d.open(t, h, pages[0].prev).ids)
			}
			if !strings.HasPrefix(walk.First, "/only-tag") {
				require.Equal(t, http.StatusBadRequest, get(t, h, walk.Second+"&other=1").status, "it is still bound to its filters")
			}

			if strings.Contains(walk.First, "access_token") {
				h = endpoint(t, d.Style, small, upTo(17), rest.PrivateParams("access_token"))
				require.Equal(t, walk.IDs[5:], idsOf(d.walk(t, h, walk.Second, forward)))
			}
		})
	}
}

func TestHandlersThatReadOrderByGiveTheSameRows(t *testing.T) {
	t.Parallel()
	checked := 0
	for _, walk := range releasedWalks(t) {
		if strings.HasPrefix(walk.First, "/own-") || strings.HasPrefix(walk.First, "/unsortable") || strings.Contains(walk.First, "&sort=") {
			d := dialectOf(t, walk.Style)
			require.Equal(t, walk.IDs, idsOf(d.walk(t, releasedService(t, d.Style), walk.First, forward)), walk.First)
			checked++
		}
	}
	require.Greater(t, checked, 7)
}
