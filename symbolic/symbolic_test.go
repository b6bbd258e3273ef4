package symbolic

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/ordering"
)

type problem struct {
	colPtr []int
	rowIdx []int32
	graph  *graph.Graph
	order  []int32
}

func randomProblem(rng *rand.Rand) problem {
	n := rng.IntN(60)
	density := 4 * rng.Float64() * rng.Float64() / float64(n+1)
	p := problem{colPtr: []int{0}}
	for j := range n {
		for i := j; i < n; i++ {
			if rng.Float64() < density || i == j && rng.IntN(2) == 0 {
				p.rowIdx = append(p.rowIdx, int32(i))
			}
		}
		p.colPtr = append(p.colPtr, len(p.rowIdx))
	}
	for _, v := range rng.Perm(n) {
		p.order = append(p.order, int32(v))
	}
	p.graph = graph.New(p.colPtr, p.rowIdx)
	return p
}

// eliminate returns the rows below the diagonal of each column of L, by playing
// the elimination game on a dense pattern.
func (p problem) eliminate(order []int32) [][]int32 {
	n, pinv := len(order), compressed.Invert(order)
	edge := make([]bool, n*n)
	for j := range n {
		for _, i := range p.rowIdx[p.colPtr[j]:p.colPtr[j+1]] {
			edge[int(max(pinv[i], pinv[j]))*n+int(min(pinv[i], pinv[j]))] = true
		}
	}
	columns := make([][]int32, n)
	for j := range n {
		for i := j + 1; i < n; i++ {
			if edge[i*n+j] {
				for _, k := range columns[j] {
					edge[i*n+int(k)] = true
				}
				columns[j] = append(columns[j], int32(i))
			}
		}
	}
	return columns
}

func (p problem) analyze(t *testing.T) *Analysis {
	a, err := csc.FromCSC(len(p.order), p.colPtr, p.rowIdx, make([]float64, len(p.rowIdx)), &csc.Options{Triangle: csc.Lower})
	if err != nil {
		t.Fatal(err)
	}
	g, err := ordering.NewGraph(a)
	if err != nil {
		t.Fatal(err)
	}
	an, err := Analyze(g, compressed.Convert[int](p.order))
	if err != nil {
		t.Fatal(err)
	}
	return an
}

func TestCountsMatchBruteForceForEachFactor(t *testing.T) {
	for seed := range uint64(1000) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := randomProblem(rng)
		an := p.analyze(t)
		parents, counts, signs := an.Parents(), an.ColumnCounts(), make([]int8, len(p.order))
		var want [2]int64
		for j, rows := range p.eliminate(p.order) {
			side := rng.IntN(2)
			signs[p.order[j]] = int8(1 - 2*side)
			want[side] += int64(len(rows) + 1)
			if parent := int(append(rows, none)[0]); parents[j] != parent || counts[j] != len(rows)+1 {
				t.Fatalf("seed %d, column %d: parent %d and count %d, want %d and %d",
					seed, j, parents[j], counts[j], parent, len(rows)+1)
			}
		}
		if nnz1, nnz2, err := an.Fill(signs); err != nil || [2]int64{nnz1, nnz2} != want || an.NNZ() != nnz1+nnz2 {
			t.Fatalf("seed %d: fill %d and %d, want %v (%v)", seed, nnz1, nnz2, want, err)
		}
	}
}

func TestSupernodesAreTheMaximalRunsOfOneStructure(t *testing.T) {
	for seed := range uint64(300) {
		p := randomProblem(rand.New(rand.NewPCG(seed, 0)))
		an, columns := p.analyze(t), p.eliminate(p.order)
		post, want := an.Postorder(), []int{0}
		for k, j := range post {
			if k+1 == len(post) || !slices.Equal(columns[j], append([]int32{int32(post[k+1])}, columns[post[k+1]]...)) {
				want = append(want, k+1)
			}
			if len(columns[j]) > 0 && slices.Index(post, int(columns[j][0])) < k {
				t.Fatalf("seed %d: column %d follows its parent", seed, j)
			}
		}
		if got := an.Supernodes(); !slices.Equal(got, want) {
			t.Fatalf("seed %d: supernodes %v, want %v", seed, got, want)
		}
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	g, err := ordering.NewGraph(model.Grid2D(2, 0))
	if err != nil {
		t.Fatal(err)
	}
	for _, perm := range [][]int{{}, {0, 1, 2}, {0, 1, 2, 2}, {0, 1, 2, 4}, {-1, 0, 1, 2}} {
		if _, err := Analyze(g, perm); !errors.Is(err, ErrInvalid) {
			t.Errorf("perm %v: %v", perm, err)
		}
	}
	if _, err := Analyze(nil, nil); !errors.Is(err, ErrInvalid) {
		t.Errorf("no graph: %v", err)
	}
	an, _ := Analyze(g, nil)
	for _, signs := range [][]int8{nil, {1, 1, 0, 1}} {
		if _, _, err := an.Fill(signs); !errors.Is(err, ErrInvalid) {
			t.Errorf("signs %v: %v", signs, err)
		}
	}
	if empty := new(Analysis); empty.NNZ() != 0 || len(empty.Parents()) != 0 || len(empty.Supernodes()) != 1 {
		t.Error("the zero value has columns")
	}
}
