package split

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/diffchol/diffchol/internal/compressed"
)

// execute carries a plan out on a dense matrix, with the formulas of each step,
// and counts the entries. Diagonal entries count whenever the step has one.
func execute(m [][]float64, plan []Step) (nnz [2]int64) {
	for k, step := range plan {
		var below int64
		for i := k + 1; i < len(m); i++ {
			if m[i][k] != 0 {
				below++
			}
		}
		if step == StepPlain1 || step == StepV1Only || step == StepCancel {
			nnz[Plus] += below
		}
		if step == StepPlain2 || step == StepV2Only || step == StepCancel {
			nnz[Minus] += below
		}
		if step != StepPlain2 {
			nnz[Plus]++
		}
		if step != StepPlain1 {
			nnz[Minus]++
		}
		for i := k + 1; i < len(m) && step != StepCancel; i++ {
			for j := k + 1; j < len(m); j++ {
				m[i][j] -= m[i][k] * m[k][j] / (3 + math.Abs(m[k][k]))
			}
		}
	}
	return nnz
}

func TestPredictMatchesElimination(t *testing.T) {
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(seed, 1))
		n := random.IntN(40)
		a, perm := randomMatrix(random, n, 0.25*random.Float64(), 1), randomPerm(random, n)
		plan, cancelled := make([]Step, n), float64(seed%5)/4
		for k := range plan {
			if plan[k] = Step(random.IntN(4)); random.Float64() < cancelled {
				plan[k] = StepCancel
			}
		}
		got, err := Predict(t.Context(), graphOf(a), perm, plan)
		if want := execute(permuted(a, perm), plan); err != nil || got != want {
			t.Fatalf("seed %d: predicted %v, %v; elimination gives %v", seed, got, err, want)
		}
	}
}

func TestColumnLengthsStopAtTheLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	a, perm, plan := randomMatrix(random, 50, 0.1, 1), randomPerm(random, 50), make([]Step, 50)
	total := execute(permuted(a, perm), plan)[Plus]
	for limit, fits := range map[int64]bool{total: true, total - 1: false} {
		if lengths, err := columnLengths(t.Context(), graphOf(a), perm, plan, limit); err != nil || (lengths != nil) != fits {
			t.Errorf("%d entries, limit %d: fits = %t, %v", total, limit, lengths != nil, err)
		}
	}
}

func TestLeavesFirstHasNoFillOnATreeWithAHub(t *testing.T) {
	const n = 400
	random := rand.New(rand.NewPCG(3, 3))
	label := randomPerm(random, n)
	joined := map[[2]int32]bool{}
	join := func(i, k int) { joined[[2]int32{min(label[i], label[k]), max(label[i], label[k])}] = true }
	for i := 1; i < n; i++ {
		join(i, 0)
		if i > 1 {
			join(i, 1+random.IntN(i-1))
		}
	}
	out := compressed.New[int32](n, 0)
	for j := range int32(n) {
		for i := j + 1; i < n; i++ {
			if joined[[2]int32{j, i}] {
				out.Push(i, 1)
			}
		}
		out.CloseColumn()
	}
	a := (*Matrix)(&out)
	perm, err := leavesFirst(t.Context(), graphOf(a))
	if got := execute(permuted(a, perm), make([]Step, n))[Plus]; err != nil || got != int64(a.Size()) {
		t.Errorf("%d entries, %v; want %d", got, err, a.Size())
	}
}
