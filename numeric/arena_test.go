package numeric

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestArenaLeasesNeverOverlap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var a arena
	a.adopt(make([]float64, 500))
	var held []lease
	for step := range 5000 {
		if i := rng.IntN(30); i < len(held) {
			l := &held[i]
			if slices.Min(l.data) != slices.Max(l.data) {
				t.Fatalf("step %d: another lease wrote into this one", step)
			}
			if a.shrink(l, rng.IntN(2)*rng.IntN(len(l.data))); len(l.data) == 0 {
				held = slices.Delete(held, i, i+1)
			}
			continue
		}
		n := int64(1 + rng.IntN(80))
		l, ok := a.take(n, rng.IntN(2) == 0)
		if !ok {
			l = a.grow(make([]float64, 200), n)
		}
		for i := range l.data {
			l.data[i] = float64(step)
		}
		held = append(held, l)
	}
	for i := range held {
		a.shrink(&held[i], 0)
	}
	if len(a.free) != len(a.chunks) || len(a.chunks) < 2 {
		t.Errorf("%d free extents in %d chunks", len(a.free), len(a.chunks))
	}
}
