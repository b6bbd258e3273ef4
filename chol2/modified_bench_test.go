package chol2

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/testutil"
)

var withCholmod = flag.Bool("cholmod", false, "give the changes of BenchmarkChange to CHOLMOD too")

// BenchmarkChange times a change and the solve after it, on one thread, in a run of
// changes that includes whatever factorizations they lead to. It reports that as a share
// of a refactorization and a solve. Give the length of the run with -benchtime 20x.
//
// "edge" stiffens an entry of the pattern, "far" couples three random rows, and "row"
// deletes one. With -cholmod, CHOLMOD gets the same changes to the definite matrices.
func BenchmarkChange(b *testing.B) {
	for _, c := range []struct {
		spec     string
		definite bool
	}{{"grid3d:50", true}, {"grid2d:700", true}, {"grid3d:40:0.75", false}, {"kkt:100000", false}} {
		b.Run(c.spec, func(b *testing.B) {
			a := must(model.Parse(c.spec)).Matrix()
			f, rhs := must(Factorize(b.Context(), a, &Options{Threads: 1})), timesOnes(a)
			x, afresh := slices.Clone(rhs), math.Inf(1)
			for range 2 {
				start := time.Now()
				succeed(b, f.Factorize(b.Context(), a))
				must(f.Solve(b.Context(), x, rhs))
				afresh = min(afresh, time.Since(start).Seconds())
			}
			for _, kind := range []string{"edge", "far", "row"} {
				b.Run(kind, func(b *testing.B) {
					m, changes := must(f.Modify()), newChanges(a, kind)
					for b.Loop() {
						succeed(b, changes.next(m))
						n := m.Stats().N
						must(m.Solve(b.Context(), x[:n], rhs[:n]))
					}
					b.ReportMetric(1e3*afresh, "afresh-ms")
					b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/afresh, "of-afresh")
					b.ReportMetric(float64(m.Stats().Factorizations), "factorizations")
					if c.definite && *withCholmod {
						reportCholmod(b, a, changes.log.String())
					}
				})
			}
		})
	}
}

// changes makes random changes, and logs them for testdata/updown.c.
type changes struct {
	a    *csc.Symmetric
	kind string
	rng  *rand.Rand
	rows []int // of a, that are left
	log  strings.Builder
}

func newChanges(a *csc.Symmetric, kind string) *changes {
	c := &changes{a: a, kind: kind, rng: rand.New(rand.NewPCG(1, 2))}
	for i := range a.SymmetricDim() {
		c.rows = append(c.rows, i)
	}
	return c
}

func (c *changes) next(m *Modified) error {
	n := len(c.rows)
	i := c.rng.IntN(n)
	index := []int{i, (i + 1 + c.rng.IntN(n/2-1)) % n, (i + n/2 + c.rng.IntN(n/2-1)) % n}
	switch c.kind {
	case "row":
		fmt.Fprintln(&c.log, 0, c.rows[i])
		c.rows = slices.Delete(c.rows, i, i+1)
		return m.DeleteRow(i)
	case "edge":
		colPtr, rowIdx, _ := c.a.Raw()
		index = slices.Compact([]int{i, int(rowIdx[colPtr[i+1]-1])})
	}
	values := testutil.Normal(c.rng, len(index))
	fmt.Fprint(&c.log, len(index))
	for k, i := range index {
		fmt.Fprint(&c.log, " ", i, " ", values[k])
	}
	fmt.Fprintln(&c.log)
	return m.Add(Term{1, index, values})
}

func reportCholmod(b *testing.B, a *csc.Symmetric, changes string) {
	program, path := filepath.Join(b.TempDir(), "updown"), filepath.Join(b.TempDir(), "a.mtx")
	build := exec.Command("cc", "-O2", "-o", program, "testdata/updown.c", "-I/usr/include/suitesparse", "-lcholmod", "-lopenblas")
	if err := build.Run(); err != nil {
		b.Fatalf("%v; scripts/install-peers installs CHOLMOD", err)
	}
	succeed(b, matio.WriteFile(path, a))
	run := exec.Command(program, path)
	run.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_THREAD_LIMIT=1", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1")
	run.Stdin, run.Stderr = strings.NewReader(changes), os.Stderr
	var change, solve float64
	must(fmt.Sscan(string(must(run.Output())), &change, &solve))
	b.ReportMetric(1e3*change, "cholmod-change-ms")
	b.ReportMetric(1e3*solve, "cholmod-solve-ms")
}
