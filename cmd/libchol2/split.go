package main

// #include "bridge.h"
import "C"

import (
	"context"
	"fmt"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
)

//export go_split
func go_split(c *C.caller, pattern, values, options C.address, split *C.chol2_handle) C.int {
	return guard(c, func() (err error) {
		var a arguments
		a.require(split != nil, "split is NULL")
		given := readStruct[C.chol2_split_options](&a, "options", options)
		opts := chol2.SplitOptions{
			Method:      choose(&a, "options.method", given.method, splitMethods...),
			Minimize:    choose(&a, "options.minimize", given.minimize, chol2.MinimizeTotal, chol2.MinimizeL1, chol2.MinimizeL2),
			Definite:    given.definite != 0,
			Ordering:    choose(&a, "options.ordering", given.ordering, orderings...),
			Threads:     toInt(given.threads),
			MemoryLimit: a.memoryLimit(given.memory_limit),
			Delta:       float64(given.delta),
			MaxFill:     float64(given.max_fill),
			Reclaim:     host.Reclaim,
		}
		matrix, o := a.matrix("pattern", pattern, "values", values, opts.MemoryLimit)
		if a.err != nil {
			return a.err
		}
		ctx, stop := fullContextOf(c)
		defer stop()
		if o.split, err = chol2.NewSplit(ctx, matrix, &opts); err != nil {
			host.Freed(0)
			return err
		}
		*split = newHandle(c, o)
		return nil
	})
}

//export go_split_multiply
func go_split_multiply(c *C.caller, split C.chol2_handle, part C.int, y, x C.address, n C.int64_t) C.int {
	return withSplit(c, split, func(o object) error {
		var a arguments
		multiply := choose(&a, "part", C.int64_t(part), o.split.MulPlus, o.split.MulMinus)
		dst, src := array[float64](&a, "y", y, n), array[float64](&a, "x", x, n)
		if a.err != nil {
			return a.err
		}
		return multiply(dst, src)
	})
}

// columns is a matrix in CSC form, whichever index type it came with.
type columns struct {
	colPtr   []int
	values   []float64
	copyRows func(dst []int64)
}

func newColumns[I int | int32](colPtr []int, rowIdx []I, values []float64) columns {
	return columns{colPtr, values, func(dst []int64) { widen(dst, rowIdx) }}
}

func widen[I int | int32](dst []int64, src []I) {
	for i, v := range src {
		dst[i] = int64(v)
	}
}

// partOf returns one of CHOL2_PLUS, CHOL2_MINUS, CHOL2_L1 and CHOL2_L2.
func partOf(ctx context.Context, s *chol2.Split, part C.int) (columns, error) {
	switch part {
	case C.CHOL2_PLUS, C.CHOL2_MINUS:
		form := s.Plus
		if part == C.CHOL2_MINUS {
			form = s.Minus
		}
		m, err := form(ctx)
		if err != nil {
			return columns{}, err
		}
		return newColumns(m.Raw()), nil
	case C.CHOL2_L1, C.CHOL2_L2:
		f, err := s.Factors()
		if err != nil {
			return columns{}, err
		}
		m := [...]*sparse.CSC{f.L1, f.L2}[part-C.CHOL2_L1].RawMatrix()
		return newColumns(m.Indptr, m.Ind, m.Data), nil
	}
	return columns{}, fmt.Errorf("part is %d; want 0 to %d", part, C.CHOL2_L2)
}

//export go_split_nnz
func go_split_nnz(c *C.caller, split C.chol2_handle, part C.int, nnz *C.int64_t) C.int {
	return withSplit(c, split, func(o object) error {
		m, err := partOf(contextOf(c), o.split, part)
		if err == nil {
			store(nnz, C.int64_t(len(m.values)))
		}
		return err
	})
}

//export go_split_matrix
func go_split_matrix(c *C.caller, split C.chol2_handle, part C.int, colPtr C.address, n C.int64_t, rowIdx, values C.address, nnz C.int64_t) C.int {
	return withSplit(c, split, func(o object) error {
		m, err := partOf(contextOf(c), o.split, part)
		a := arguments{err}
		a.require(toInt(n) == o.n, "n is %d, but the matrix has order %d", n, o.n)
		a.require(toInt(nnz) == len(m.values), "nnz is %d, but the part has %d entries", nnz, len(m.values))
		pointers := array[int64](&a, "col_ptr", colPtr, n+1)
		rows, entries := array[int64](&a, "row_idx", rowIdx, nnz), array[float64](&a, "values", values, nnz)
		if a.err == nil {
			widen(pointers, m.colPtr)
			m.copyRows(rows)
			copy(entries, m.values)
		}
		return a.err
	})
}

//export go_split_permutation
func go_split_permutation(c *C.caller, split C.chol2_handle, permutation C.address, n C.int64_t) C.int {
	return withSplit(c, split, func(o object) error {
		f, err := o.split.Factors()
		a := arguments{err}
		a.require(toInt(n) == o.n, "n is %d, but the matrix has order %d", n, o.n)
		if dst := array[int64](&a, "permutation", permutation, n); a.err == nil {
			widen(dst, f.Perm)
		}
		return a.err
	})
}

//export go_get_split_stats
func go_get_split_stats(c *C.caller, split C.chol2_handle, stats C.address) C.int {
	return withSplit(c, split, func(o object) error {
		var a arguments
		dst := a.output("stats", stats)
		if a.err != nil {
			return a.err
		}
		s := o.split.Stats()
		writeStruct(dst, &C.chol2_split_stats{
			n: C.int64_t(s.N), method: number(s.Method, splitMethods),
			nnz1: C.int64_t(s.NNZ1), nnz2: C.int64_t(s.NNZ2), fill: C.double(s.Fill),
			trace_plus: C.double(s.TracePlus), trace_minus: C.double(s.TraceMinus), memory: C.int64_t(s.Memory),
		})
		return nil
	})
}
