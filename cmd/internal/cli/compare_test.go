package cli

import (
	"math"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
)

type compareReport struct{ Methods []splitReport }

func TestCompareAgreesWithSplit(t *testing.T) {
	input := marketOf(t, model.Grid2D(6, 1))
	r, text := succeed[compareReport](t, input, "compare", "-"), invoke(t, input, "compare", "-").stdout
	if len(r.Methods) != 6 {
		t.Fatalf("%+v", r)
	}
	for _, m := range r.Methods {
		alone := succeed[splitReport](t, input, "split", "-", "--method", m.Method)
		if m.Trace != alone.Trace || m.Fill != alone.Fill || !(math.Abs(m.Rho-alone.Rho) <= 1e-12) || !strings.Contains(text, "\n"+m.Method+" ") {
			t.Errorf("%+v, but alone %+v; the table is\n%s", m, alone, text)
		}
	}
}

func TestCompareOutlivesARefusal(t *testing.T) {
	input := market(3001, "2 1 1")
	r := succeed[compareReport](t, input, "compare", "-", "--methods", "eigen,cancel")
	if len(r.Methods) != 2 || !strings.Contains(r.Methods[0].Error, "3000") || r.Methods[1].NNZL1 != 2 {
		t.Errorf("%+v", r)
	}
	refuse(t, exitBadInput, "3000", input, "compare", "-", "--methods", "eigen")
	refuse(t, exitBadInput, "--methods", input, "compare", "-", "--methods", "best")
}
