package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/cmd/internal/harness"
)

const (
	saddle  = "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 2\n2 2 3\n3 1 1\n3 2 1\n"
	program = "NAME p\nROWS\n N obj\n E row\nCOLUMNS\n x row 3\nQUADOBJ\n x x 2\nENDATA\n"
)

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == harness.WorkerFlag {
		main()
		return
	}
	// No test may reach the real collection.
	if err := os.Setenv(collectionVariable, ""); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func invoke(t *testing.T, wantStatus int, stdin string, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if status := run(t.Context(), args, strings.NewReader(stdin), &out, &errs); status != wantStatus {
		t.Fatalf("%q: status %d, want %d\n%s", args, status, wantStatus, errs.String())
	}
	return out.String(), errs.String()
}

func parse(t *testing.T, lines string) []harness.Record {
	t.Helper()
	records, err := harness.ReadRecords(strings.NewReader(lines))
	if err != nil || len(records) != strings.Count(lines, "\n") {
		t.Fatalf("error %v in\n%s", err, lines)
	}
	return records
}

func TestJSONContract(t *testing.T) {
	out, _ := invoke(t, exitDone, saddle, "-", "--json", "--threads", "1", "--ordering", "natural", "--unchecked")
	var fields map[string]json.RawMessage
	if err := json.Unmarshal([]byte(out), &fields); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{"name", "analyze_s", "factor_s", "solve_s", "backward_error", "step_s", "single_s", "step_error"} {
		if value := string(fields[key]); value == "" || value == "null" {
			t.Errorf("no %s in %s", key, out)
		}
	}
	r := parse(t, out)[0]
	if !(*r.BackwardError <= 1e-14) || r.Factor <= 0 || r.Ordering != "natural" || r.NNZL != 5 || r.Inertia.Negative != 1 || !(r.Step > 0 && r.Unchecked.Step > 0) {
		t.Errorf("record %s", out)
	}
}

func TestFolderWithBadFiles(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"a.mtx": saddle[:len(saddle)-6], "b.v2.mtx": saddle, "c": program, "README.txt": "Notes.\n", ".hidden.mtx": saddle,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	out, errs := invoke(t, exitBadInput, "", dir, "grid2d:x", "--qp-matrix", "kkt", "--json")
	var got []string
	for _, r := range parse(t, out) {
		got = append(got, r.Name+" "+string(r.Status))
		if r.Name == "c" && r.N != 2 {
			t.Errorf("the KKT matrix has order %d", r.N)
		}
	}
	if want := []string{"a unreadable", "b.v2 ok", "c ok", "grid2d:x unreadable"}; !slices.Equal(got, want) || !strings.Contains(errs, "a.mtx") {
		t.Errorf("records %q, want %q; messages %q", got, want, errs)
	}
}

func TestOutAndFrom(t *testing.T) {
	first, second := filepath.Join(t.TempDir(), "new"), t.TempDir()
	table, _ := invoke(t, exitDone, "", "kkt:100", "--threads", "2,1", "--out", first)
	if again, _ := invoke(t, exitDone, "", "--from", filepath.Join(first, "results.jsonl"), "--out", second); again != table {
		t.Errorf("redrawn\n%s\nwant\n%s", again, table)
	}
	for _, name := range []string{"results.jsonl", "results.csv", "results.md", "scaling-t1.svg", "scaling-t2.svg"} {
		a, errA := os.ReadFile(filepath.Join(first, name))
		b, errB := os.ReadFile(filepath.Join(second, name))
		if err := errors.Join(errA, errB); err != nil || len(a) == 0 || !bytes.Equal(a, b) {
			t.Errorf("%s differs (%v)", name, err)
		}
	}
	if !strings.Contains(table, "60/40/0") {
		t.Errorf("no inertia in\n%s", table)
	}
}

func TestCollectionName(t *testing.T) {
	var bundle bytes.Buffer
	z := gzip.NewWriter(&bundle)
	archive := tar.NewWriter(z)
	err := archive.WriteHeader(&tar.Header{Name: "m/m.mtx", Mode: 0o644, Size: int64(len(saddle))})
	_, written := io.WriteString(archive, saddle)
	if err := errors.Join(err, written, archive.Close(), z.Close()); err != nil {
		t.Fatal(err)
	}
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		_, _ = w.Write(bundle.Bytes())
	}))
	defer server.Close()
	t.Chdir(t.TempDir())

	out, _ := invoke(t, exitDone, "", "G/m", "--json", "--cache", "cache", "--collection-url", server.URL)
	if r := parse(t, out)[0]; r.Name != "G/m" || r.N != 3 {
		t.Errorf("record %s", out)
	}
	invoke(t, exitDone, "", "G/m", "--cache", "cache")
	invoke(t, exitBadInput, "", "G/m.mtx", "cache/m", "--cache", "cache", "--collection-url", server.URL)
	if requests.Load() != 1 {
		t.Errorf("%d requests: a cached name or a mistyped path was downloaded", requests.Load())
	}
}

func TestRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"--json --csv":                 "both want",
		"--from x kkt:5":               "takes no matrices",
		"--from missing":               "missing",
		"--gemm kkt:5":                 "takes no matrices",
		"--charts gif":                 "svg or png",
		"--threads -1":                 "not negative",
		"--repeats 0":                  "positive",
		"--clock sun":                  "wall or cpu",
		"--ordering best":              "--help",
		"--peers ma57":                 "unknown peer",
		"--out main.go/x":              "main.go",
		"kkt:1e7 --memory-limit 10M":   "the limit is 10",
		"grid3d:40 --memory-limit 60M": "limit",
		"G/m --cache missing":          "downloads are off",
	} {
		if _, errs := invoke(t, exitBadInput, "", strings.Fields(args)...); !strings.Contains(errs, want) {
			t.Errorf("%s: message %q, want %q", args, errs, want)
		}
	}
}

func TestTimeoutIsAFailure(t *testing.T) {
	out, _ := invoke(t, exitNumerical, "", "grid3d:60", "--timeout", "1ms", "--json")
	if r := parse(t, out)[0]; r.Status != harness.TimedOut {
		t.Errorf("record %s", out)
	}
}

func TestInterruptWhileReading(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stdin, feed := io.Pipe()
	defer func() { _ = feed.Close() }()
	go func() {
		_, _ = io.WriteString(feed, "%")
		cancel()
	}()
	if status := run(ctx, []string{"-"}, stdin, io.Discard, io.Discard); status != exitInterrupted {
		t.Errorf("status %d", status)
	}
}

func TestQuickSuiteParses(t *testing.T) {
	for _, text := range strings.Fields(quickSuite) {
		if _, err := model.Parse(text); err != nil {
			t.Error(err)
		}
	}
}
