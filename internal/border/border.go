// Package border inverts a changed matrix with the factors of the matrix A that it
// came from. Each change adds a column v and a diagonal entry c to
//
//	K = [ A   V  ]
//	    [ Vᵀ  C₀ ]
//
// as follows:
//
//	change        v             c
//	add s·w·wᵀ    w             −1/s
//	insert a row  its entries   its diagonal entry
//	delete row i  eᵢ            0
//
// The changed matrix is a Schur complement of K. With A = L·D·Lᵀ and the sparse
// Y = L⁻¹·V, only the small dense C = C₀ − Yᵀ·D⁻¹·Y is left to factor. This is the
// block-LU update of Eldersveld and Saunders (1992), in symmetric form. L is only
// read, so the changes need not fit its pattern or its pivot order.
package border

import (
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
)

// maxColumns bounds the border. Factoring A again is cheaper well before that.
const maxColumns = 1000

type kind uint8

const (
	term kind = iota
	inserted
	deleted
)

// Border records changes. A row has the same id through them all: its index in A,
// or a number from the order of A on if it was inserted.
type Border struct {
	order   int32   // of A
	ids     []int32 // by row of the changed matrix
	nextID  int32
	columns []*column
	ready   int  // how many columns have their Y and C
	lost    bool // since Abandon
	inverse inverse
}

type column struct {
	kind  kind
	id    int32             // of an inserted row; else −1
	v     compressed.Vector // by id
	value float64           // s, or the diagonal entry of an inserted row

	// With S extended by scale, a power of two, to all of K:
	scale float64
	y     compressed.Vector // by plan index
	c     []float64         // its row of C, up to the diagonal
	size  float64           // what the diagonal entry of C would be if nothing cancelled
}

// New returns an empty border for a matrix of order n.
func New(n int) *Border {
	b := &Border{order: int32(n), nextID: int32(n), ids: make([]int32, n)}
	for i := range b.ids {
		b.ids[i] = int32(i)
	}
	return b
}

// Unchanged reports whether the matrix is A.
func (b *Border) Unchanged() bool { return len(b.columns) == 0 && !b.lost }

// Abandoned reports whether the border no longer stands for the changes.
func (b *Border) Abandoned() bool { return b.lost }

// Rank returns the number of columns.
func (b *Border) Rank() int { return len(b.columns) }

// Origin returns the row of A that row i was, or −1 if it was inserted.
func (b *Border) Origin(i int) int {
	if b.ids[i] >= b.order {
		return -1
	}
	return int(b.ids[i])
}

// Renumbered reports whether the rows are other than those of A.
func (b *Border) Renumbered() bool {
	return len(b.ids) != int(b.order) || slices.ContainsFunc(b.ids, func(id int32) bool { return id >= b.order })
}

// Add records a term, or strikes out the earlier one that it cancels.
func (b *Border) Add(t Term) {
	v := b.byID(t.W)
	for k, c := range slices.Backward(b.columns) {
		if c.kind == term && c.value == -t.S && slices.Equal(c.v.Index, v.Index) && slices.Equal(c.v.Values, v.Values) {
			b.remove(k)
			return
		}
	}
	b.push(&column{kind: term, id: -1, v: v, value: t.S})
}

// Insert records [Matrix.Insert].
func (b *Border) Insert(at int32, v compressed.Vector) {
	c := &column{kind: inserted, id: b.nextID}
	b.ids = slices.Insert(b.ids, int(at), c.id)
	if b.nextID < math.MaxInt32 {
		b.nextID++
	} else {
		b.Abandon()
	}
	for k, i := range v.Index {
		if i == at {
			c.value = v.Values[k]
		} else {
			c.v.Push(b.ids[i], v.Values[k])
		}
	}
	b.push(c)
}

// Delete records [Matrix.Delete].
func (b *Border) Delete(at int32) {
	id := b.ids[at]
	b.ids = slices.Delete(b.ids, int(at), int(at)+1)
	if id < b.order {
		b.push(&column{kind: deleted, id: -1, v: compressed.Vector{Index: []int32{id}, Values: []float64{1}}})
	} else if k := b.columnOf(id); k >= 0 {
		b.remove(k)
	}
}

func (b *Border) byID(v compressed.Vector) compressed.Vector {
	ids := make([]int32, len(v.Index))
	for k, i := range v.Index {
		ids[k] = b.ids[i]
	}
	return compressed.Vector{Index: ids, Values: v.Values}
}

// columnOf returns the position of an inserted row's column, or −1 if it is gone.
func (b *Border) columnOf(id int32) int {
	return slices.IndexFunc(b.columns, func(c *column) bool { return c.id == id })
}

func (b *Border) push(c *column) {
	if b.lost || len(b.columns) == maxColumns {
		b.Abandon()
		return
	}
	b.columns, b.inverse.current = append(b.columns, c), false
}

// Abandon gives up the columns and the factors of A, and follows only the numbering.
func (b *Border) Abandon() { b.columns, b.ready, b.lost, b.inverse = nil, 0, true, inverse{} }

func (b *Border) remove(k int) {
	if k < b.ready {
		for _, c := range b.columns[k+1 : b.ready] {
			c.c = slices.Delete(c.c, k, k+1)
		}
		b.ready--
	}
	b.columns, b.inverse.current = slices.Delete(b.columns, k, k+1), false
}
