// Package barrier finds local solutions of
//
//	minimize f(x)  subject to  cᵢ(x) ≤ 0 or cᵢ(x) = 0,  lower ≤ x ≤ upper,
//
// where f and each cᵢ are quadratic and need not be convex.
//
// Each constraint is made elastic, cᵢ(x) = p − n with p, n ≥ 0, at the price τᵢ
// for a unit of violation. With a logarithmic barrier of weight μ, the best p and
// n for a given x are known in closed form, as in Curtis (2012). That leaves one
// smooth merit function of x alone, which exists at any x within the bounds, so
// there is no phase that restores feasibility. Primal-dual Newton steps, with the
// inertia correction of Wächter and Biegler (2006), are descent directions for it.
package barrier

// Term adds Value·v[P]·v[Q] to a function, where v holds the function's own variables.
type Term struct {
	P, Q  int32
	Value float64
}

// Coefficient is the weight of a function's own variable P in a linear form.
type Coefficient struct {
	P     int32
	Value float64
}

// Function is a quadratic in a few variables, v = (x − centre)[Vars].
type Function struct {
	Vars     []int32
	Constant float64
	Slope    []float64 // by position in Vars
	Terms    []Term
	// Squares lists linear forms, half of whose squares are added. They are the
	// columns of a factor, and enter the Newton system without being multiplied out.
	// Only the objective and inequalities may have them.
	Squares [][]Coefficient
}

// Program is a problem whose variables, constraints and objective are scaled to about 1.
type Program struct {
	Lower, Upper []float64  // Lower < Upper, and either may be infinite
	Functions    []Function // the constraints, then the objective
	Equality     []bool     // by constraint
	Centre       []float64  // nil for the origin
}

// Linear reports whether f has no quadratic part.
func (f *Function) Linear() bool { return len(f.Terms)+len(f.Squares) == 0 }

// Value returns f at the offset d from the centre.
func (f *Function) Value(d []float64) float64 {
	sum, slope := f.Constant, f.Slope[:len(f.Vars)]
	for p, j := range f.Vars {
		sum += slope[p] * d[j]
	}
	if f.Linear() {
		return sum
	}
	return sum + f.bend(d)
}

// bend returns the quadratic part of f at d.
func (f *Function) bend(d []float64) (sum float64) {
	vars := f.Vars
	for _, t := range f.Terms {
		sum += t.Value * d[vars[t.P]] * d[vars[t.Q]]
	}
	for _, form := range f.Squares {
		v := f.apply(form, d)
		sum += v * v / 2
	}
	return sum
}

func (f *Function) apply(form []Coefficient, d []float64) (sum float64) {
	for _, c := range form {
		sum += c.Value * d[f.Vars[c.P]]
	}
	return sum
}

// Gradient sets dst, by position in Vars, to the gradient at the offset d from the centre.
func (f *Function) Gradient(dst, d []float64) {
	copy(dst, f.Slope)
	vars := f.Vars
	for _, t := range f.Terms {
		dst[t.P] += t.Value * d[vars[t.Q]]
		dst[t.Q] += t.Value * d[vars[t.P]]
	}
	for _, form := range f.Squares {
		v := f.apply(form, d)
		for _, c := range form {
			dst[c.P] += v * c.Value
		}
	}
}
