package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// table is one table of the report, with the method behind it.
type table struct {
	title, method string
	header        []string
	rows          [][]string
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

func (t *table) markdown() string {
	var b strings.Builder
	line := func(cells []string) { fmt.Fprintf(&b, "| %s |\n", strings.Join(cells, " | ")) }
	fmt.Fprintf(&b, "## %s\n\n%s\n\n", t.title, t.method)
	line(t.header)
	b.WriteString(strings.Repeat("|---", len(t.header)) + "|\n")
	for _, row := range t.rows {
		line(row)
	}
	return b.String()
}

// blank fills a cell that does not apply.
const blank = "–"

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

func ratio[N int | time.Duration](a, b N) float64 { return float64(a) / float64(b) }

// factor formats a ratio.
func factor(r float64) string {
	switch {
	case r >= 100:
		return count(int(r+0.5)) + "×"
	case r >= 10:
		return fmt.Sprintf("%.1f×", r)
	}
	return fmt.Sprintf("%.2f×", r)
}

// count formats a number with commas between its thousands.
func count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

// duration formats d to three digits.
func duration(d time.Duration) string {
	value := float64(d)
	for _, unit := range []string{"ns", "µs", "ms"} {
		if value < 999.5 {
			return fmt.Sprintf("%.3g %s", value, unit)
		}
		value /= 1000
	}
	return fmt.Sprintf("%.3g s", value)
}
