package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/dist/standin"
)

// invokeOnRanks runs chol2mpi's command line on three ranks, the last with some more
// flags. It returns all that they print, and checks that they agree on the status.
func invokeOnRanks(t *testing.T, last string, args ...string) (o outcome) {
	t.Helper()
	var each [3]outcome
	must(t, standin.Run(len(each), 1<<30, func(comm dist.System) {
		var stdout, stderr bytes.Buffer
		a, own := &app{stdin: strings.NewReader(""), stdout: &stdout, stderr: &stderr, memory: sysmem.Unlimited}, args
		if comm.Rank() == len(each)-1 {
			own = append(strings.Fields(last), args...)
		}
		status := a.runOnRank(t.Context(), comm, 1, own)
		each[comm.Rank()] = outcome{status, stdout.String(), stderr.String()}
	}))
	for _, other := range each[1:] {
		if other != (outcome{status: each[0].status}) {
			t.Errorf("%q: rank 0 has the status %d, and another %+v", args, each[0].status, other)
		}
	}
	return each[0]
}

type ranksReport struct {
	Inertia inertia `json:"inertia"`
	NNZL    int64   `json:"nnz_l"`
	Fits    bool    `json:"fits_memory"`
	ranksInfo
}

func TestSolveOnRanks(t *testing.T) {
	const grid = "grid3d:14:0.75"
	want := succeed[ranksReport](t, "", "solve", grid)
	predicted := succeed[ranksReport](t, "", "analyze", grid, "--ranks", "3")
	got := decode[ranksReport](t, invokeOnRanks(t, "", "solve", grid, "--json"))
	if got.Inertia != want.Inertia || got.NNZL != want.NNZL || got.Ranks != 3 || len(got.PerRank) != 3 || want.Ranks != 0 {
		t.Fatalf("the ranks report %+v, and one process %+v", got, want)
	}
	for rank, u := range got.PerRank {
		if p := predicted.PerRank[rank]; u.Memory != p.Memory || u.Flops != p.Flops || u.Sent < p.Sent || u.NNZL == got.NNZL {
			t.Errorf("rank %d reports %+v, after the prediction %+v", rank, u, p)
		}
	}
	if o := invokeOnRanks(t, "--threads 2", "solve", sampleKKT); o.status != exitDone || !strings.Contains(o.stdout, "\nrank 2 ") {
		t.Errorf("the summary is %+v", o)
	}
	if r := succeed[ranksReport](t, "", "analyze", grid, "--ranks", "3", "--memory-limit", "1M"); r.Fits || !predicted.Fits {
		t.Errorf("under 1 MiB the prediction is %+v, and under no limit %+v", r, predicted)
	}
	refuse(t, exitBadInput, "--ranks must be", "", "analyze", grid, "--ranks", "0")
}

func TestFailuresOnRanks(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct{ last, args, want string }{
		{"", "solve no-such-file", "no-such-file"},
		{"", "solve grid3d:0", "not a positive whole number"},
		{"", "solve grid3d:9 --no-such-flag", "see chol2mpi solve --help"},
		{"", "split grid3d:9", "unknown command"},
		{"--memory-limit 100K", "solve grid3d:14", "rank 2 needs at least"},
		{"--memory-limit much", "solve grid3d:9", "rank 2: invalid argument"},
	} {
		o := invokeOnRanks(t, c.last, append(strings.Fields(c.args), "--out", filepath.Join(dir, "x"))...)
		if o.status != exitBadInput || o.stdout != "" || !strings.HasPrefix(o.stderr, "chol2mpi: ") || !strings.Contains(o.stderr, c.want) {
			t.Errorf("%+v: %+v", c, o)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
