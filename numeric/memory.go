package numeric

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// Bytes implements [ldl.Engine].
func (f *factor) Bytes() int64 {
	return f.Plan.Memory(f.run.workers) + f.run.extra.Load()
}

// reserve accounts for values beyond the prediction, before they are allocated.
func (f *factor) reserve(values int64) error {
	f.run.extra.Add(8 * values)
	if need, limit := f.Bytes(), f.settings.MemoryLimit; need > math.MaxInt || limit > 0 && need > limit {
		f.run.extra.Add(-8 * values)
		return &pages.LimitError{Need: need, Limit: limit}
	}
	return nil
}

// allocate provides whatever storage the settings need and f lacks.
func (f *factor) allocate() error {
	layout := f.Plan
	if f.Pivot == nil {
		f.run.workers = layout.TeamSize(f.settings.Threads)
		if err := f.reserve(0); err != nil {
			return err
		}
		f.Slots = dense.Alloc(len(layout.SlotRow))
		f.Pivot, f.Inverse, f.Added = pages.Make[float64](layout.N), pages.Make[float64](layout.N), make([]float64, layout.N)
		f.Panels = dense.Alloc(int(layout.PanelSize))
		f.store.adopt(f.Panels)
		f.run.outputs.adopt(dense.Alloc(int(layout.SharedArenaSize(f.run.workers))))
	}
	if f.settings.Method == ldl.Threshold && f.delays == nil {
		f.Blocks = pages.Make[ldl.Block](layout.N)
		f.Pivoted, f.delays = pages.Make[ldl.Pivoted](len(layout.Fronts)), pages.Make[delays](len(layout.Fronts))
		columns := pages.Make[int32](layout.N)
		for i, front := range layout.Fronts {
			f.delays[i].Pivoted = &f.Pivoted[i]
			f.delays[i].Columns = columns[front.Col : front.Col : front.Col+front.Pivots]
		}
	}
	return nil
}

// take returns room for n values in a, which grows if it must.
func (f *factor) take(a *arena, n int64, fromEnd bool) (lease, error) {
	if l, ok := a.take(n, fromEnd); ok {
		return l, nil
	}
	// Growing by a share of the present size keeps the number of chunks small.
	size := max(n, a.size()/8, 1<<12) &^ (dense.Lanes - 1)
	if err := f.reserve(size); err != nil {
		return lease{}, err
	}
	return a.grow(dense.Alloc(int(size)), n), nil
}
