package border

import "slices"

// sum is an exact sum of floating-point numbers, as parts that ascend in magnitude and
// whose digits do not overlap (Shewchuk, 1997).
type sum []float64

// twoSum returns a + b and its rounding error (Knuth).
func twoSum(a, b float64) (rounded, rest float64) {
	rounded = a + b
	part := rounded - a
	return rounded, (a - (rounded - part)) + (b - part)
}

// plus returns s + x, on the storage of s.
func (s sum) plus(x float64) sum {
	out := s[:0]
	for _, part := range s {
		var rest float64
		if x, rest = twoSum(x, part); rest != 0 {
			out = append(out, rest)
		}
	}
	return append(out, x)
}

// round returns s to within the last place, and whether that is all of s.
func (s sum) round() (value float64, exact bool) {
	for _, part := range slices.Backward(s) {
		var rest float64
		if value, rest = twoSum(value, part); rest != 0 {
			return value, false
		}
	}
	return value, true
}

// sumStore keeps sums under handles. Handle 0 stands for nil.
type sumStore struct {
	sums   []sum
	unused []int32
}

func (s *sumStore) get(handle int32) sum { return s.sums[handle-1] }

func (s *sumStore) put(x sum) (handle int32) {
	if x == nil {
		return 0
	}
	last := len(s.unused) - 1
	if last < 0 {
		s.sums = append(s.sums, x)
		return int32(len(s.sums))
	}
	handle, s.unused = s.unused[last], s.unused[:last]
	s.sums[handle-1] = x
	return handle
}

func (s *sumStore) free(handle int32) {
	if handle != 0 {
		s.sums[handle-1], s.unused = nil, append(s.unused, handle)
	}
}
