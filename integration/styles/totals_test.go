package styles_test

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

const preferTotal = "return=total-count"

func TestCountRunsOnlyWhenAskedFor(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		var trace pgtest.Trace
		db := pgtest.Connect(t, dsn, trace.Attach, pgtest.MaxConns(1))
		always := config{DefaultLimit: 5, AlwaysTotal: true}
		forbid := []rest.Option{rest.NoClientTotals()}
		for _, c := range []struct {
			config          config
			options         []rest.Option
			query, prefer   string
			counts, applied bool
		}{
			{config: small},
			{config: small, query: "total_count=false"},
			{config: small, query: "total_count="},
			{config: small, prefer: "return=minimal, x=total-count"},
			{config: small, query: "total_count=true", counts: true},
			{config: small, prefer: preferTotal, counts: true, applied: true},
			{config: small, prefer: `wait=5, Return = "total-count"; x=1`, counts: true, applied: true},
			{config: always, counts: true},
			{config: always, options: forbid, counts: true},
			{config: small, options: forbid, query: "total_count=true", prefer: preferTotal},
			{config: small, options: forbid, query: "total_count=perhaps"},
		} {
			h := rest.Handler(d.Style, collection(t, c.config), db, upTo(1200), c.options...)
			want, total := 0, ""
			if c.counts || d.alwaysCounts {
				want, total = 1, "1200"
			}
			// The first page describes the base, and the second may look at its plan.
			first := d.open(t, h, "/items?sort=rank&"+c.query, "Prefer", c.prefer)
			second := d.open(t, h, first.next, "Prefer", c.prefer)
			require.Equal(t, 2*want, counts(trace.Take()), c)

			third := d.open(t, h, second.next, "Prefer", c.prefer)
			sent := trace.Take()
			require.Len(t, sent, 1, "a page and its total are one statement")
			require.Equal(t, want, counts(sent), c)
			for _, v := range []view{first, third} {
				require.Equal(t, total, v.total, c)
				require.Equal(t, c.applied, v.header.Get("Preference-Applied") == preferTotal, c)
				require.Equal(t, c.options == nil, v.header.Get("Vary") == "Prefer", c)
			}
		}
	})
}

// counts returns how many statements count the base's rows.
func counts(sent []pgtest.Statement) (n int) {
	for _, s := range sent {
		if strings.Contains(s.SQL, "FROM items") && strings.Contains(strings.ToLower(s.SQL), "count(") {
			n++
		}
	}
	return n
}

func TestTotalIsThatOfTheFilter(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(23))
		for _, v := range d.walk(t, h, with(t, "/items?total_count=true", "tag", "café & crème"), forward) {
			require.Equal(t, "11", v.total)
		}
		require.Equal(t, "0", d.open(t, h, "/items?total_count=true&tag=none").total)
		d.refused(get(t, h, "/items?total_count=perhaps"), http.StatusBadRequest, "invalid_parameter", "total_count")
	})
}

func TestLastNeedsATotalOnlyWithOffsets(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		v := d.open(t, endpoint(t, d.Style, small, upTo(12)), "/items")
		require.Equal(t, d.Tokens || d.alwaysCounts, v.last != "")
	}, hasURLs)
}

// inexact returns a capped or estimated total, from the field of its own.
func (d dialect) inexact(v view, kind pgstore.TotalKind) string {
	pick := func(capped, estimate string) string {
		if kind == pgstore.TotalCapped {
			return capped
		}
		return estimate
	}
	switch {
	case d.Name == "link":
		return v.header.Get("X-Total-Count-" + pick("At-Least", "Estimate"))
	case d.Name == "jsonapi":
		return v.text("meta.page." + pick("totalAtLeast", "estimatedTotal.bestGuess"))
	case strings.HasPrefix(d.Name, "siemens"):
		return v.text(d.total + pick("AtLeast", "Estimate"))
	}
	return v.text(d.total + pick("_at_least", "_estimate"))
}

func TestInexactTotals(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		for kind, want := range map[pgstore.TotalKind]float64{pgstore.TotalCapped: 100, pgstore.TotalEstimate: 600} {
			c := config{DefaultLimit: 5, TotalKind: kind, TotalCap: 100}
			const target = "/items?total_count=true"

			chosen := d.open(t, endpoint(t, d.Style, c, upTo(600), rest.InexactTotals()), target)
			guess, err := strconv.ParseFloat(chosen.total, 64)
			require.NoError(t, err, chosen.raw)
			require.InDelta(t, want, guess, want/10)
			require.Equal(t, chosen.total, d.inexact(chosen, kind), "the page says which kind it has")

			honest := d.open(t, endpoint(t, d.Style, c, upTo(600)), target)
			if d.alwaysCounts {
				require.Equal(t, "600", honest.total)
				require.Empty(t, d.inexact(honest, kind))
			} else {
				require.Empty(t, honest.total)
				require.Equal(t, chosen.total, d.inexact(honest, kind))
				require.True(t, d.Tokens || honest.last == "", "no last page is worked out from a guess")
			}

			whole := d.open(t, endpoint(t, d.Style, c, upTo(3)), target)
			require.Equal(t, "3", whole.total, "a page that holds every row knows the exact total")
			require.Empty(t, d.inexact(whole, kind))
		}
	})
}
