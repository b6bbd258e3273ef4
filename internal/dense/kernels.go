package dense

import "slices"

//go:generate go run ./gen

// Kernels names an implementation of the kernels.
type Kernels uint8

// The kernel sets. Only those that Available returns may be used.
const (
	Portable Kernels = iota
	AVX2
	AVX512
	NEON
)

func (k Kernels) String() string {
	return [...]string{"portable", "avx2", "avx512", "neon"}[k]
}

// Best returns the fastest kernel set of this CPU and build.
func Best() Kernels { return best }

var best = slices.Max(Available())

// group is the number of strips that update and solve hold in registers.
const group = 3

// The structs below are the micro-kernels' arguments. Positions and strides
// count values, not bytes.

// updateArgs: for each of the strips, C −= A·Wᵀ, or C = −A·Wᵀ with overwrite.
// C is 8×cols and A is 8×depth. Row j of W begins at wAt + (j/8)·wStride + j%8,
// and its entries are 8 apart. cols and depth are at least 1.
type updateArgs struct {
	c, a, w      []float64
	cAt, aAt     [group]int
	wAt, wStride int
	strips       int
	depth, cols  int
	overwrite    bool
}

// solveArgs: for each of the strips and each column j < cols in turn,
//
//	W[:,j] = A[:,j] − Σ_{p<j} A[:,p]·T[j,p],  A[:,j] = W[:,j]·inverse[j]
//
// where T is the block that begins at w[0], with stride wStride. cols ≥ 1.
type solveArgs struct {
	a, w, inverse []float64
	aAt, wAt      [group]int
	wStride       int
	strips, cols  int
}

// stripWalk visits count ≥ 1 strips of a panel. The first is at position at;
// the step to the next begins as stride and grows by 64 up to maxStride.
type stripWalk struct {
	at, stride, maxStride, count int
}

func (p *Panel) walk(s0, s1, col int) stripWalk {
	return stripWalk{p.Offset(s0) + Lanes*col, Lanes * p.Width(s0), Lanes * p.Cols, s1 - s0}
}

func (s *stripWalk) next() {
	s.at += s.stride
	s.stride = min(s.stride+Lanes*Lanes, s.maxStride)
}

// gemvArgs: y = y₀ − A·x, for the depth ≥ 0 columns of A on the walk. y₀ is y,
// or with load the column of a that lies from values past each strip of A.
// The transposed kernel computes x −= Aᵀ·y for depth ≥ 1, and ignores load.
type gemvArgs struct {
	a, x, y []float64
	walk    stripWalk
	depth   int
	from    int
	load    bool
}

// combineArgs: the column of a on the walk becomes alpha·x + beta·y.
type combineArgs struct {
	a, x, y     []float64
	walk        stripWalk
	alpha, beta float64
}

// extendArgs: see ExtendAdd. There is at least one segment.
type extendArgs struct {
	dst, src         []float64
	dstCols, srcCols int
	segments         []Segment
	position         []int32
	col0, col1       int
	shift            int
}
