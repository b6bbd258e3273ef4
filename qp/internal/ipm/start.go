package ipm

import (
	"context"
	"math"
)

// coldStart is Mehrotra's starting point: minimize the objective plus a unit
// quadratic pull towards the bounds, then shift slacks and multipliers inside.
func (s *newton) coldStart(ctx context.Context, a attempt) error {
	const proximal = 1e-6
	at, b := s.at, s.pull
	clear(at.y)
	clear(s.theta)
	for j := range at.x {
		at.x[j] = s.Clip(j, 0)
	}
	for _, side := range s.sides {
		s.theta[side.k] = 1
		at.y[side.k] = side.sign // gives the quadratic rows their curvature
	}
	if err := s.factorize(ctx, proximal, proximal); err != nil {
		return err
	}
	clear(at.y)
	s.Activity(s.g, at.x)
	s.Stationarity(s.dual, at.x, at.y)
	clear(b)
	for k := range b {
		if k >= s.n {
			b[k] = s.Clip(k, s.g[k]) - s.g[k]
		} else if !s.Fixed(k) {
			b[k] = -s.dual[k]
		}
	}
	if err := s.kkt.solve(ctx, b); err != nil {
		return err
	}
	for k, v := range b {
		if k < s.n {
			at.x[k] += v
		}
		if !s.Free(k) {
			at.y[k] = -v
		}
	}
	s.splitSides()
	s.shiftInside(a)
	return nil
}

// splitSides sets the slacks from x and the multipliers z from y.
func (s *newton) splitSides() {
	s.Activity(s.g, s.at.x)
	for i, b := range s.sides {
		s.at.t[i] = b.sign * (s.g[b.k] - b.bound)
		s.at.z[i] = b.sign * s.at.y[b.k]
		if finite(s.Lower[b.k]) && finite(s.Upper[b.k]) {
			s.at.z[i] = max(s.at.z[i], 0)
		}
	}
}

// shiftInside makes slacks and multipliers positive and of balanced size. A
// bound far beyond the scale of x counts as if it were nearer.
func (s *newton) shiftInside(a attempt) {
	const least, horizon = 1e-2, 1e3
	t, z := s.at.t, s.at.z
	far := horizon * (1 + normInf(s.g))
	dt, dz := least, least
	for i := range t {
		dt, dz = max(dt, -1.5*t[i]), max(dz, -1.5*z[i])
	}
	var product, sumT, sumZ float64
	for i := range t {
		ti, zi := min(t[i], far)+dt, z[i]+dz
		product, sumT, sumZ = product+ti*zi, sumT+ti, sumZ+zi
	}
	dt, dz = (dt+0.5*product/sumZ)*a.slack, (dz+0.5*product/sumT)*a.multiplier
	for i := range t {
		z[i] = (z[i] + dz) * (min(t[i], far) + dt) / (t[i] + dt)
		t[i] += dt
	}
}

// warmStart starts from p, a solution of a nearby problem. It backs away from
// the boundary by about as much as p misses stationarity in this one.
func (s *newton) warmStart(p Point, sc scaling) {
	const retreat, least = 0.3, 1e-6
	at := s.at
	sc.scale(Point{at.x, at.y}, p)
	s.splitSides()
	s.Stationarity(s.dual, at.x, at.y)
	root := max(retreat*normInf(s.dual), least)
	for i := range at.t {
		t, z := max(at.t[i], 0), max(at.z[i], 0)
		if t >= z {
			t = max(t, root)
			z = math.Max(z, root*root/t)
		} else {
			z = max(z, root)
			t = math.Max(t, root*root/z)
		}
		at.t[i], at.z[i] = t, z
	}
}
