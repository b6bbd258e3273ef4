package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"math"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
	"github.com/diffchol/diffchol/csc"
)

// listing is a chol2_pattern whose numbers have been checked.
type listing struct {
	name          string
	n, base       int
	nnz           C.int64_t
	rows, cols    C.address
	wide, columns bool // whether indices have 64 bits, and cols holds column pointers
	triangle      csc.Triangle
}

func (a *arguments) listing(name string, given C.address, memoryLimit int64) listing {
	a.require(given != 0, "%s is NULL", name)
	p := readStruct[C.chol2_pattern](a, name, given)
	a.require(0 <= p.n && p.n <= math.MaxInt32, "%s.n is %d", name, p.n)
	a.require(p.index_bytes == 4 || p.index_bytes == 8, "%s.index_bytes is %d; want 4 or 8", name, p.index_bytes)
	l := listing{
		name: name, n: int(p.n), nnz: p.nnz, rows: field(&p.rows), cols: field(&p.cols), wide: p.index_bytes == 8,
		base:     choose(a, name+".index_base", p.index_base, 0, 1),
		columns:  choose(a, name+".format", p.format, false, true),
		triangle: choose(a, name+".triangle", p.triangle, csc.Detect, csc.Lower, csc.Upper, csc.Both, csc.Average, csc.Mixed),
	}
	a.requireRoom(p.n, p.nnz, memoryLimit)
	return l
}

// requireRoom refuses a matrix before anything is allocated for it. All work takes
// at least this much, before it can predict the rest.
func (a *arguments) requireRoom(rows, entries C.int64_t, memoryLimit int64) {
	const bytesPerRow, bytesPerEntry = 64, 32
	if need := bytesPerRow*int64(rows) + bytesPerEntry*min(int64(entries), 1<<50); a.err == nil && need > memoryLimit {
		a.err = &chol2.MemoryError{Need: need, Limit: memoryLimit}
	}
}

// indices returns the two arrays of l, counted from 0. They may be the caller's own.
func indices[I int32 | int64](a *arguments, l *listing) (rows, cols []I) {
	length := l.nnz
	if l.columns {
		length = C.int64_t(l.n) + 1
	}
	rows, cols = array[I](a, l.name+".rows", l.rows, l.nnz), array[I](a, l.name+".cols", l.cols, length)
	return host.FromZero(rows, l.base), host.FromZero(cols, l.base)
}

// pattern converts the caller's pattern, and describes it in an object.
func (a *arguments) pattern(name string, given C.address, memoryLimit int64) (*csc.Pattern, object) {
	l := a.listing(name, given, memoryLimit)
	build := patternOf[int32]
	if l.wide {
		build = patternOf[int64]
	}
	return build(a, &l), object{n: l.n, base: l.base}
}

func patternOf[I int32 | int64](a *arguments, l *listing) (p *csc.Pattern) {
	rows, cols := indices[I](a, l)
	opts := &csc.Options{Triangle: l.triangle}
	switch {
	case a.err != nil:
		return nil
	case l.columns:
		p, a.err = csc.PatternFromCSC(l.n, cols, rows, opts)
	default:
		p, a.err = csc.PatternFromTriplets(l.n, rows, cols, opts)
	}
	a.err = rebase(a.err, l.base)
	return p
}

// matrix is pattern for one that comes with its values.
func (a *arguments) matrix(name string, given C.address, valuesName string, values C.address, memoryLimit int64) (*csc.Symmetric, object) {
	p, o := a.pattern(name, given, memoryLimit)
	if a.err != nil {
		return nil, o
	}
	v := array[float64](a, valuesName, values, C.int64_t(p.Len()))
	if a.err != nil {
		return nil, o
	}
	m, err := p.Matrix(v)
	a.err = rebase(err, o.base)
	return m, o
}

// rebase makes an error name its entry in the caller's numbering.
func rebase(err error, base int) error {
	if err == nil || base == 0 {
		return err
	}
	e, ok := errors.AsType[*csc.EntryError](err)
	if !ok {
		return err
	}
	moved := *e
	moved.Row += base
	moved.Col += base
	return &moved
}
