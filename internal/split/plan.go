package split

import (
	"context"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
)

// Step is what a plan does with one column. The values are those of the public constants.
type Step uint8

// The steps of a plan.
const (
	StepPlain1 Step = iota // the whole column to L1
	StepPlain2             // the whole column to L2
	StepV1Only             // the column to L1, and a diagonal entry to L2
	StepV2Only             // the column to L2, and a diagonal entry to L1
	StepCancel             // the column to both, without fill
)

// entries returns what a column of the given length adds to L1 and to L2.
func (s Step) entries(length int64) [2]int64 {
	switch s {
	case StepPlain1:
		return [2]int64{length, 0}
	case StepPlain2:
		return [2]int64{0, length}
	case StepV1Only:
		return [2]int64{length, 1}
	case StepV2Only:
		return [2]int64{1, length}
	}
	return [2]int64{length, length}
}

// Predict returns the entries of L1 and L2 when the vertices of g are taken in
// the order perm, the k-th by the step plan[k].
func Predict(ctx context.Context, g *graph.Graph, perm []int32, plan []Step) (nnz [2]int64, err error) {
	lengths, err := columnLengths(ctx, g, perm, plan, 1<<62)
	for k, length := range lengths {
		add := plan[k].entries(int64(length))
		nnz[Plus] += add[Plus]
		nnz[Minus] += add[Minus]
	}
	return nnz, err
}

// columnLengths returns the entries of each column, diagonal included, or nil
// as soon as their sum passes limit.
//
// An eliminated column k joins its rows in a clique. The first of them that is
// eliminated too, its parent, inherits the later ones. The cancelled rows before
// the parent inherit them as well but pass nothing on. So row i is the set that
// the entries of A in row i reach along parents and those cancelled heirs: the
// row subtree of Cholesky, with leaves hung on it.
func columnLengths(ctx context.Context, g *graph.Graph, perm []int32, plan []Step, limit int64) ([]int32, error) {
	n := len(perm)
	pinv := compressed.Invert(perm)
	type column struct{ seen, parent int32 } // 1 + the last row that reached it; its parent or 0
	columns, lengths := make([]column, n), make([]int32, n)
	heirs := map[int32][]int32{}
	total := int64(n)
	var stack []int32
	for i := range int32(n) {
		if i%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		lengths[i] = 1
		for _, v := range g.Adj[g.Ptr[perm[i]]:g.Ptr[perm[i]+1]] {
			if pinv[v] < i {
				stack = append(stack, pinv[v])
			}
		}
		for len(stack) > 0 {
			k := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			c := &columns[k]
			if c.seen == i+1 {
				continue
			}
			c.seen = i + 1
			lengths[k]++
			total++
			if plan[k] == StepCancel {
				continue
			}
			stack = append(stack, heirs[k]...)
			switch {
			case c.parent != 0:
				stack = append(stack, c.parent)
			case plan[i] == StepCancel:
				heirs[k] = append(heirs[k], i)
			default:
				c.parent = i
			}
		}
		if total > limit {
			return nil, nil
		}
	}
	return lengths, nil
}
