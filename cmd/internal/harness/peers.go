package harness

import (
	"context"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

//go:embed drivers
var drivers embed.FS

// InstallCommand installs what the peers need, on Debian and its relatives.
const InstallCommand = "apt-get install gcc libc6-dev libsuitesparse-dev libmumps-seq-dev libmetis-dev libopenblas-dev"

// Solver is a program that speaks the protocol.
type Solver struct {
	Name    string
	Command []string // the program and its first arguments
	openMP  bool     // OpenMP gets the threads too, not only the BLAS
}

type peer struct {
	name, driver, method string
	openMP               bool
}

// knownPeers lists the peers in the order they run. One that is rarely slow
// goes first, since it sets the time after which the others are dropped.
func knownPeers() []peer {
	return []peer{
		{"mumps-metis", "mumps", "metis", false},
		{"cholmod", "cholmod", "supernodal", false},
		{"cholmod-omp", "cholmod", "supernodal", true},
		{Simplicial, "cholmod", "simplicial", false},
		{"mumps-amd", "mumps", "qamd", false},
		{"mumps", "mumps", "auto", false},
	}
}

// PeerNames lists the names that BuildPeers takes, besides "all".
func PeerNames() []string {
	var names []string
	for _, p := range knownPeers() {
		names = append(names, p.name)
	}
	return names
}

// BuildPeers compiles the drivers of the named peers into dir.
func BuildPeers(ctx context.Context, dir string, names []string) ([]Solver, error) {
	for _, name := range names {
		if name != "all" && !slices.Contains(PeerNames(), name) {
			return nil, fmt.Errorf("unknown peer %q: want all, or some of %s", name, strings.Join(PeerNames(), ", "))
		}
	}
	var solvers []Solver
	for _, p := range knownPeers() {
		if !slices.Contains(names, p.name) && !slices.Contains(names, "all") {
			continue
		}
		program, err := buildDriver(ctx, dir, p.driver)
		if err != nil {
			return nil, err
		}
		solvers = append(solvers, Solver{Name: p.name, Command: []string{program, p.method}, openMP: p.openMP})
	}
	return solvers, nil
}

// buildDriver compiles drivers/NAME.c with $CC, unless dir has it already.
func buildDriver(ctx context.Context, dir, name string) (program string, err error) {
	program = filepath.Join(dir, name)
	if _, err := os.Stat(program); err == nil {
		return program, nil
	}
	source := program + "-source"
	if err := os.CopyFS(source, drivers); err != nil {
		return "", err
	}
	args := strings.Fields(os.Getenv("CC"))
	if len(args) == 0 {
		args = []string{"cc"}
	}
	args = append(args, "-O2", "-o", program, filepath.Join(source, "drivers", name+".c"))
	switch name {
	case "cholmod":
		args = append(args, "-I/usr/include/suitesparse", "-lcholmod")
	case "mumps":
		args = append(args, "-ldmumps_seq", "-lmetis")
	}
	// Linked directly, OpenBLAS serves the peer even if the system's default
	// BLAS is another.
	args = append(args, "-lopenblas", "-lm")
	if out, err := exec.CommandContext(ctx, args[0], args[1:]...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build the %s driver: %w\n%sOn Debian, install the peers with: %s", name, err, out, InstallCommand)
	}
	return program, nil
}

// command returns the solver's command, held to the given number of threads.
// It drops the variables that would keep OpenBLAS from its best kernels, and has
// glibc ask for huge pages, as diffchol does.
func (s Solver) command(ctx context.Context, threads int, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, s.Command[0], slices.Concat(s.Command[1:], args)...)
	count, openMP := strconv.Itoa(threads), "1"
	if s.openMP {
		openMP = count
	}
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	})
	cmd.Env = append(cmd.Env, "GOMAXPROCS="+count, "OPENBLAS_NUM_THREADS="+count,
		"SCOTCH_PTHREAD_NUMBER="+count, "OMP_NUM_THREADS="+openMP, "OMP_THREAD_LIMIT="+openMP)
	if os.Getenv("DIFFCHOL_HUGE_PAGES") != "0" {
		cmd.Env = append(cmd.Env, "GLIBC_TUNABLES="+strings.TrimPrefix(os.Getenv("GLIBC_TUNABLES")+":glibc.malloc.hugetlb=1", ":"))
	}
	return cmd
}
