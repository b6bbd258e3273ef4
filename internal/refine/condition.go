package refine

import (
	"context"
	"math"
)

// Condition estimates ‖A‖₁‖A⁻¹‖₁ from below by the method of Hager (1984) and
// Higham (1988). solve must overwrite its argument x with A⁻¹·x.
func (f *System) Condition(ctx context.Context, solve func(x []float64) error) (float64, error) {
	n := f.Plan.N
	if n == 0 {
		return 1, nil
	}
	w := f.acquire()
	norm, unit := w.norm()
	w.release()
	// ‖A‖ = norm/unit². Right-hand sides of size 1/unit keep all values in range.
	x, estimate := make([]float64, n), 0.0
	apply := func(entry func(j int) float64) (gain float64, err error) {
		before, after := 0.0, 0.0
		for j := range x {
			x[j] = entry(j) / unit
			before += math.Abs(x[j])
		}
		if err = ctx.Err(); err == nil {
			err = solve(x)
		}
		for _, v := range x {
			after += math.Abs(v)
		}
		return after / unit * norm / (before * unit), err
	}
	entry := func(int) float64 { return 1 }
	for range 5 {
		gain, err := apply(entry)
		if err != nil {
			return 0, err
		}
		if gain <= estimate {
			break
		}
		estimate = gain
		if _, err := apply(func(j int) float64 { return math.Copysign(1, x[j]) }); err != nil {
			return 0, err
		}
		steepest := 0
		for j, v := range x {
			if math.Abs(v) > math.Abs(x[steepest]) {
				steepest = j
			}
		}
		entry = func(j int) float64 {
			if j == steepest {
				return 1
			}
			return 0
		}
	}
	gain, err := apply(func(j int) float64 { return float64(1-j&1*2) * (1 + float64(j)/float64(max(n-1, 1))) })
	return max(estimate, gain), err
}
