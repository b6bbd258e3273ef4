package cli

import (
	"errors"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
)

func TestBadUsage(t *testing.T) {
	for words, args := range map[string][]string{
		"no command":               {},
		"solve":                    {"slove", sampleKKT},
		"no file":                  {"solve"},
		"want one file":            {"solve", sampleKKT, sampleRHS},
		"unknown flag: --fast":     {"solve", "--fast", sampleKKT},
		"--ordering":               {"analyze", sampleKKT, "--ordering", "best"},
		"--threads":                {"solve", sampleKKT, "--threads", "-1"},
		"--threshold":              {"solve", sampleKKT, "--threshold", "NaN"},
		"--tolerance":              {"solve", sampleKKT, "--tolerance", "0"},
		"--memory-limit":           {"solve", sampleKKT, "--memory-limit", "lots"},
		"missing.mtx":              {"solve", "missing.mtx"},
		"only one file":            {"solve", "-", "--rhs", "-"},
		"cannot both":              {"solve", sampleKKT, "--out", "-"},
		"has order 144":            {"solve", sampleLaplacian, "--rhs", sampleRHS},
		"entry 1 is 0":             {"solve", sampleKKT, "--permutation", sampleRHS},
		filepath.Join("none", "x"): {"solve", sampleKKT, "--out", filepath.Join("none", "x")},
	} {
		refuse(t, exitBadInput, words, "", args...)
	}
}

func TestBadInputNamesTheLine(t *testing.T) {
	refuse(t, exitBadInput, "standard input: line 4", market(2, "1 1 1", "2 2 NaN"), "solve", "-")
}

func TestTriangleResolvesAmbiguity(t *testing.T) {
	lower := strings.Replace(market(2, "1 1 1", "2 1 2"), "symmetric", "general", 1)
	refuse(t, exitBadInput, "--triangle", lower, "solve", "-")
	if r := succeed[solveReport](t, lower, "solve", "-", "--triangle", "lower"); r.Inertia.Negative != 1 {
		t.Errorf("%+v", r)
	}
}

func TestMemoryLimit(t *testing.T) {
	for _, header := range []string{"2000000000 2000000000 1", "10 10 2000000000"} {
		refuse(t, exitBadInput, "2000000000", "%%MatrixMarket matrix coordinate real symmetric\n"+header+"\n1 1 1\n",
			"solve", "-", "--memory-limit", "1GiB")
	}
	grid := marketOf(t, model.Grid3D(24, 0))
	limit := []string{"-", "--ordering", "natural", "--memory-limit", "16M"}
	refuse(t, exitBadInput, "MiB of memory, but the limit is 16.0 MiB", grid, append([]string{"solve"}, limit...)...)
	if r := succeed[analyzeReport](t, grid, append([]string{"analyze"}, limit...)...); r.Fits || r.Memory <= 16<<20 {
		t.Errorf("%+v", r)
	}
}

func TestHelpAndVersion(t *testing.T) {
	for _, cmd := range new(app).commands() {
		if o := invoke(t, "", cmd.Name(), "--help"); o.status != exitDone || !strings.Contains(o.stdout, "Examples:\n  chol2 "+cmd.Name()) {
			t.Errorf("%+v", o)
		}
	}
	if o := invoke(t, "", "--version"); o.status != exitDone || !strings.HasPrefix(o.stdout, "chol2 version ") {
		t.Errorf("%+v", o)
	}
}

func TestExamplesInHelpRun(t *testing.T) {
	samples, err := filepath.Abs("../../../samples")
	must(t, err)
	t.Chdir(t.TempDir())
	for _, cmd := range append(new(app).commands(), new(app).rootCommand()) {
		for line := range strings.Lines(cmd.Example) {
			args := strings.Fields(line)[1:]
			for k, arg := range args {
				if name, ok := strings.CutPrefix(arg, "samples/"); ok {
					args[k] = filepath.Join(samples, name)
				}
			}
			if o := invoke(t, "", args...); o.status != exitDone || o.stdout == "" {
				t.Errorf("%s: %+v", line, o)
			}
		}
	}
}

func TestJSONOfNonFiniteNumbers(t *testing.T) {
	object, err := jsonObject(&solveResult{BackwardError: number(math.NaN()), LogDet: new(number(math.Inf(-1)))}, errors.New("\xff\"\n"))
	must(t, err)
	fields := decode[map[string]any](t, outcome{stdout: string(object)})
	for _, name := range []string{"backward_error", "log_det"} {
		if v, ok := fields[name]; !ok || v != nil {
			t.Errorf("%s is not null in %s", name, object)
		}
	}
}

func TestUnits(t *testing.T) {
	for _, c := range [][2]string{
		{count(999), "999"}, {count(1234567), "1,234,567"}, {count(-100), "-100"},
		{flops(12), "12 flop"}, {flops(999.7e6), "1 Gflop"}, {flops(2.345e13), "23.4 Tflop"},
		{seconds(0.00012).String(), "0.12 ms"}, {seconds(0.9999).String(), "1 s"}, {seconds(3725).String(), "1h2m5s"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
