package main

import (
	"fmt"
	"html"
	"math"
	"os"
	"slices"
	"strings"
)

// writeListsPlot draws a row for each list that is adopted or gains from its form, with a mark
// for each contender's buffers on a logarithmic scale. The marks differ in shape
// as well as colour, and the background is opaque.
func writeListsPlot(path string, costs []listCost) error {
	const (
		width, left, right = 880, 190, 60
		top, rowHeight     = 74, 24
		decades            = 6 // from 3 buffers
		blue, orange, grey = "#0072b2", "#d55e00", "#444"
	)
	costs = slices.DeleteFunc(slices.Clone(costs), func(c listCost) bool { return c.form == "wrap" && c.Adopted == nil })
	bottom := top + rowHeight*len(costs)
	x := func(buffers int) float64 {
		return left + math.Log10(float64(max(buffers, 3))/3)/decades*(width-left-right)
	}
	var svg strings.Builder
	add := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	text := func(x float64, y int, anchor, fill, s string) {
		add(`<text x="%.1f" y="%d" text-anchor="%s" fill="%s">%s</text>`, x, y+4, anchor, fill, html.EscapeString(s))
	}
	mark := func(contender int, x float64, y int) {
		switch contender {
		case byPgseek:
			add(`<circle cx="%.1f" cy="%d" r="5" fill="%s"/>`, x, y, blue)
		case byPlainQuery:
			add(`<rect x="%.1f" y="%d" width="10" height="10" fill="%s"/>`, x-5, y-5, orange)
		default:
			add(`<path d="M%.1f %dv18" stroke="%s" stroke-width="2"/>`, x, y-9, grey)
		}
	}

	add(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="Liberation Sans,Arial,sans-serif" font-size="13">`, width, bottom+36)
	add(`<title>Shared buffers that the dearest page of each list reads: by pgseek, by the plain query and by hand-written SQL</title>`)
	add(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	text(left, 18, "start", "#000", "Shared buffers for a list's dearest page. Each step of the scale is ten times.")
	for i, name := range [contenders]string{byPgseek: "pgseek", byPlainQuery: "Plain, or unadopted", byHand: "The best SQL by hand"} {
		mark(i, float64(left+6+150*i), 44)
		text(float64(left+18+150*i), 44, "start", "#000", name)
	}
	for n := 10; n <= 1e6; n *= 10 {
		add(`<path d="M%.1f %dV%d" stroke="#e0e0e0"/>`, x(n), top-rowHeight/2, bottom)
		text(x(n), bottom+14, "middle", "#000", count(n))
	}
	for i, c := range costs {
		y, own, plain := top+rowHeight*i, c.most(byPgseek), c.most(byPlainQuery)
		text(left-14, y, "end", "#000", c.Name)
		add(`<path d="M%.1f %dH%.1f" stroke="#bbb"/>`, x(own), y, x(plain))
		for _, contender := range []int{byPlainQuery, byHand, byPgseek} {
			mark(contender, x(c.most(contender)), y)
		}
		text(x(min(own, plain, c.most(byHand)))-10, y, "end", blue, count(own))
		text(x(max(own, plain, c.most(byHand)))+10, y, "start", orange, count(plain))
	}
	add("</svg>")
	return os.WriteFile(path, []byte(svg.String()), 0o644)
}
