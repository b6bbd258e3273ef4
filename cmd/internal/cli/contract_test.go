package cli

import (
	"path/filepath"
	"strings"
	"testing"
)

// matrixCommands returns, for each command that takes a matrix, a command line
// that reads standard input and writes what the command can write.
func matrixCommands(t *testing.T) [][]string {
	out := func(name string) string { return "--out=" + filepath.Join(t.TempDir(), name) }
	lines := [][]string{
		{"analyze", "-", out("order")}, {"split", "-", out("factors")}, {"compare", "-"},
		{"solve", "-", out("x.mtx")}, {"spy", "-", out("spy.png"), "--size=200"}, {"spy", "-", out("spy.svg")},
	}
	for k := range lines {
		lines[k] = append(lines[k], "--threads=2", "--ordering=amd")
	}
	return lines
}

type inputReport struct {
	N, NNZ   int
	QPMatrix string `json:"qp_matrix"`
}

func TestTinyMatricesInEveryCommand(t *testing.T) {
	for text, want := range map[string]inputReport{
		market(0):                                {},
		market(1, "1 1 -3"):                      {N: 1, NNZ: 1},
		market(1, "1 1 0"):                       {N: 1, NNZ: 1},
		market(3):                                {N: 3},
		market(1, "1 1 5e-324"):                  {N: 1, NNZ: 1},
		market(2, "2 1 1e-310"):                  {N: 2, NNZ: 1},
		market(2, "1 1 1e-310", "2 2 -1e300"):    {N: 2, NNZ: 2},
		market(2, "1 1 4e-320", "2 1 -2.5e-315"): {N: 2, NNZ: 2},
	} {
		for _, args := range matrixCommands(t) {
			if got := succeed[inputReport](t, text, args...); got != want {
				t.Errorf("%q on %q: got %+v", args, text, got)
			}
			if o := invoke(t, text, args...); o.status != exitDone || o.stdout == "" || o.stderr != "" {
				t.Errorf("%q on %q: %+v", args, text, o)
			}
		}
	}
}

func TestQuadraticProgramsInEveryCommand(t *testing.T) {
	const (
		qps   = "NAME p\nROWS\n N obj\n E row\nCOLUMNS\n x row 3\nQUADOBJ\n x x 2\nENDATA\n"
		qplib = "p\nQCL\nminimize\n1\n1\n1\n1 1 2\n0\n0\n0\n1\n1 1 3\n1e20\n0\n0\n0\n0\n0\n0\n1e20\n0\n0\n0\n0\n0\n0\n0\n0\n0\n"
	)
	for _, text := range []string{qps, qplib} {
		for _, args := range matrixCommands(t) {
			if got := succeed[inputReport](t, text, args...); got != (inputReport{1, 1, "hessian"}) {
				t.Errorf("%q: got %+v", args, got)
			}
			if got := succeed[inputReport](t, text, append(args, "--qp-matrix=kkt")...); got != (inputReport{2, 2, "kkt"}) {
				t.Errorf("%q with kkt: got %+v", args, got)
			}
		}
	}
}

func TestOneOfTwoOutputsToStdout(t *testing.T) {
	duals := filepath.Join(t.TempDir(), "y.mtx")
	o := invoke(t, "", "qp", samplePortfolio, "--out", "-", "--duals", duals)
	if o.status != exitDone || strings.Count(o.stdout, "%%MatrixMarket") != 1 || readDense(t, duals).Rows != 7 {
		t.Errorf("%+v", o)
	}
}
