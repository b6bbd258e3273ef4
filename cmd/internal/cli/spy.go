package cli

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/james-bowman/sparse"
	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/spy"
	"github.com/diffchol/diffchol/csc"
)

type spyFlags struct {
	matrix      matrixFlags
	split       splitFlags
	out, format string
	size        int
}

func (a *app) spyCommand() *cobra.Command {
	var f spyFlags
	cmd := &cobra.Command{
		Use:   "spy FILE",
		Short: "Draw a matrix, its reordering and its two factors",
		Long: `Spy splits A as the split command does, and draws the nonzeros of A, of P A P'
and of the factors: L1 in blue below the diagonal, and L2 transposed in orange
above it. A pixel is darker the more nonzeros it covers.`,
		Example: `  chol2 spy samples/kkt.mtx --out spy.png
  chol2 spy samples/kkt.mtx --method ldl --ordering nd --out spy.svg`,
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.out, "out", "o", "", "write the picture to `FILE` (default spy.png or spy.svg)")
	flags.StringVar(&f.format, "format", "", "the `format`: png or svg (default by the extension, else png)")
	flags.IntVar(&f.size, "size", 480, "make each panel `N` pixels wide")
	f.split.register(cmd)
	flags.Lookup("method").Usage = "`method`: auto, regularized, cancel or ldl"
	f.matrix.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if err := f.split.check(); err != nil {
			return nil, err
		}
		if err := f.resolve(); err != nil {
			return nil, usageError(cmd, err)
		}
		return a.spy(ctx, path, &f)
	})
}

// resolve checks the flags, and lets each of --out and --format default by the other.
func (f *spyFlags) resolve() error {
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(f.out), "."))
	f.format = cmp.Or(strings.ToLower(f.format), extension, "png")
	f.out = cmp.Or(f.out, "spy."+f.format)
	switch {
	case f.format != "png" && f.format != "svg":
		return fmt.Errorf("cannot draw in the format %q; end --out in .png or .svg, or give --format png or svg", f.format)
	case f.size < spy.MinSize || f.size > spy.MaxSize:
		return fmt.Errorf("--size must be from %d to %d", spy.MinSize, spy.MaxSize)
	case !hasFactors(f.split.opts.Method):
		return fmt.Errorf("--method %v has no factors to draw", f.split.opts.Method)
	}
	return nil
}

type spyResult struct {
	matrixInfo
	Method    chol2.SplitMethod `json:"method"`
	NNZL1     int64             `json:"nnz_l1"`
	NNZL2     int64             `json:"nnz_l2"`
	Out       string            `json:"out"`
	Format    string            `json:"format"`
	SplitTime seconds           `json:"split_s"`
	DrawTime  seconds           `json:"draw_s"`
}

func (a *app) spy(ctx context.Context, path string, f *spyFlags) (result, error) {
	if err := a.checkFile(f.out); err != nil {
		return nil, err
	}
	m, info, err := a.readMatrix(path, &f.matrix)
	if err != nil {
		return nil, err
	}
	a.hold(spy.Bytes(info.N, f.size, 4, 3))
	start := time.Now()
	s, err := a.newSplit(ctx, m, &f.matrix, f.split.opts)
	if err != nil {
		return nil, err
	}
	factors, err := s.Factors()
	if err != nil {
		return nil, libraryError(err)
	}
	stats := s.Stats()
	r := &spyResult{
		matrixInfo: info, Method: stats.Method, NNZL1: stats.NNZ1, NNZL2: stats.NNZ2,
		Out: f.out, Format: f.format, SplitTime: since(start),
	}

	a.progress.set("drawing", unknown)
	start = time.Now()
	info.File = filepath.Base(info.File)
	figure := spy.Figure{Title: info.name() + ", order " + count(info.N), Size: f.size, Panels: spyPanels(m, factors, f.size)}
	write := map[string]func(io.Writer) error{"png": figure.WritePNG, "svg": figure.WriteSVG}[f.format]
	if err := a.writeFile(ctx, f.out, write); err != nil {
		return nil, err
	}
	r.DrawTime = since(start)
	return r, nil
}

func spyPanels(m *csc.Symmetric, factors *chol2.SplitFactors, size int) []spy.Panel {
	// Blue and orange stay apart under every common kind of colour blindness.
	grey, blue, orange := color.RGBA{40, 44, 52, 255}, color.RGBA{0, 90, 181, 255}, color.RGBA{213, 94, 0, 255}
	layer := func(g *spy.Grid, c color.RGBA, legend string) spy.Layer {
		return spy.Layer{Grid: g, Color: c, Legend: fmt.Sprintf(legend, counted(g.Entries(), "nonzero", "nonzeros"))}
	}
	n := m.SymmetricDim()
	plain, permuted := spy.NewGrid(n, size), spy.NewGrid(n, size)
	permuted.Permute(factors.Perm)
	colPtr, rowIdx, values := m.Raw()
	for _, g := range []*spy.Grid{plain, permuted} {
		spy.Add(g, colPtr, rowIdx, values)
		g.Mirror()
	}
	l1, l2 := factorGrid(factors.L1, size), factorGrid(factors.L2, size)
	l2.Transpose()
	return []spy.Panel{
		{Title: "A", Layers: []spy.Layer{layer(plain, grey, "%s in one triangle")}},
		{Title: "P A P'", Layers: []spy.Layer{layer(permuted, grey, "%s in one triangle")}},
		{Title: "L1 and L2'", Layers: []spy.Layer{layer(l1, blue, "L1: %s"), layer(l2, orange, "L2, transposed: %s")}},
	}
}

func factorGrid(l *sparse.CSC, size int) *spy.Grid {
	raw := l.RawMatrix()
	g := spy.NewGrid(raw.I, size)
	spy.Add(g, raw.Indptr, raw.Ind, raw.Data)
	return g
}

func (r *spyResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	s.line("factors", "%s in L1 and %s in L2, by the method %v", counted(r.NNZL1, "entry", "entries"), count(r.NNZL2), r.Method)
	out := r.Out
	if out == "-" {
		out = "standard output"
	}
	s.line("picture", "%s, as %s", out, strings.ToUpper(r.Format))
	s.line("time", "read %v, split %v, draw %v", r.ReadTime, r.SplitTime, r.DrawTime)
}
