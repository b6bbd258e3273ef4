package bench

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
)

func TestMain(m *testing.M) {
	if len(os.Args) == 6 && os.Args[1] == "mock" {
		mock(os.Args[2], os.Args[4], os.Args[5])
	}
	os.Exit(m.Run())
}

// mock is a solver that knows the answer, reports made-up times that fall with
// each repeat, and has the named fault.
func mock(fault, problemPath, solutionPath string) {
	_, b, _ := readProblem(problemPath)
	x := slices.Repeat([]float64{1}, len(b))
	out := json.NewEncoder(os.Stdout)
	fmt.Println("a library's banner")
	_ = out.Encode(reply{})
	calls := map[step]int{}
	var held [][]byte
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		s := step(in.Text())
		calls[s]++
		r := reply{Negative: 2, Facts: Facts{Flops: 4e6, Version: os.Getenv("OPENBLAS_CORETYPE") + "/" + os.Getenv("OPENBLAS_NUM_THREADS")}}
		r.Seconds = map[step]float64{stepAnalyze: 8e-3, stepFactor: 2e-3, stepSolve: 1e-3}[s]
		if calls[s] == 1 {
			r.Seconds *= 2
		}
		switch fault + " " + string(s) {
		case "hang factor":
			time.Sleep(time.Minute)
		case "retrying factor":
			_ = out.Encode(reply{Again: true, Seconds: 1e-6})
		case "crash factor":
			fmt.Fprintln(os.Stderr, "last words")
			os.Exit(3)
		case "refuse factor":
			r.Error = "zero pivot"
		case "greedy factor":
			held = append(held, slices.Repeat([]byte{1}, 256<<20))
		case "rough solve":
			x[0] = 1 + 1e-9
		case "wrong solve":
			x[0] = 2
		case "drifting solve":
			x[0] = float64(min(calls[s], 2))
		case "nan solve":
			x[0] = math.NaN()
		case "doubtful solve":
			r.Warning = "missed the tolerance"
		}
		if s == stepSave && fault != "silent" {
			_ = writeSolution(solutionPath, x)
		}
		_ = out.Encode(r)
	}
	runtime.KeepAlive(held)
	os.Exit(0)
}

func mockConfig(t *testing.T, own string, peers ...string) *Config {
	solver := func(fault string) Solver { return Solver{Name: fault, Command: []string{os.Args[0], "mock", fault}} }
	c := &Config{Own: solver(own), Dir: t.TempDir(), Clock: Wall, Repeats: 3, Timeout: time.Minute}
	for _, fault := range peers {
		c.Peers = append(c.Peers, solver(fault))
	}
	return c
}

func run(t *testing.T, c *Config, a *csc.Symmetric, threads int) Record {
	t.Helper()
	r, err := c.Run(t.Context(), "a", a, threads)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestBestOfRepeats(t *testing.T) {
	t.Setenv("OPENBLAS_CORETYPE", "Haswell")
	r := run(t, mockConfig(t, "sound"), model.Grid2D(3, 0), 2)
	got := []float64{r.Analyze, r.FirstFactor, r.Factor, r.Solve, r.Total, r.GFlops, *r.BackwardError}
	want := []float64{8e-3, 2e-3, 2e-3, 1e-3, 11e-3, 2, 0}
	if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-12 }) {
		t.Errorf("figures %v, want %v", got, want)
	}
	if r.Status != OK || r.Repeats < 3 || *r.Inertia != (Inertia{Positive: 7, Negative: 2}) {
		t.Errorf("result %+v", r.Result)
	}
	if r.Version != "/2" {
		t.Errorf("the solver saw core type/threads %q", r.Version)
	}
}

func TestFaultsDoNotEndTheRun(t *testing.T) {
	cases := []struct {
		fault  string
		status Status
		text   string
	}{
		{"crash", Failed, "exit status 3: last words"},
		{"refuse", Failed, "factor: zero pivot"},
		{"wrong", Inaccurate, "above 1e-06"},
		{"drifting", Inaccurate, "above 1e-06"},
		{"nan", Inaccurate, "not finite"},
		{"doubtful", Inaccurate, "missed the tolerance"},
		{"rough", OK, ""},
		{"silent", Failed, "solution"},
		{"hang", Dropped, "far behind"},
	}
	var faults []string
	for _, c := range cases {
		faults = append(faults, c.fault)
	}
	r := run(t, mockConfig(t, "rough", faults...), model.Grid2D(3, 0), 1)
	if r.Status != Inaccurate {
		t.Errorf("our own error of %g is %s", *r.BackwardError, r.Status)
	}
	for i, c := range cases {
		if p := r.Peers[i]; p.Status != c.status || !strings.Contains(p.Error, c.text) {
			t.Errorf("%s: %s %q, want %s %q", c.fault, p.Status, p.Error, c.status, c.text)
		}
	}
	if rival := Best(r.Peers, FactorTime); rival == nil || rival.Solver != "rough" {
		t.Errorf("rival %+v", rival)
	}
	if _, err := json.Marshal(r); err != nil {
		t.Error(err)
	}
}

func TestAbandonedAttemptsAreNotReplies(t *testing.T) {
	if r := run(t, mockConfig(t, "retrying"), model.Grid2D(3, 0), 1); r.Status != OK || r.FirstFactor != 2e-3 {
		t.Errorf("result %+v", r.Result)
	}
}

func TestTimeout(t *testing.T) {
	c := mockConfig(t, "hang")
	c.Timeout = 200 * time.Millisecond
	if r := run(t, c, model.Grid2D(3, 0), 1); r.Status != TimedOut {
		t.Errorf("result %+v", r.Result)
	}
}

func TestMemory(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("memory is measured on Linux only")
	}
	c := mockConfig(t, "greedy", "sound")
	c.MemoryLimit = 200 << 20
	r := run(t, c, model.Grid2D(3, 0), 1)
	if p := r.Peers[0]; r.Status != OverMemory || p.Status != OK || p.LoadedBytes <= 0 || p.PeakBytes <= 0 {
		t.Errorf("results %+v", r.Results())
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := mockConfig(t, "hang").Run(ctx, "a", model.Grid2D(3, 0), 1); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("error %v", err)
	}
}

// Summed plainly, the first row's residual would lose its small terms.
func TestBackwardError(t *testing.T) {
	const tiny = 0x1p-60
	a, err := csc.FromTriplets(3, []int{0, 1, 2}, []int{0, 0, 0}, []float64{tiny, 1, -1}, &csc.Options{Triangle: csc.Lower})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := backwardError(a, []float64{1, 1, 1}, []float64{0, 1, -1}), tiny/3; got != want {
		t.Errorf("backward error %g, want %g", got, want)
	}
}
