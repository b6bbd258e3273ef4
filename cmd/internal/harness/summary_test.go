package harness

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/bench"
)

func TestSummarize(t *testing.T) {
	result := func(solver string, status Status, factor, total float64, peak int64) Result {
		return Result{Solver: solver, Status: status, Times: bench.Times{Factor: factor, Total: total}, PeakBytes: peak, LoadedBytes: 10, Facts: bench.Facts{NNZL: peak}}
	}
	s := Summarize([]Record{
		{Name: "won", Result: result(Own, OK, 1, 6, 50), Peers: []Result{
			result("ldl", Inaccurate, 0.1, 1, 5),
			result("mumps-metis", OK, 8, 24, 70),
			result("mumps", OK, 9, 20, 60),
			result("cholmod", OK, 10, 12, 20),
		}},
		{Name: "lost", Result: result(Own, OK, 2, 4, 90), Peers: []Result{result("ldl", OK, 1, 2, 5)}},
		{Name: "alone", Result: result(Own, OK, 1, 1, 30), Peers: []Result{result("ldl", TimedOut, 0, 0, 0)}},
		{Name: "missed", Result: result(Own, Inaccurate, 1, 1, 99), Peers: []Result{result("ldl", OK, 5, 5, 5)}},
	})
	got := []float64{s.Factor.Mean(), s.Total.Mean(), s.SameRival.Mean()}
	want := []float64{0.5, 1, math.Sqrt(0.5)}
	if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-15 }) {
		t.Errorf("means %v, want %v", got, want)
	}
	if f := s.Factor; f.Count != 2 || f.Wins != 1 || f.Worst != 2 || f.WorstName != "lost" {
		t.Errorf("ratios %+v", f)
	}
	if !slices.Equal(s.Unsolved, []string{"missed"}) || !slices.Equal(s.NoRival, []string{"alone"}) {
		t.Errorf("unsolved %v, no rival %v", s.Unsolved, s.NoRival)
	}
	if want := []MemoryUse{
		{Name: "lost", Peak: 90, Growth: 80}, {Name: "won", Peak: 50, Growth: 40, MUMPS: 60}, {Name: "alone", Peak: 30, Growth: 20},
	}; !slices.Equal(s.Memory, want) {
		t.Errorf("memory %+v", s.Memory)
	}
}

func TestReadRecordsErrors(t *testing.T) {
	const good = `{"name":"a","threads":1,"status":"ok"}` + "\n"
	for text, want := range map[string]string{"": "no records", good + `{"na`: "record 2", `{"n":3}`: "not a benchmark result"} {
		if _, err := ReadRecords(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v", text, err)
		}
	}
}

func TestUncheckedSummary(t *testing.T) {
	record := func(step float64, entries int64) Record {
		return Record{
			N: 10, Unchecked: &Result{Status: OK, Times: bench.Times{Step: step}, Facts: bench.Facts{NNZL: entries}},
			Peers: []Result{{Solver: "mumps", Status: OK, Times: bench.Times{Step: 1}}, {Solver: Simplicial, Status: OK, Times: bench.Times{Step: 4}}},
		}
	}
	s := Summarize([]Record{record(2, 99), record(1, 100), record(0, 500)})
	if s.Thin.Count != 1 || s.Thin.Worst != 0.5 || s.Unchecked.Wins != 2 || !math.IsInf(s.Unchecked.Worst, 1) {
		t.Errorf("all %+v, thin %+v", s.Unchecked, s.Thin)
	}
}
