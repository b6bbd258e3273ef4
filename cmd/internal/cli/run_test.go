package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
)

const (
	sampleKKT       = "../../../samples/kkt.mtx"
	sampleRHS       = "../../../samples/kkt-rhs.mtx"
	sampleLaplacian = "../../../samples/laplacian.mtx"
	samplePortfolio = "../../../samples/portfolio.qps"
)

type outcome struct {
	status         int
	stdout, stderr string
}

// invoke runs a command line in this process, with the given standard input.
func invoke(t *testing.T, stdin string, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	a := &app{stdin: strings.NewReader(stdin), stdout: &stdout, stderr: &stderr, memory: sysmem.Unlimited}
	status := a.run(t.Context(), args)
	return outcome{status, stdout.String(), stderr.String()}
}

// decode checks that standard output is one JSON object and nothing else.
func decode[T any](t *testing.T, o outcome) (object T) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &object); err != nil {
		t.Fatalf("%v in %+v", err, o)
	}
	return object
}

// succeed runs a command line with --json and returns what it reports.
func succeed[T any](t *testing.T, stdin string, args ...string) T {
	t.Helper()
	o := invoke(t, stdin, append(args, "--json")...)
	if o.status != exitDone || o.stderr != "" {
		t.Fatalf("%q: %+v", args, o)
	}
	return decode[T](t, o)
}

// refuse checks that a command line fails with the status and the words given,
// on standard error and in JSON.
func refuse(t *testing.T, status int, words, stdin string, args ...string) {
	t.Helper()
	o := invoke(t, stdin, append(args, "--json")...)
	message := decode[struct{ Error string }](t, o).Error
	if o.status != status || !strings.Contains(message, words) || o.stderr != "chol2: "+message+"\n" {
		t.Errorf("%q: got %+v, want status %d and %q", args, o, status, words)
	}
}

// market returns a symmetric Matrix Market file with the given entry lines.
func market(n int, entries ...string) string {
	return fmt.Sprintf("%%%%MatrixMarket matrix coordinate real symmetric\n%d %[1]d %d\n%s\n", n, len(entries), strings.Join(entries, "\n"))
}

func marketOf(t *testing.T, m *csc.Symmetric) string {
	var text strings.Builder
	must(t, matio.Write(&text, m))
	return text.String()
}

func tempFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "input")
	must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func readDense(t *testing.T, path string) *matio.Dense {
	t.Helper()
	d, err := matio.ReadDenseFile(path, nil)
	must(t, err)
	return d
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectEmptyDir(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
