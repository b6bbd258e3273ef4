package main

// #include "bridge.h"
import "C"

import (
	"errors"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
	"github.com/diffchol/diffchol/csc"
)

// factors is what fkeep names.
type factors struct {
	*solver
	analysis *analysis
	usable   bool
	definite bool        // whether the caller takes them for L·Lᵀ
	info     C.ma97_info // as the factorization reported it; Ipopt reads it again after a solve
}

var factorizations host.Table[*factors]

// factorsFor returns the factors that fkeep names, or new ones unless they are of
// the analysis that akeep names.
func factorsFor(c *C.call, akeep, fkeep *C.keep) (*factors, error) {
	if akeep == nil || fkeep == nil {
		return nil, fail(C.MA97_FAILED, "akeep or fkeep is NULL")
	}
	an := analyses.Get(uint64(*akeep))
	if an == nil {
		return nil, fail(C.MA97_FAILED, "there is no analysis, or it was made before fork")
	}
	an.slot.Store(akeep)
	if f := factorizations.Get(uint64(*fkeep)); f != nil && f.analysis == an {
		return f, nil
	}
	go_free_fkeep(*fkeep)
	s, err := newSolver(an.Analysis, float64(c.control.u))
	if err != nil {
		return nil, err
	}
	f := &factors{solver: s, analysis: an}
	*fkeep = C.keep(factorizations.Add(uint64(c.first_number), f))
	return f, nil
}

//export go_factor
func go_factor(c *C.call, matrixType C.int, val C.address, akeep, fkeep *C.keep, scale C.address) {
	guard(c, func() error {
		f, err := factorsFor(c, akeep, fkeep)
		if err != nil {
			return err
		}
		f.usable, f.definite, c.info = false, matrixType == C.MA97_DEFINITE, f.analysis.info
		switch {
		case matrixType != C.MA97_DEFINITE && matrixType != C.MA97_INDEFINITE:
			return fail(C.MA97_BAD_TYPE, "matrix_type is %d; want 3 or 4", matrixType)
		case val == 0 && f.analysis.entries > 0:
			return fail(C.MA97_NO_VALUES, "val is NULL")
		}
		inertia, err := f.factorize(host.Slice[float64](uintptr(val), f.analysis.entries), float64(c.control.u))
		if errors.Is(err, chol2.ErrOverflow) || errors.Is(err, csc.ErrNotFinite) {
			// Ipopt can recover from a singular matrix, but from no other failure.
			c.info.flag, c.info.matrix_rank = C.MA97_SINGULAR, 0
			return nil
		} else if err != nil {
			return err
		}
		if scale != 0 && c.control.scaling > 0 {
			// Our own scaling is inside the factors.
			ones := host.Slice[float64](uintptr(scale), f.n)
			for i := range ones {
				ones[i] = 1
			}
		}
		f.describe(&c.control, inertia)
		c.info, f.usable = f.info, f.info.flag >= 0
		return nil
	})
}

// describe sets f.info.
func (f *factors) describe(control *C.ma97_control, inertia chol2.Inertia) {
	f.info = f.analysis.info
	f.info.matrix_rank, f.info.num_neg = C.int(f.n-inertia.Zero), C.int(inertia.Negative)
	f.info.num_factor, f.info.num_flops = toLong(float64(f.stats.NNZ)), toLong(f.stats.Flops)
	f.info.num_delay, f.info.num_two = C.int(f.stats.Delayed), C.int(f.stats.TwoByTwo)
	switch {
	case f.definite && inertia.Positive < f.n:
		f.info.flag = C.MA97_NOT_DEFINITE
	case inertia.Zero > 0 && control.action == 0:
		f.info.flag = C.MA97_SINGULAR
	case inertia.Zero > 0:
		f.info.flag = C.MA97_SINGULAR_WARNING
	}
}

//export go_solve
func go_solve(c *C.call, job, nrhs C.int, x C.address, ldx C.int, fkeep *C.keep) {
	guard(c, func() error {
		var f *factors
		if fkeep != nil {
			f = factorizations.Get(uint64(*fkeep))
		}
		if f == nil || !f.usable {
			return fail(C.MA97_FAILED, "there are no factors, or they were made before fork")
		}
		c.info = f.info
		c.info.flag = C.MA97_OK
		switch {
		case job < 0 || int(job) >= len(jobs) || job > 0 && f.definite:
			return fail(C.MA97_BAD_JOB, "job is %d; want 0, or 1 to 4 with matrix_type 4", job)
		case nrhs < 1 || int(ldx) < f.n || x == 0 && f.n > 0:
			return fail(C.MA97_BAD_VECTORS, "x must hold at least one column of %d entries; nrhs is %d and ldx %d", f.n, nrhs, ldx)
		case f.n == 0:
			return nil
		}
		all := host.Slice[float64](uintptr(x), int(nrhs-1)*int(ldx)+f.n)
		if int(ldx) == f.n {
			return jobs[job](f.solver, all)
		}
		for k := range int(nrhs) {
			if err := jobs[job](f.solver, all[k*int(ldx):][:f.n]); err != nil {
				return err
			}
		}
		return nil
	})
}

// jobs holds the solves in place, by their numbers.
var jobs = [...]func(s *solver, x []float64) error{
	(*solver).solve,
	func(s *solver, x []float64) error { return s.Forward(x, x) },
	func(s *solver, x []float64) error { return s.Diagonal(x, x) },
	func(s *solver, x []float64) error { return s.Backward(x, x) },
	func(s *solver, x []float64) error {
		if err := s.Diagonal(x, x); err != nil {
			return err
		}
		return s.Backward(x, x)
	},
}

//export go_free_fkeep
func go_free_fkeep(fkeep C.keep) {
	if f, found := factorizations.Remove(uint64(fkeep)); found {
		host.Freed(f.stats.Memory)
	}
}
