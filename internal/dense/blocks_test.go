package dense

import (
	"math"
	"math/rand/v2"
	"testing"
)

func randomBlock(rng *rand.Rand, strips, cols int) Block {
	b := Block{Data: Alloc(Lanes * strips * cols), Stride: Lanes * cols}
	for k := range b.Data {
		b.Data[k] = rng.NormFloat64()
	}
	return b
}

func TestBlockKernels(t *testing.T) {
	for _, k := range Available() {
		rng := rand.New(rand.NewPCG(1, uint64(k)))
		for round := range 12 {
			strips, cols, depth := 1+rng.IntN(5), 1+rng.IntN(20), []int{0, 5, 300}[round%3]
			c, a, w := randomBlock(rng, strips, cols), randomBlock(rng, strips, depth), randomBlock(rng, StripsFor(cols), depth)
			before, overwrite := append([]float64(nil), c.Data...), round&1 == 1
			k.MulBlocks(c, a, w, strips, cols, depth, overwrite)
			for e, want := range before {
				i, j := e/c.Stride*Lanes+e&7, e%c.Stride/Lanes
				if overwrite {
					want = 0
				}
				for p := range depth {
					want -= a.Data[a.Index(i, p)] * w.Data[w.Index(j, p)]
				}
				if !(math.Abs(c.Data[e]-want) <= 1e-12) {
					t.Fatalf("%v: entry (%d, %d) of the product is %g, not %g", k, i, j, c.Data[e], want)
				}
			}

			z, index := randomBlock(rng, strips, 24), make([]int32, Lanes*strips)
			for j := range index {
				index[j] = rng.Int32N(int32(Lanes * min(strips, 3)))
			}
			transposed, picked := Alloc(Lanes*len(index)), Alloc(Lanes*len(index))
			k.Transpose(transposed, z.At(0, Lanes), strips)
			k.Pick(picked, &z, (*[Lanes]int32)(index), index)
			for e := range picked {
				if transposed[e] != z.Data[z.Index(e>>3, Lanes+e&7)] || picked[e] != z.Data[z.Index(int(index[e&7]), int(index[e>>3]))] {
					t.Fatalf("%v: value %d is misplaced", k, e)
				}
			}
		}
	}
}
