package harness

import (
	"os"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
)

func needPeers(t *testing.T) {
	if os.Getenv("DIFFCHOL_PEERS") == "" {
		t.Skip("set DIFFCHOL_PEERS=1 where the peers are installed")
	}
}

func TestPeers(t *testing.T) {
	needPeers(t)
	c := mockConfig(t, "sound")
	c.Exhaustive = true
	var err error
	if c.Peers, err = BuildPeers(t.Context(), c.Dir, []string{"all"}); err != nil {
		t.Fatal(err)
	}
	grid := run(t, c, model.Grid2D(20, 0), 2)
	if len(grid.Peers) != len(PeerNames()) {
		t.Errorf("%d peers ran", len(grid.Peers))
	}
	for _, p := range grid.Peers {
		// In natural order the factor has about 8000 entries.
		if p.Status != OK || p.Inertia.Positive != 400 || p.NNZL < int64(grid.NNZ) || p.NNZL > 6000 || p.Flops <= 0 || !(p.Step > 0 && *p.StepError < 1e-12) {
			t.Errorf("grid: %+v", p)
		}
	}
	for _, p := range run(t, c, model.KKT(500, 1e-4), 1).Peers {
		if p.Solver == "cholmod" {
			if !strings.Contains(p.Error, "not positive definite") {
				t.Errorf("KKT: %+v", p)
			}
		} else if p.Status != OK || p.Inertia.Negative != 200 {
			t.Errorf("KKT: %+v", p)
		}
	}
	// A 2×2 grid has the eigenvalues 2, 4, 4 and 6.
	if r := run(t, c, model.Grid2D(2, 4), 1); r.Peers[0].Status != OK {
		t.Errorf("singular: %+v", r.Peers[0])
	}
}

func TestBuildPeersErrors(t *testing.T) {
	t.Setenv("CC", "no-such-compiler")
	for name, want := range map[string]string{"ldl": InstallCommand, "ma57": "unknown peer"} {
		if _, err := BuildPeers(t.Context(), t.TempDir(), []string{name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}
