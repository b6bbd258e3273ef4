package report

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg/draw"

	"github.com/diffchol/diffchol/cmd/internal/harness"
)

// profileRange is the largest ratio that a performance profile shows.
const profileRange = 32

// Chart is a picture and the stem of its file name.
type Chart struct {
	Name string
	plot *plot.Plot
}

// Write draws the chart in the format "svg" or "png".
func (c Chart) Write(w io.Writer, format string) error {
	const width, height, margin, legendWidth = 620, 330, 10, 100
	picture, err := draw.NewFormattedCanvas(width, height, format)
	if err != nil {
		return err
	}
	page := draw.New(picture)
	page.SetColor(color.White)
	page.Fill(page.Path())
	// The legend goes beside the axes, where it hides nothing.
	axes := *c.plot
	axes.Legend = plot.NewLegend()
	axes.Draw(draw.Crop(page, margin, -margin-legendWidth, margin, -margin))
	c.plot.Legend.Draw(draw.Crop(page, 0, -margin, 0, -3*margin))
	_, err = picture.WriteTo(w)
	return err
}

// Charts returns, for each thread count, performance profiles if peers ran and
// a scaling chart if anything was solved.
func Charts(records []harness.Record) []Chart {
	var charts []Chart
	for _, group := range harness.ByThreads(records) {
		add := func(name, title string, p *plot.Plot) {
			if p != nil {
				p.Title.Text = fmt.Sprintf("%s (threads: %d)", title, group[0].Threads)
				charts = append(charts, Chart{fmt.Sprintf("%s-t%d", name, group[0].Threads), p})
			}
		}
		add("profile-step", "New values, inertia and two solves", profileChart(group, harness.StepTime))
		add("profile-single", "A single solve from scratch", profileChart(group, harness.SingleTime))
		add("profile-factor", "Refactorization", profileChart(group, harness.FactorTime))
		add("profile-total", "Analysis, factorization and solve", profileChart(group, harness.TotalTime))
		add("scaling", "Refactorization time against size", scalingChart(group))
	}
	return charts
}

// solvers lists the solvers that ran, ours first.
func solvers(records []harness.Record) []string {
	var names []string
	for _, record := range records {
		for _, r := range record.Results() {
			if !slices.Contains(names, r.Solver) {
				names = append(names, r.Solver)
			}
		}
	}
	return names
}

// measured returns a solver's figure, if it solved the matrix.
func measured(record *harness.Record, solver string, m harness.Measure) (float64, bool) {
	for _, r := range record.Results() {
		if r.Solver == solver && r.Status == harness.OK && m(&r) > 0 {
			return m(&r), true
		}
	}
	return 0, false
}

// profile returns the corners of Dolan and Moré's performance profile: the
// percentage of the matrices that the solver does within x times the best
// time. Matrices that nothing solved do not count.
func profile(records []harness.Record, solver string, m harness.Measure) plotter.XYs {
	var ratios []float64
	solvable := 0
	for _, record := range records {
		best := harness.Best(record.Results(), m)
		if best == nil {
			continue
		}
		solvable++
		if t, ok := measured(&record, solver, m); ok && t <= profileRange*m(best) {
			ratios = append(ratios, t/m(best))
		}
	}
	slices.Sort(ratios)
	points := plotter.XYs{{X: 1}}
	for i, ratio := range ratios {
		if ratio > points[len(points)-1].X {
			points = append(points, plotter.XY{X: ratio})
		}
		points[len(points)-1].Y = 100 * float64(i+1) / float64(solvable)
	}
	return append(points, plotter.XY{X: profileRange, Y: points[len(points)-1].Y})
}

func profileChart(records []harness.Record, m harness.Measure) *plot.Plot {
	names := solvers(records)
	if len(names) < 2 {
		return nil
	}
	p := newPlot("time, as a multiple of the fastest solver's", "matrices solved within it, %")
	for i, name := range names {
		line := &plotter.Line{XYs: profile(records, name, m), StepStyle: plotter.PostStep}
		for k := range line.XYs {
			line.XYs[k].X = math.Log2(line.XYs[k].X)
		}
		line.LineStyle = draw.LineStyle{Color: colour(i), Width: 1.3, Dashes: plotutil.Dashes(i)}
		if i == 0 {
			line.Width = 2.5
		}
		p.Add(line)
		p.Legend.Add(Printable(name), line)
	}
	p.Y.Min, p.Y.Max = 0, 100
	mark(&p.X, 1, math.Exp2)
	mark(&p.Y, 20, func(y float64) float64 { return y })
	return p
}

// scalingChart divides every solver's time by the same measure of size, ours.
func scalingChart(records []harness.Record) *plot.Plot {
	p := newPlot("flops plus entries of "+harness.Own+"'s factor", "nanoseconds per flop or entry")
	empty := true
	for i, name := range solvers(records) {
		dots := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: colour(i), Radius: 2.5, Shape: draw.CircleGlyph{}}}
		if i > 0 {
			const outlines = 5 // the shapes after these are filled, as ours is
			dots.Shape = plotutil.Shape(i % outlines)
		}
		for _, record := range records {
			if t, ok := measured(&record, name, harness.FactorTime); ok && record.Work() > 0 {
				dots.XYs = append(dots.XYs, plotter.XY{X: math.Log10(record.Work()), Y: 9 + math.Log10(t) - math.Log10(record.Work())})
			}
		}
		if len(dots.XYs) > 0 {
			p.Add(dots)
			p.Legend.Add(Printable(name), dots)
			empty = false
		}
	}
	if empty {
		return nil
	}
	markDecades(&p.X)
	markDecades(&p.Y)
	return p
}

// markDecades widens an axis of base-10 logarithms to whole numbers, and labels them.
func markDecades(axis *plot.Axis) {
	axis.Min, axis.Max = math.Floor(axis.Min), math.Floor(axis.Max)+1
	mark(axis, 1, func(x float64) float64 { return math.Pow(10, x) })
}

// mark puts ticks along the axis, each labelled with the value that it stands
// for. The charts take logarithms themselves, because plot.LogScale misplaces
// the axis label's box and so squeezes the picture.
func mark(axis *plot.Axis, step float64, value func(float64) float64) {
	var ticks plot.ConstantTicks
	for x := axis.Min; x <= axis.Max; x += step {
		ticks = append(ticks, plot.Tick{Value: x, Label: strconv.FormatFloat(value(x), 'g', 4, 64)})
	}
	axis.Tick.Marker = ticks
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	p.Title.Padding = 6
	p.Legend.Top, p.Legend.Padding = true, 3
	for _, f := range []*font.Font{
		&p.Title.TextStyle.Font, &p.Legend.TextStyle.Font,
		&p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font,
	} {
		f.Variant = "Sans"
	}
	p.Legend.TextStyle.Font.Size = 10
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	return p
}

// colour returns Okabe and Ito's colours, which the colour-blind tell apart.
func colour(i int) color.Color {
	palette := [...][3]uint8{{0, 0, 0}, {213, 94, 0}, {0, 114, 178}, {0, 158, 115}, {230, 159, 0}, {204, 121, 167}, {86, 180, 233}}
	c := palette[i%len(palette)]
	return color.RGBA{R: c[0], G: c[1], B: c[2], A: 255}
}
