package compressed

// Vector is a sparse vector with distinct indices.
type Vector struct {
	Index  []int32
	Values []float64
}

// Push appends an entry.
func (v *Vector) Push(i int32, x float64) {
	v.Index, v.Values = append(v.Index, i), append(v.Values, x)
}

// Dot returns vᵀ·x.
func (v *Vector) Dot(x []float64) (sum float64) {
	for e, i := range v.Index {
		sum += v.Values[e] * x[i]
	}
	return sum
}

// AddTo adds factor·v to x.
func (v *Vector) AddTo(x []float64, factor float64) {
	for e, i := range v.Index {
		x[i] += factor * v.Values[e]
	}
}
