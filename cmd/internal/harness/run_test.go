package harness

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

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench"
	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
)

func TestMain(m *testing.M) {
	if len(os.Args) == 6 && os.Args[1] == "mock" {
		mock(os.Args[2], os.Args[4], os.Args[5])
	}
	os.Exit(m.Run())
}

// mock is a solver that reports made-up times that fall after the first start, and
// has the named fault.
func mock(fault, problemPath, solutionPath string) {
	a, b, _ := readProblem(problemPath)
	x := make([]float64, len(b))
	out := json.NewEncoder(os.Stdout)
	fmt.Println("a library's banner")
	_ = out.Encode(reply{})
	calls := map[string]int{}
	var held [][]byte
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		s := in.Text()
		calls[s]++
		r := reply{Negative: 2, Facts: bench.Facts{Flops: 4e6, Version: os.Getenv("OPENBLAS_CORETYPE") + "/" + os.Getenv("OPENBLAS_NUM_THREADS")}}
		r.Seconds = bench.Seconds{Analyze: 8e-3, Factor: 2e-3, Solve: 1e-3}
		switch request(s) {
		case request(bench.Start):
			_ = out.Encode(reply{Analyzed: true})
			if calls[s] == 1 {
				r.Seconds = bench.Seconds{Analyze: 16e-3, Factor: 4e-3, Solve: 2e-3}
			}
		case reload:
			_ = rereadValues(problemPath, a, b)
		case save:
			_ = mat.NewVecDense(len(x), x).SolveVec(a, mat.NewVecDense(len(b), b))
		}
		switch fault + " " + s {
		case "hang start":
			time.Sleep(time.Minute)
		case "retrying start":
			_ = out.Encode(reply{Analyzed: true})
		case "crash start":
			fmt.Fprintln(os.Stderr, "last words")
			os.Exit(3)
		case "refuse start":
			r.Error = "zero pivot"
		case "greedy start":
			held = append(held, slices.Repeat([]byte{1}, 256<<20))
		case "rough save":
			x[0] += 1e-9
		case "wrong save":
			x[0] = 2
		case "drifting save":
			x[0] += float64(min(calls[s]-1, 1))
		case "nan save":
			x[0] = math.NaN()
		case "stumbling save":
			if calls[s] == 3 { // in the first step
				x[0] = 1e6
			}
		}
		if request(s) == save && fault != "silent" {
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
	got := []float64{r.Analyze, r.FirstFactor, r.Factor, r.Solve, r.Total, r.GFlops, *r.BackwardError, r.Step, r.Single}
	want := []float64{8e-3, 2e-3, 2e-3, 1e-3, 11e-3, 2, 0, 3e-3, 11e-3}
	if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-12 }) {
		t.Errorf("figures %v, want %v", got, want)
	}
	if r.Status != OK || r.Repeats < 3 || *r.Inertia != (bench.Inertia{Positive: 7, Negative: 2}) {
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
		{"refuse", Failed, "start: zero pivot"},
		{"wrong", Inaccurate, "above 1e-06"},
		{"drifting", Inaccurate, "above 1e-06"},
		{"nan", Inaccurate, "not finite"},
		{"rough", OK, ""},
		{"stumbling", OK, "in the steps"},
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
	if rival := Best(r.Peers[len(cases)-3:], StepTime); rival != nil {
		t.Errorf("the steps of %s count", rival.Solver)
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
