package barrier

import "math"

// trial is a point with the values of the functions there.
type trial struct {
	x      []float64
	values []float64 // the constraints, then the objective
	merit  float64
}

// elastic returns the p and n with p − n = c that minimize the merit function,
// given nu = μ over the sum of their prices.
func elastic(c, nu float64) (p, n float64) {
	half := math.Abs(c) / 2
	small := nu + nu*nu/(half+math.Sqrt(nu*nu+half*half))
	if c > 0 {
		return small + c, small
	}
	return small, small - c
}

// prices returns those of p and n in constraint i. In an inequality, n is a slack.
func (s *Solver) prices(i int) (ofP, ofN float64) {
	if s.Equality[i] {
		return s.Penalty[i], s.Penalty[i]
	}
	return s.Penalty[i], 0
}

// offset returns x less the centre, in storage that the next call reuses.
func (s *Solver) offset(x []float64) []float64 {
	if s.Centre == nil {
		return x
	}
	for j, v := range x {
		s.shifted[j] = v - s.Centre[j]
	}
	return s.shifted
}

// evaluate completes t from t.x.
func (s *Solver) evaluate(t *trial) {
	d := s.offset(t.x)
	for i := range s.Functions {
		t.values[i] = s.Functions[i].Value(d)
	}
	s.work += s.size
	s.price(t)
}

// price sets the merit of t: the objective, plus the price of p and n, less μ
// times the logarithms of those and of the distances to the bounds.
func (s *Solver) price(t *trial) {
	sum, logs := t.values[s.m], newLogSum()
	for i, c := range t.values[:s.m] {
		ofP, ofN := s.prices(i)
		p, n := elastic(c, s.Mu/(ofP+ofN))
		sum += ofP*p + ofN*n
		logs.add(p * n)
	}
	for _, b := range s.bounds {
		gap := b.gap(t.x)
		sum += b.damping * s.Mu * gap
		logs.add(gap)
	}
	t.merit = sum - s.Mu*logs.value()
}

// logSum adds logarithms by multiplying their arguments, which is far cheaper.
type logSum struct{ sum, product float64 }

func newLogSum() logSum { return logSum{product: 1} }

func (l *logSum) add(v float64) {
	if l.product *= v; !(l.product > 1e-100 && l.product < 1e100) {
		l.sum, l.product = l.value(), 1
	}
}

func (l *logSum) value() float64 { return l.sum + math.Log(l.product) }
