package barrier

import (
	"context"
	"slices"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// Analysis is the pattern and the ordering of the Newton systems
//
//	[ H + D₁   Jᵀ    F ]
//	[ J       −D₂      ]
//	[ Fᵀ            −I ]
//
// of all programs with the same Vars, Terms and Squares. J holds the gradients of
// the constraints, H the terms and F the squares, both weighted by the
// multipliers. It never changes, so solvers may share it.
type Analysis struct {
	n, m, order int
	colPtr      []int // the lower triangle; each column begins with its diagonal
	rowIdx      []int32
	// The positions in it of the constraints' gradients, of all functions' terms
	// and of their squares' coefficients, each in the order of the program.
	gradients, terms, squares []int32

	static  *symbolic.Analysis
	careful *chol2.Analysis
}

// Analyze orders the Newton system of p.
func Analyze(ctx context.Context, p *Program, opts chol2.Options) (*Analysis, error) {
	a := &Analysis{n: len(p.Lower), m: len(p.Equality)}
	matrix, err := a.layOut(p)
	if err != nil {
		return nil, err
	}
	opts.Pivoting, opts.Factorizations, opts.ZeroTolerance = chol2.PivotThreshold, 100, zeroPivot
	if a.careful, err = chol2.Analyze(ctx, matrix, &opts); err != nil {
		return nil, err
	}
	if need := a.Memory(); opts.MemoryLimit > 0 && need > opts.MemoryLimit {
		return nil, &chol2.MemoryError{Need: need, Limit: opts.MemoryLimit}
	}
	g, err := ordering.NewGraph(matrix)
	if err != nil {
		return nil, err
	}
	a.static, err = symbolic.Analyze(g, a.careful.Permutation())
	return a, err
}

// Memory returns the bytes that one factorization is expected to take.
func (a *Analysis) Memory() int64 { return a.careful.Prediction().Memory }

// layOut returns a matrix with the pattern of the system, and finds each entry's place in it.
func (a *Analysis) layOut(p *Program) (*csc.Symmetric, error) {
	var rows, cols []int32
	add := func(i, j int32) { rows, cols = append(rows, max(i, j)), append(cols, min(i, j)) }
	for i := range a.m {
		for _, j := range p.Functions[i].Vars {
			add(int32(a.n+i), j)
		}
	}
	gradients := len(rows)
	for _, f := range p.Functions {
		for _, t := range f.Terms {
			add(f.Vars[t.P], f.Vars[t.Q])
		}
	}
	terms := len(rows)
	a.order = a.n + a.m
	for _, f := range p.Functions {
		for _, form := range f.Squares {
			for _, c := range form {
				add(int32(a.order), f.Vars[c.P])
			}
			a.order++
		}
	}
	places := make([]int32, len(rows))
	for k := range int32(a.order) {
		add(k, k)
	}
	matrix, err := csc.FromTriplets(a.order, rows, cols, slices.Repeat([]float64{1}, len(rows)), &csc.Options{Triangle: csc.Lower})
	if err != nil {
		return nil, err
	}
	a.colPtr, a.rowIdx, _ = matrix.Raw()
	for k := range places {
		first := a.colPtr[cols[k]]
		offset, _ := slices.BinarySearch(a.rowIdx[first:a.colPtr[cols[k]+1]], rows[k])
		places[k] = int32(first + offset)
	}
	a.gradients, a.terms, a.squares = places[:gradients], places[gradients:terms], places[terms:]
	return matrix, nil
}
