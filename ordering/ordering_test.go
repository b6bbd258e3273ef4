package ordering

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
)

func TestLastColumnsAndBadArguments(t *testing.T) {
	g, err := NewGraph(model.Grid2D(30, 0))
	if err != nil {
		t.Fatal(err)
	}
	natural := make([]int, 900)
	for k := range natural {
		natural[k] = k
	}
	for name, order := range map[string]func(context.Context, *Graph, *Options) ([]int, error){"AMD": AMD, "ND": NestedDissection} {
		for _, last := range [][]int{nil, {450, 3, 899}, natural} {
			perm, err := order(t.Context(), g, &Options{Last: last})
			if err != nil || !slices.Equal(slices.Sorted(slices.Values(perm)), natural) || !slices.Equal(perm[900-len(last):], last) {
				t.Errorf("%s with %d last: not a permutation that ends with them (%v)", name, len(last), err)
			}
		}
		for _, bad := range []Options{{Last: []int{900}}, {Last: []int{-1}}, {Last: []int{2, 2}}, {Threads: -1}} {
			if _, err := order(t.Context(), g, &bad); !errors.Is(err, ErrInvalid) {
				t.Errorf("%s, %+v: %v", name, bad, err)
			}
		}
		if _, err := order(t.Context(), nil, nil); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s, no graph: %v", name, err)
		}
		if perm, err := order(t.Context(), new(Graph), nil); err != nil || len(perm) != 0 {
			t.Errorf("%s, the zero graph: %v, %v", name, perm, err)
		}
	}
	if _, err := NewGraph(nil); !errors.Is(err, ErrInvalid) {
		t.Errorf("no matrix: %v", err)
	}
}
