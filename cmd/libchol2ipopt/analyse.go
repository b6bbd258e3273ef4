package main

// #include "bridge.h"
import "C"

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
	"github.com/diffchol/diffchol/csc"
)

// analysis is what akeep names.
type analysis struct {
	*chol2.Analysis
	entries int
	info    C.ma97_info            // as the analysis reported it
	slot    atomic.Pointer[C.keep] // the variable that its number was last seen in
}

var analyses host.Table[*analysis]

//export go_analyse
func go_analyse(c *C.call, n C.int, ptr, row C.address, akeep *C.keep, order C.address) {
	guard(c, func() error {
		if akeep == nil {
			return fail(C.MA97_FAILED, "akeep is NULL")
		}
		// Ipopt analyzes again into a variable that is in use, but also into one that it
		// has not initialized, where any number may have been left.
		if old := analyses.Get(uint64(*akeep)); old != nil && old.slot.Load() == akeep {
			go_free_akeep(*akeep)
		}
		*akeep = 0
		base := 0
		if c.control.f_arrays != 0 {
			base = 1
		}
		pattern, err := readPattern(int(n), ptr, row, base)
		if err != nil {
			return err
		}
		var places []int32
		if order != 0 {
			places = host.Slice[int32](uintptr(order), int(n))
		}
		opts := options()
		if err := setOrdering(&opts, c.control.ordering, host.FromZero(places, base)); err != nil {
			return err
		}
		an := &analysis{entries: pattern.Len()}
		if an.Analysis, err = chol2.AnalyzePattern(context.Background(), pattern, &opts); err != nil {
			return err
		}
		if places != nil {
			for k, column := range an.Permutation() {
				places[column] = int32(k + base)
			}
		}
		an.info = predicted(an.Prediction())
		an.slot.Store(akeep)
		c.info, *akeep = an.info, C.keep(analyses.Add(uint64(c.first_number), an))
		return nil
	})
}

func readPattern(n int, ptr, row C.address, base int) (*csc.Pattern, error) {
	if n < 0 {
		return nil, fail(C.MA97_BAD_ORDER, "n is %d", n)
	}
	if ptr == 0 {
		return nil, fail(C.MA97_BAD_PATTERN, "ptr is NULL")
	}
	colPtr := host.FromZero(host.Slice[int32](uintptr(ptr), n+1), base)
	entries := int(colPtr[n])
	if colPtr[0] != 0 || entries < 0 || entries > 0 && row == 0 {
		return nil, fail(C.MA97_BAD_PATTERN, "ptr must ascend from %d, and row hold its entries", base)
	}
	rowIdx := host.FromZero(host.Slice[int32](uintptr(row), entries), base)
	pattern, err := csc.PatternFromCSC(n, colPtr, rowIdx, &csc.Options{Triangle: csc.Mixed})
	if err != nil {
		return nil, fail(C.MA97_BAD_PATTERN, "counting from 0: %w", err)
	}
	return pattern, nil
}

// setOrdering picks the nearest of our orderings. places, if not nil, holds for
// each column its place in the caller's own.
func setOrdering(opts *chol2.Options, ordering C.int, places []int32) error {
	switch ordering {
	case C.MA97_ORDER_AMD, C.MA97_ORDER_MATCHED_AMD:
		opts.Ordering = chol2.OrderAMD
	case C.MA97_ORDER_ND, C.MA97_ORDER_MATCHED_ND:
		opts.Ordering = chol2.OrderND
	case C.MA97_ORDER_GIVEN:
		opts.Ordering = chol2.OrderNatural
		if places == nil {
			return nil
		}
		opts.Permutation = make([]int, len(places))
		taken := make([]bool, len(places))
		for column, k := range places {
			if k < 0 || int(k) >= len(places) || taken[k] {
				return fail(C.MA97_BAD_ORDERING, "order is not a permutation, at order[%d]", column)
			}
			opts.Permutation[k], taken[k] = column, true
		}
	}
	return nil
}

func predicted(p chol2.Prediction) C.ma97_info {
	info := C.ma97_info{matrix_rank: C.int(p.N), num_factor: toLong(float64(p.NNZ)), num_flops: toLong(p.Flops)}
	switch p.Ordering {
	case chol2.OrderAMD:
		info.ordering = C.MA97_ORDER_AMD
	case chol2.OrderND:
		info.ordering = C.MA97_ORDER_ND
	}
	return info
}

// toLong saturates.
func toLong(x float64) C.long { return C.long(min(x, math.Ldexp(1, 8*C.sizeof_long-2))) }

//export go_free_akeep
func go_free_akeep(akeep C.keep) {
	if _, found := analyses.Remove(uint64(akeep)); found {
		host.Freed(0)
	}
}
