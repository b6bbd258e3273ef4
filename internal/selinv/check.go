package selinv

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// The recurrence cannot be refined, and where pivots of both signs let L grow, it
// cancels terms of size |L|²·|Z|. So Z is checked against Â in two ways. Every row must
// satisfy Σ_j Â[i,j]·Z[i,j] = 1, which needs only the pattern of A. And unless Â is
// definite and Z moderate, the errors are estimated for every column, and the columns
// most at risk are compared with refined solves.
const (
	// Slack is the error accepted in any case, against the column and in units of
	// the tolerance of solves.
	Slack = 1e5
	// Stable factors have none better to turn to. They are allowed stableSlack
	// tolerances times the condition number, up to worstError.
	stableSlack, worstError = 100, 1e-5
	// moderate is ‖Â‖·max|Z| up to which Cholesky factors need no comparison.
	moderate = 1e4
	// leastTolerance keeps a tolerance at the level of rounding from failing the check.
	leastTolerance = 1e-15
	// Some random probes choose the samples, the columns that are compared.
	probes, samples = 4, 5

	epsilon = 0x1p-52
)

func definite(f *ldl.Factors) bool { return f.Summary.Positive == 0 || f.Summary.Negative == 0 }

// Stable reports whether the growth of f is bounded, so that pivoting would gain nothing.
func Stable(f *ldl.Factors) bool { return f.Method == ldl.Threshold || definite(f) }

// Hopeless reports whether the pivots alone show so much growth that the check is
// expected to fail.
func Hopeless(f *ldl.Factors, tolerance float64) bool {
	return !Stable(f) && epsilon*f.Summary.Largest*f.Summary.Largest > Slack*max(tolerance, leastTolerance)
}

// checker holds the scaled Z on the pattern of A, and what one pass finds out about it.
type checker struct {
	*ldl.Factors
	z          *compressed.Columns[int32]
	list       *List
	found      []bool
	defect     []float64 // by original index: |1 − Σ_j Â[i,j]·Z[i,j]| / Σ_j |Â[i,j]|
	largest    []float64 // by original index: the largest known entry of the column
	normA, top float64   // ‖Â‖∞, and a lower bound on ‖Z‖∞
}

// checkBytes returns the memory that a check takes.
func checkBytes(n int) int64 { return 8 * (3 + probes + samples) * int64(n) }

// check returns the worst error found, and judges it.
func (c *checker) check(e ldl.Engine, m *ldl.Matrix, s *Settings) (worst float64, _ Accuracy, err error) {
	if c.Plan.N == 0 {
		return 0, Good, nil
	}
	c.measureRows(m)
	for _, defect := range c.defect {
		worst = ldl.Larger(worst, defect)
	}
	if worst /= c.top; !ldl.Finite(c.top) || !ldl.Finite(worst) {
		return 0, Poor, ldl.ErrOverflow
	}
	if !definite(c.Factors) || c.normA*c.top > moderate {
		columns, expected := c.columnsAtRisk(e)
		sampled, err := c.compare(columns, s.Solve)
		if err != nil {
			return 0, Poor, err
		}
		if Stable(c.Factors) { // the estimate tends to be high, and here rejection is dear
			expected /= stableSlack
		}
		worst = ldl.Larger(ldl.Larger(worst, sampled), expected)
	}
	switch tolerance := max(s.Tolerance, leastTolerance); {
	case worst <= Slack*tolerance:
		return worst, Good, nil
	case Stable(c.Factors) && worst <= min(stableSlack*tolerance*c.normA*c.top, worstError):
		return worst, Tolerable, nil
	}
	return worst, Poor, nil
}

// measureRows finds the defects and the sizes.
func (c *checker) measureRows(m *ldl.Matrix) {
	n := c.Plan.N
	product, size, largest := pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)
	for j, sj := range c.Scale {
		d, rows, values := m.Split(j)
		_, z := c.z.Column(j)
		d = d * sj * sj
		sum, norm, top := product[j]+d*z[0], size[j]+math.Abs(d), ldl.Larger(largest[j], z[0])
		for k, i := range rows {
			a, v := values[k]*sj*c.Scale[i], z[k+1]
			sum, norm, top = sum+a*v, norm+math.Abs(a), ldl.Larger(top, v)
			product[i], size[i], largest[i] = product[i]+a*v, size[i]+math.Abs(a), ldl.Larger(largest[i], v)
		}
		product[j], largest[j] = math.Abs(1-sum)/norm, top
		c.normA, c.top = ldl.Larger(c.normA, norm), ldl.Larger(c.top, top)
	}
	c.defect, c.largest = product, largest
}

// columnsAtRisk returns, by original index, the columns whose error is expected to be
// the greatest against their size, that with the worst defect, and the largest, in which
// the errors of the factors themselves show most. It also returns that greatest expected error.
//
// A rounding error δ in Z reaches the columns before it as L⁻ᵀ·δ·L⁻¹. So with δ in
// proportion to Z, the square of entry j of L⁻ᵀ·g estimates the error of column j, for a
// random g of variance |Z|.
func (c *checker) columnsAtRisk(e ldl.Engine) ([]int32, float64) {
	rng, group := rand.New(rand.NewPCG(7, 8)), make([][]float64, probes)
	for p := range group {
		group[p] = pages.Make[float64](c.Plan.N)
		for k, j := range c.Plan.Perm {
			group[p][k] = math.Sqrt(c.largest[j]) * math.Sqrt(3) * (2*rng.Float64() - 1)
		}
	}
	e.Solve(ldl.Backward, group)
	var columns [samples]int32
	var scores [samples]float64
	for k, j := range c.Plan.Perm {
		if score := c.defect[j] / c.largest[j]; score > scores[0] {
			scores[0], columns[0] = score, j
		}
		if c.largest[j] > scores[1] {
			scores[1], columns[1] = c.largest[j], j
		}
		score := 0.0
		for _, g := range group {
			score += g[k] * g[k] / c.largest[j]
		}
		for rank := 2; rank < samples; rank++ {
			if score > scores[rank] {
				scores[rank], columns[rank], score, j = score, j, scores[rank], columns[rank]
			}
		}
	}
	slices.Sort(columns[:])
	return slices.Compact(columns[:]), epsilon * scores[2] / probes
}

// compare returns the greatest error of the known entries in some columns, against the
// largest entry of the column.
func (c *checker) compare(columns []int32, solve func(x []float64) error) (worst float64, err error) {
	n := c.Plan.N
	x := pages.Make[float64](n * len(columns))
	for k, j := range columns {
		x[k*n+int(j)] = 1 / c.Scale[j]
	}
	if err := solve(x); err != nil {
		return 0, err
	}
	for k, column := range columns {
		exact, size, sum, gap := x[k*n:][:n], 0.0, 0.0, 0.0
		for i, si := range c.Scale {
			exact[i] /= si
			size, sum = ldl.Larger(size, exact[i]), sum+math.Abs(exact[i])
		}
		c.eachKnown(column, func(i int32, z float64) { gap = ldl.Larger(gap, z-exact[i]) })
		worst, c.top = ldl.Larger(worst, gap/size), max(c.top, sum)
	}
	return worst, nil
}

// eachKnown visits the entries of a column that have been computed.
func (c *checker) eachKnown(column int32, visit func(row int32, z float64)) {
	j := 0
	for e, i := range c.z.RowIdx[:c.z.ColPtr[column]] {
		if i == column {
			for c.z.ColPtr[j+1] <= e {
				j++
			}
			visit(int32(j), c.z.Values[e])
		}
	}
	rows, values := c.z.Column(int(column))
	for k, i := range rows {
		visit(i, values[k])
	}
	for e, found := range c.found {
		if i, j := c.list.Rows[e], c.list.Cols[e]; found && (i == column || j == column) {
			visit(i+j-column, c.list.Values[e])
		}
	}
}
