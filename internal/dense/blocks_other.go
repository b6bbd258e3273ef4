//go:build noasm || !amd64

package dense

// These are never called, since AVX512 is not available.

func transposeAVX512(_, _ *float64, _, _ int) {}

func pickAVX512(_, _ *float64, _ *[Lanes]int32, _ []int32, _ int) {}
