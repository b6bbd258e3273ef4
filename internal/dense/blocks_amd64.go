//go:build !noasm

package dense

//go:noescape
func transposeAVX512(dst, src *float64, stride, strips int)

// pickAVX512 stores the masked ones of 8 rows, which lie in one strip, in some columns.
//
//go:noescape
func pickAVX512(dst, strip *float64, rows *[Lanes]int32, cols []int32, mask int)
