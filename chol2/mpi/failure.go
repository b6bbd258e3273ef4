package mpi

import (
	"context"
	"errors"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
)

// failure is an error of rank 0, as the other ranks get it.
type failure struct {
	Text   string
	Causes []int // places in the list of causes
	Memory *chol2.MemoryError
}

func causes() []error {
	return []error{
		chol2.ErrInvalid, chol2.ErrNotFactorized, chol2.ErrOverflow, chol2.ErrInaccurate, chol2.ErrInconsistent,
		chol2.ErrSingular, csc.ErrNotFinite, context.Canceled, context.DeadlineExceeded,
	}
}

func failureOf(err error) *failure {
	if err == nil {
		return nil
	}
	f := &failure{Text: err.Error()}
	f.Memory, _ = errors.AsType[*chol2.MemoryError](err)
	for i, cause := range causes() {
		if errors.Is(err, cause) {
			f.Causes = append(f.Causes, i)
		}
	}
	return f
}

func (f *failure) err() error {
	if f == nil {
		return nil
	}
	return f
}

func (f *failure) Error() string { return f.Text }

func (f *failure) Unwrap() (list []error) {
	for _, i := range f.Causes {
		list = append(list, causes()[i])
	}
	if f.Memory != nil {
		list = append(list, f.Memory)
	}
	return list
}
