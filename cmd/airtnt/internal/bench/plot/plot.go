// Package plot draws lines with error bars on logarithmic axes, as SVG.
package plot

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
)

// A Plot is a set of lines. A point that is not above zero has no place on
// its axes, and is left out.
type Plot struct {
	Title, Note string
	X, Y        string // the axes' labels
	Lines       []Line
}

// A Line joins its points in order.
type Line struct {
	Name   string
	Colour int // lines with the same number share a colour
	Stroke Stroke
	Points []Point
}

// A Point is a value, with the range of its error bar.
type Point struct{ X, Y, Low, High float64 }

// A Stroke is a pattern of dashes.
type Stroke string

// The strokes.
const (
	Solid  Stroke = "none"
	Dashed Stroke = "7 4"
	Dotted Stroke = "2 3"
)

// colours are from Okabe and Ito's set, which the colour-blind can tell apart.
var colours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7"}

const (
	width, height = 680, 380
	left, right   = 72, 470 // of the frame; the legend is beside it
	top, bottom   = 58, 326
)

type canvas struct{ bytes.Buffer }

func (c *canvas) text(x, y float64, attributes, s string) {
	fmt.Fprintf(c, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", x, y, attributes, html.EscapeString(s))
}

func (c *canvas) path(attributes, format string, args ...any) {
	fmt.Fprintf(c, "<path fill=\"none\" %s d=\"%s\"/>\n", attributes, fmt.Sprintf(format, args...))
}

// SVG draws the plot, on white so that it can be read on a dark page.
func (p *Plot) SVG() []byte {
	var xs, ys []float64
	for _, line := range p.Lines {
		for _, point := range line.visible() {
			xs, ys = append(xs, point.X), append(ys, point.Low, point.High)
		}
	}
	x, y := newAxis(xs, left, right), newAxis(ys, bottom, top)

	var c canvas
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" fill="#222">
<title>%s</title>
<rect width="100%%" height="100%%" fill="#fff"/>
`, width, height, html.EscapeString(p.Title))
	c.text(left, 24, `font-size="16" font-weight="bold"`, p.Title)
	c.text(left, 43, `font-size="12" fill="#666"`, p.Note)
	c.text((left+right)/2, height-12, `text-anchor="middle"`, p.X)
	c.text(-(top+bottom)/2, 18, `text-anchor="middle" transform="rotate(-90)"`, p.Y)
	for _, tick := range x.ticks {
		c.path(`stroke="#e4e4e4"`, "M%.1f %dV%d", x.place(tick), top, bottom)
		c.text(x.place(tick), bottom+18, `text-anchor="middle"`, label(tick))
	}
	for _, tick := range y.ticks {
		c.path(`stroke="#e4e4e4"`, "M%d %.1fH%d", left, y.place(tick), right)
		c.text(left-7, y.place(tick)+4, `text-anchor="end"`, label(tick))
	}
	c.path(`stroke="#888"`, "M%d %dV%dH%d", left, top, bottom, right)
	for i, line := range p.Lines {
		line.draw(&c, x, y, top+8+22*float64(i))
	}
	c.WriteString("</svg>\n")
	return c.Bytes()
}

func (l Line) visible() []Point {
	return slices.DeleteFunc(slices.Clone(l.Points), func(p Point) bool {
		return !(min(p.X, p.Y, p.Low, p.High) > 0) || math.IsInf(p.X+p.Y+p.High, 0)
	})
}

func (l Line) draw(c *canvas, x, y axis, legend float64) {
	colour := colours[l.Colour%len(colours)]
	pen := fmt.Sprintf(`stroke="%s" stroke-width="1.8" stroke-dasharray="%s"`, colour, l.Stroke)
	c.path(pen, "M%d %.1fh28", right+16, legend)
	c.text(right+50, legend+4, `font-size="12"`, l.Name)
	var course string
	for _, p := range l.visible() {
		across := x.place(p.X)
		course += fmt.Sprintf(" %.1f,%.1f", across, y.place(p.Y))
		c.path(`stroke="`+colour+`"`, "M%.1f %.1fh6h-3V%.1fh-3h6", across-3, y.place(p.Low), y.place(p.High))
		fmt.Fprintf(c, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\" fill=\"%s\"/>\n", across, y.place(p.Y), colour)
	}
	if course != "" {
		c.path(pen, "M%s", course)
	}
}
