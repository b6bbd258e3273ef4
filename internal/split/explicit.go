package split

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/compressed"
)

// explicitParts holds P₊ and P₋ themselves, by Side.
type explicitParts [2]Matrix

func (e *explicitParts) Mul(side Side, dst, x []float64) { e[side].mul(dst, x) }

func (e *explicitParts) Quad(side Side, x []float64) float64 {
	var sum float64
	for j, xj := range x {
		rows, values := e[side].column(j)
		for p, i := range rows {
			term := values[p] * x[i] * xj
			if int(i) != j {
				term *= 2
			}
			sum += term
		}
	}
	return max(sum, 0)
}

func (e *explicitParts) Trace(side Side) float64 { return e[side].trace() }

func (e *explicitParts) scaledTrace(side Side, scale scaling) float64 {
	var sum float64
	for j := range e[side].N() {
		sum += scale.down(e[side].diagonal(j))
	}
	return sum
}

func (e *explicitParts) Entries(side Side) int { return len(e[side].Values) }

func (e *explicitParts) Bytes() int64 {
	return (int64(e.Entries(Plus))+int64(e.Entries(Minus)))*entryBytes + 2*int64(e[Plus].N())*wordBytes
}

func (e *explicitParts) Explicit(_ context.Context, side Side, _ int64) (Matrix, error) {
	return e[side], nil
}

func (*explicitParts) Counts() Steps { return Steps{} }

func (*explicitParts) Factors() (*Factors, error) { return nil, nil }

func (e *explicitParts) columns() ([2]columnAdder, error) {
	return [2]columnAdder{e[Plus].addColumn, e[Minus].addColumn}, nil
}

func (e *explicitParts) exactWork() float64 { return 0 }

// finite returns e, or ErrOverflow if an entry is out of range.
func (e *explicitParts) finite() (Parts, error) {
	if math.IsInf(max(maxAbs(e[Plus].Values), maxAbs(e[Minus].Values)), 0) {
		return nil, ErrOverflow
	}
	return e, nil
}

func (a *Matrix) addColumn(sum *accumulator, j int, left, right float64) {
	rows, values := a.column(j)
	for p, i := range rows {
		sum.add(i, values[p]*left*right)
	}
}

func (a *Matrix) trace() float64 {
	var sum float64
	for j := range a.N() {
		sum += a.diagonal(j)
	}
	return sum
}

// shifted returns alpha·A + t·I without stored zeros.
func (a *Matrix) shifted(alpha, t float64) *Matrix {
	entries := a.N()
	if alpha != 0 {
		entries += len(a.Values)
	}
	out := compressed.New[int32](a.N(), entries)
	for j := range a.N() {
		out.Push(int32(j), alpha*a.diagonal(j)+t)
		rows, values := a.column(j)
		for p, i := range rows {
			if int(i) != j {
				out.Push(i, alpha*values[p])
			}
		}
		out.CloseColumn()
	}
	return (*Matrix)(&out)
}
