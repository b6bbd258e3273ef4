package ordering

import (
	"context"
	"math/bits"

	"github.com/diffchol/diffchol/internal/graph"
)

// A vertex outside the part being ordered has one of these in place of its
// index in the part.
const (
	inHalo  = -1 // eliminated later, and counted in degrees
	ignored = -2 // eliminated later, and too dense to be worth counting
)

// haloOrderer orders a part of a graph by minimum degree, counting the
// neighbours outside it, its halo, in the degrees (Pellegrini, Roman and
// Amestoy, 2000). Its storage is reused from one part to the next.
type haloOrderer struct {
	q quotient
	// table is an open-addressed map from halo vertices to their nodes. Parts
	// ordered at the same time share halo vertices, so none can label them.
	table  []haloSlot
	pivots []int32
}

type haloSlot struct{ vertex, node int32 } // node is 0 in an empty slot

// order sorts part into elimination order. weight is by vertex, or nil for all
// ones. local is by vertex: it must be inHalo or ignored for each neighbour
// outside the part, and is overwritten inside.
func (h *haloOrderer) order(ctx context.Context, g *graph.Graph, weight, part, local []int32) error {
	h.load(g, weight, part, local)
	pivots, err := h.q.eliminate(ctx, resize(h.pivots, len(part))[:0])
	if err != nil {
		return err
	}
	for k, i := range pivots {
		pivots[k] = part[i]
	}
	copy(part, pivots)
	h.pivots = pivots
	return nil
}

// load builds the quotient graph of part and its halo.
func (h *haloOrderer) load(g *graph.Graph, weight, part, local []int32) {
	for i, v := range part {
		local[v] = int32(i)
	}
	entries, crossing := 0, 0
	for _, v := range part {
		entries += g.Degree(v)
		for _, u := range g.Neighbours(v) {
			if local[u] == inHalo {
				crossing++
			}
		}
	}
	haloBound := min(crossing, g.Order()-len(part))
	h.table = resize(h.table, 2<<bits.Len(uint(haloBound)))
	clear(h.table)

	q := &h.q
	q.reset(len(part), len(part)+haloBound, entries)
	q.nodes = q.nodes[:len(part)]
	at := int32(0)
	for i, v := range part {
		start, degree := at, int32(0)
		for _, u := range g.Neighbours(v) {
			j := local[u]
			if j == ignored {
				continue
			}
			w := weightOf(weight, u)
			if j == inHalo {
				j = h.haloNode(u, w)
			}
			q.lists[at] = j
			at++
			degree += w
		}
		w := weightOf(weight, v)
		q.nodes[i] = node{start: start, length: at - start, weight: w, degree: degree}
		q.remaining += w
	}
}

// haloNode returns the node of halo vertex v, adding it if it is new.
func (h *haloOrderer) haloNode(v, weight int32) int32 {
	mask := uint32(len(h.table) - 1)
	for at := scramble(uint32(v)); ; at++ {
		slot := &h.table[at&mask]
		if slot.node == 0 {
			*slot = haloSlot{v, int32(len(h.q.nodes))}
			h.q.nodes = append(h.q.nodes, node{weight: weight, elements: asleep})
			h.q.remaining += weight
		}
		if slot.vertex == v {
			return slot.node
		}
	}
}

func weightOf(weight []int32, v int32) int32 {
	if weight == nil {
		return 1
	}
	return weight[v]
}

// scramble is a multiplicative hash whose low bits depend on all of x.
func scramble(x uint32) uint32 { return uint32(uint64(x) * 0x9E3779B97F4A7C15 >> 32) }
