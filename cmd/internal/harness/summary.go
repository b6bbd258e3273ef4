package harness

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// largestFactors is the number of matrices on which memory is compared.
const largestFactors = 5

// thinColumn is the mean count of L's columns below which a matrix is thin.
const thinColumn = 10

// Summary compares us with the peers over the records of one thread count.
type Summary struct {
	Step      Ratios // an optimizer's step, against the fastest peer at that
	Single    Ratios // a single solve, likewise
	Unchecked Ratios // the step of package numeric, against the simplicial peer
	Thin      Ratios // the same on the thin matrices
	Factor    Ratios // refactorization, against the fastest peer at that
	Total     Ratios // analysis, factorization and solve, against the fastest peer at that
	SameRival Ratios // the total again, against the fastest peer at refactorization

	// Neither of these takes part in the ratios.
	Unsolved []string // matrices that we did not solve
	NoRival  []string // matrices that peers ran on and none solved

	Memory []MemoryUse // for our largest factors, largest first
}

// Ratios summarizes our time over the rival's.
type Ratios struct {
	Count, Wins int
	Worst       float64
	WorstName   string
	logSum      float64
}

// Mean returns the geometric mean.
func (r *Ratios) Mean() float64 {
	return math.Exp(r.logSum / float64(r.Count))
}

func (r *Ratios) add(name string, ratio float64) {
	r.Count++
	r.logSum += math.Log(ratio)
	if ratio < 1 {
		r.Wins++
	}
	if ratio > r.Worst {
		r.Worst, r.WorstName = ratio, name
	}
}

// MemoryUse compares our peak memory on one matrix, in bytes.
type MemoryUse struct {
	Name, Pivoting string
	Peak           int64
	MUMPS          int64 // the least peak of the MUMPS peers that solved it, or 0
	Growth         int64 // Peak, less the resident set with the matrix loaded
	Predicted      int64 // the analysis's prediction
}

// Summarize summarizes records that share a thread count.
func Summarize(records []Record) Summary {
	var s Summary
	var solved []*Record
	for i := range records {
		r := &records[i]
		rival := Best(r.Peers, FactorTime)
		if rival == nil && len(r.Peers) > 0 {
			s.NoRival = append(s.NoRival, r.Name)
		}
		if ratio, ok := r.UncheckedRatio(); ok {
			if s.Unchecked.add(r.Name, ratio); r.Unchecked.NNZL < thinColumn*int64(r.N) {
				s.Thin.add(r.Name, ratio)
			}
		}
		if r.Status != OK {
			s.Unsolved = append(s.Unsolved, r.Name)
			continue
		}
		if r.PeakBytes > 0 {
			solved = append(solved, r)
		}
		if ratio, ok := r.Ratio(StepTime); ok {
			s.Step.add(r.Name, ratio)
		}
		if ratio, ok := r.Ratio(SingleTime); ok {
			s.Single.add(r.Name, ratio)
		}
		if ratio, ok := r.Ratio(FactorTime); ok {
			s.Factor.add(r.Name, ratio)
			s.SameRival.add(r.Name, r.Total/rival.Total)
		}
		if ratio, ok := r.Ratio(TotalTime); ok {
			s.Total.add(r.Name, ratio)
		}
	}
	slices.SortStableFunc(solved, func(a, b *Record) int { return cmp.Compare(b.NNZL, a.NNZL) })
	for _, r := range solved[:min(largestFactors, len(solved))] {
		use := MemoryUse{Name: r.Name, Pivoting: r.Pivoting, Peak: r.PeakBytes, Growth: r.PeakBytes - r.LoadedBytes, Predicted: r.PredictedBytes}
		mumps := slices.DeleteFunc(slices.Clone(r.Peers), func(p Result) bool { return !strings.HasPrefix(p.Solver, "mumps") })
		if least := Best(mumps, PeakMemory); least != nil {
			use.MUMPS = least.PeakBytes
		}
		s.Memory = append(s.Memory, use)
	}
	return s
}

// ByThreads groups records by thread count, fewest threads first.
func ByThreads(records []Record) [][]Record {
	sorted := slices.SortedStableFunc(slices.Values(records), func(a, b Record) int { return cmp.Compare(a.Threads, b.Threads) })
	var groups [][]Record
	for i, r := range sorted {
		if i == 0 || r.Threads != sorted[i-1].Threads {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], r)
	}
	return groups
}
