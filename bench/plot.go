package main

import (
	"bytes"
	"image/color"
	"math"
	"os"
	"regexp"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// curveStyles go with curveNames. Curves often coincide, so each has its own
// dashes and marker as well as a colour that colour-blind readers can tell apart.
var curveStyles = []struct {
	color  color.RGBA
	width  vg.Length
	dashes []vg.Length
	marker draw.GlyphDrawer
}{
	{color.RGBA{0x00, 0x72, 0xb2, 0xff}, 2.5, nil, draw.CircleGlyph{}},
	{color.RGBA{0xd5, 0x5e, 0x00, 0xff}, 1.5, nil, draw.SquareGlyph{}},
	{color.RGBA{0x00, 0x9e, 0x73, 0xff}, 1.5, []vg.Length{6, 3}, draw.TriangleGlyph{}},
	{color.RGBA{0x44, 0x44, 0x44, 0xff}, 1.5, []vg.Length{1.5, 3}, draw.CrossGlyph{}},
}

// writePlot draws the panels side by side on one time scale. The background is
// opaque, so that the picture reads the same on a dark page.
func writePlot(path string, panels []curves) error {
	fastest, slowest := time.Duration(math.MaxInt64), time.Duration(0)
	for _, panel := range panels {
		for _, times := range panel.times {
			for _, took := range times {
				fastest, slowest = min(fastest, took), max(slowest, took)
			}
		}
	}
	plots := make([]*plot.Plot, len(panels))
	for i, panel := range panels {
		p, err := plotPanel(panel)
		if err != nil {
			return err
		}
		p.Y.Min, p.Y.Max = float64(fastest)/2, float64(slowest)*2
		plots[i] = p
	}

	svg := vgsvg.New(660, 280)
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	tiles := draw.Tiles{Rows: 1, Cols: len(plots), PadX: 20, PadTop: 12, PadBottom: 10, PadLeft: 10, PadRight: 14}
	for i, p := range plots {
		p.Draw(tiles.At(canvas, i, 0))
	}
	var out bytes.Buffer
	if _, err := svg.WriteTo(&out); err != nil {
		return err
	}
	// Few readers have the font that the text was measured in. Arial has its widths.
	family := regexp.MustCompile(`font-family:[^;]*`)
	return os.WriteFile(path, family.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans,Arial,sans-serif")), 0o644)
}

func plotPanel(panel curves) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.Title.Padding = panel.title, 8
	p.X.Label.Text, p.X.Label.Padding = "Rows before the page", 5
	p.Y.Label.Text, p.Y.Label.Padding = "Page time", 8
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, decades(shortCount)
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, decades(func(n int) string { return duration(time.Duration(n)) + "\u00a0" })
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs, p.Legend.Padding, p.Legend.ThumbnailWidth = true, true, 8, 2, 30
	p.Legend.YOffs = -6
	for _, f := range []*font.Font{
		&p.Title.TextStyle.Font, &p.Legend.TextStyle.Font,
		&p.X.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Label.TextStyle.Font, &p.Y.Tick.Label.Font,
	} {
		f.Variant, f.Size = "Sans", 11
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 0xe0}
	p.Add(grid)

	for i, name := range curveNames {
		points := make(plotter.XYs, len(panel.depths))
		for j, depth := range panel.depths {
			points[j] = plotter.XY{X: float64(depth), Y: float64(panel.times[j][i])}
		}
		line, markers, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		style := curveStyles[i]
		line.LineStyle = draw.LineStyle{Color: style.color, Width: style.width, Dashes: style.dashes}
		markers.GlyphStyle = draw.GlyphStyle{Color: style.color, Radius: 3.5, Shape: style.marker}
		p.Add(line, markers)
		p.Legend.Add(name, line, markers)
	}
	p.X.Max = math.Pow(10, math.Ceil(math.Log10(p.X.Max)))
	return p, nil
}

// decades puts a tick at each power of ten.
func decades(label func(int) string) plot.TickerFunc {
	return func(low, high float64) []plot.Tick {
		var ticks []plot.Tick
		for n := 1; float64(n) <= high; n *= 10 {
			if float64(n) >= low {
				ticks = append(ticks, plot.Tick{Value: float64(n), Label: label(n)})
			}
		}
		return ticks
	}
}

// shortCount formats a power of ten.
func shortCount(n int) string {
	switch {
	case n >= 1e6:
		return count(n/1e6) + "M"
	case n >= 1e3:
		return count(n/1e3) + "k"
	}
	return count(n)
}
