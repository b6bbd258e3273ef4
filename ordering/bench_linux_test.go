package ordering

import (
	"bytes"
	"encoding/binary"
	"math"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/testutil"
)

// methods are the orderings on one thread, each with its peer's name in peers.c.
var methods = []struct {
	name, peer string
	order      func(testing.TB, *graph.Graph) []int32
}{
	{"amd", "amd", mustAMD},
	{"nd", "metis", func(tb testing.TB, g *graph.Graph) []int32 { return mustDissect(tb, g, 1) }},
}

// cpuSeconds returns the processor time that f takes, garbage collection included.
func cpuSeconds(b *testing.B, f func()) float64 {
	now := func() int64 {
		var t unix.Timespec
		if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &t); err != nil {
			b.Fatal(err)
		}
		return t.Nano()
	}
	runtime.GC()
	start := now()
	f()
	return float64(now()-start) / 1e9
}

// BenchmarkShapes reports the time per vertex and edge on awkward graphs. It
// stays level from one size to the next where an ordering takes linear time.
func BenchmarkShapes(b *testing.B) {
	root := func(n int) int { return int(math.Sqrt(float64(n))) }
	for _, shape := range []struct {
		name  string
		graph func(n int) *graph.Graph
	}{
		{"isolated", isolated},
		{"path", path},
		{"star", func(n int) *graph.Graph { return stars(1, n) }},
		{"clique", func(n int) *graph.Graph { return cliques(1, 2*root(n)) }},
		{"forest", func(n int) *graph.Graph { return union(stars(n/6, 3), cliques(n/12, 6)) }},
		{"dense-rows", func(n int) *graph.Graph { return bordered(path(n), 5, 2) }},
		// Rows just short of dense.
		{"long-stars", func(n int) *graph.Graph { return stars(root(n)/9, 9*root(n)) }},
		{"long-rows", func(n int) *graph.Graph { return bordered(stars(n/2, 2), root(n)/9, root(n)/9) }},
		{"long-rows-on-path", func(n int) *graph.Graph { return bordered(path(n), root(n)/9, root(n)/9) }},
	} {
		for _, n := range []int{62_500, 250_000, 1_000_000} {
			b.Run(shape.name+"/"+strconv.Itoa(n), func(b *testing.B) {
				g := shape.graph(n)
				size := float64(g.Order() + len(g.Adj)/2)
				for b.Loop() {
					for _, m := range methods {
						b.ReportMetric(1e9*cpuSeconds(b, func() { m.order(b, g) })/size, m.name+"-ns/item")
					}
				}
			})
		}
	}
}

// BenchmarkPeers compares with SuiteSparse's AMD and with METIS on the corpus.
// It needs a C compiler and both libraries.
func BenchmarkPeers(b *testing.B) {
	rows, program := testutil.Table(b, "matrices.tsv"), buildPeers(b)
	for _, m := range methods {
		b.Run(m.name, func(b *testing.B) {
			var c comparison
			for b.Loop() {
				for _, row := range rows {
					g := corpusGraph(b, row["name"])
					c.add(b, g, m.order, exec.Command(program, m.peer, "3"), 3)
				}
			}
			c.report(b)
		})
	}
}

// BenchmarkMillionGrid compares with METIS on a 100×100×100 grid.
func BenchmarkMillionGrid(b *testing.B) {
	g, program, m := grid(100, 100, 100), buildPeers(b), methods[1]
	var c comparison
	for b.Loop() {
		c.add(b, g, m.order, exec.Command(program, m.peer, "1"), 1)
	}
	c.report(b)
}

func buildPeers(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "peers")
	if out, err := exec.Command("cc", "-O2", "-o", program, "testdata/peers.c", "-lamd", "-lmetis").CombinedOutput(); err != nil {
		b.Skipf("cannot build the peers: %v\n%s", err, out)
	}
	return program
}

// comparison holds our figures over a peer's.
type comparison struct{ time, nnz, flops ratios }

func (c *comparison) add(b *testing.B, g *graph.Graph, order func(testing.TB, *graph.Graph) []int32, peer *exec.Cmd, repeats int) {
	var ours []int32
	seconds := math.Inf(1)
	for range repeats {
		seconds = min(seconds, cpuSeconds(b, func() { ours = order(b, g) }))
	}
	theirs, peerSeconds := runPeer(b, peer, g)
	nnz, flops := factorSize(b, g, ours)
	peerNNZ, peerFlops := factorSize(b, g, theirs)
	c.time.add(seconds / peerSeconds)
	c.nnz.add(float64(nnz) / float64(peerNNZ))
	c.flops.add(flops / peerFlops)
}

func (c *comparison) report(b *testing.B) {
	b.ReportMetric(c.time.geomean(), "time/peer")
	b.ReportMetric(c.time.worst, "worst-time/peer")
	b.ReportMetric(c.nnz.geomean(), "nnz/peer")
	b.ReportMetric(c.nnz.worst, "worst-nnz/peer")
	b.ReportMetric(c.flops.geomean(), "flops/peer")
}

func runPeer(b *testing.B, peer *exec.Cmd, g *graph.Graph) (perm []int32, seconds float64) {
	words := []int32{int32(g.Order())}
	for _, p := range g.Ptr {
		words = append(words, int32(p))
	}
	in, err := binary.Append(nil, binary.NativeEndian, append(words, g.Adj...))
	if err != nil {
		b.Fatal(err)
	}
	peer.Stdin = bytes.NewReader(in)
	out, err := peer.Output()
	if err != nil {
		b.Fatal(err)
	}
	perm = make([]int32, g.Order())
	if _, err := binary.Decode(out[8:], binary.NativeEndian, perm); err != nil {
		b.Fatal(err)
	}
	return perm, math.Float64frombits(binary.NativeEndian.Uint64(out))
}
