package styles_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

func TestWalkReachesEachRowOnce(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		// With pages of 5: none, one row, one full page, a row over, a full last page, a short one.
		for _, rows := range []int{0, 1, 5, 6, 15, 23} {
			h := endpoint(t, d.Style, small, upTo(rows))
			for sort, orderBy := range map[string]string{
				"": "id", "-id": "id DESC", "name": "name, id", "-name": "name DESC, id DESC", "rank,-name": "rank, name DESC, id DESC",
			} {
				what := fmt.Sprintf("%d rows by %q", rows, sort)
				want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= $1 ORDER BY "+orderBy, rows)

				pages := d.walk(t, h, with(t, "/items", "sort", sort), forward)
				require.Equal(t, want, idsOf(pages), what)
				require.Len(t, pages, max(1, (rows+4)/5), what)
				require.Empty(t, pages[0].prev, what)
				if !goesBack(d) {
					continue
				}

				end := pages[len(pages)-1]
				back := append([]view{end}, d.walk(t, h, end.prev, backward)...)
				slices.Reverse(back)
				require.Len(t, back, len(pages), what)
				for i := range back {
					require.Equal(t, pages[i].ids, back[i].ids, what)
					require.Equal(t, i < len(back)-1, back[i].next != "", what)
				}
			}
		}
	})
}

func TestWalkBackFromLast(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		for _, rows := range []int{0, 1, 10, 13} {
			h := endpoint(t, d.Style, small, upTo(rows))
			want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= $1 ORDER BY name, id", rows)
			start := d.open(t, h, "/items?sort=name&total_count=true")

			pages := d.walk(t, h, start.last, backward)
			require.NotEmpty(t, pages)
			require.Empty(t, pages[0].next)
			for _, p := range pages {
				require.Equal(t, start.first, p.first)
				require.Equal(t, start.last, p.last)
				require.Equal(t, rows == 0, len(p.ids) == 0)
			}
			slices.Reverse(pages)
			require.Equal(t, want, idsOf(pages))
			require.Equal(t, start.ids, d.open(t, h, start.first).ids)
		}
	}, goesBack, func(d dialect) bool { return d.Name != "canvas" })
}

func TestWalkKeepsItsPageSize(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= 12 ORDER BY name DESC, id DESC")
		for size := 1; size <= small.MaxLimit; size++ {
			pages := d.walk(t, h, with(t, "/items?sort=-name", d.limit, strconv.Itoa(size)), forward)
			require.Equal(t, want, idsOf(pages))
			require.Len(t, pages, (12+size-1)/size)
		}
	}, hasLimit)
}

func TestLinksCanBeFollowedTwice(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(20))
		second := d.open(t, h, d.open(t, h, "/items").next)
		for _, link := range second.links() {
			once := page(t, h, link)
			require.Equal(t, once.raw, page(t, h, link).raw, link)
		}
		require.NotEmpty(t, second.next)
	})
}

func TestOffsetPastTheEnd(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		name := d.offset + d.number
		for _, rows := range []int{0, 11} {
			h := endpoint(t, d.Style, small, upTo(rows))
			for _, position := range []string{"11", "12", "1000", "2147483648", "9223372036854775807", "99999999999999999999999"} {
				for _, total := range []string{"false", "true"} {
					v := d.open(t, h, with(t, "/items", name, position, "total_count", total))
					require.Empty(t, v.ids)
					require.Empty(t, v.next)
					if total == "true" {
						require.Equal(t, strconv.Itoa(rows), v.total)
					}
					if rows == 0 || !goesBack(d) {
						require.Empty(t, v.prev)
						continue
					}
					require.NotEmpty(t, d.open(t, h, v.prev).ids, v.prev)
					if v.total != "" && len(position) > 2 {
						require.Equal(t, v.last, v.prev)
					}
				}
			}
		}
	}, func(d dialect) bool { return d.offset+d.number != "" })
}

func TestWayBackFromPastTheEnd(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(11))
		back := func(offset string) []int64 {
			return d.open(t, h, d.open(t, h, with(t, "/items", d.offset, offset)).prev).ids
		}
		require.Equal(t, span(8, 11), back("12"))
		if d.alwaysCounts {
			require.Equal(t, span(11, 11), back("16"))
		} else {
			require.Equal(t, span(1, 5), back("16"))
		}
	}, hasOffset, goesBack)
}

func TestTokenPastTheEnd(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		next := d.open(t, endpoint(t, d.Style, small, upTo(6)), "/items").next

		shrunk := endpoint(t, d.Style, small, upTo(3))
		v := d.open(t, shrunk, next)
		require.Empty(t, v.ids)
		require.Empty(t, v.next)
		if goesBack(d) {
			require.Equal(t, span(1, 3), d.open(t, shrunk, v.prev).ids)
		}
	}, hasTokens)
}

func TestTokenWalkOnChangingRows(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		name := strconv.Quote("changing " + d.Name)
		table(t, name, "AS SELECT n AS id FROM generate_series(1, 12) n")
		h := endpoint(t, d.Style, config{DefaultLimit: 5, Key: []string{"id"}}, fixed("SELECT id FROM "+name))

		first := d.open(t, h, "/items")
		pgtest.Exec(t, pool, "DELETE FROM "+name+" WHERE id IN (2, 5); INSERT INTO "+name+" VALUES (0)")
		require.Equal(t, span(6, 12), idsOf(d.walk(t, h, first.next, forward)))
	}, hasTokens)
}
