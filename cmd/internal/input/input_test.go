package input

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"
)

const (
	program = "NAME p\nROWS\n N obj\n E row\nCOLUMNS\n x row 3\nQUADOBJ\n x x 2\nENDATA\n"
	general = "%%MatrixMarket matrix coordinate real general\n2 2 2\n2 1 1\n1 2 3\n"
)

func TestFlagsChooseTheMatrix(t *testing.T) {
	for _, c := range []struct {
		text, flags string
		part        Part
		want        *mat.Dense
	}{
		{program, "", Hessian, mat.NewDense(1, 1, []float64{2})},
		{program, "--qp-matrix KKT", KKT, mat.NewDense(2, 2, []float64{2, 3, 3, 0})},
		{general, "--triangle upper", "", mat.NewDense(2, 2, []float64{0, 3, 3, 0})},
		{general, "--triangle average --qp-matrix kkt", "", mat.NewDense(2, 2, []float64{0, 2, 2, 0})},
	} {
		var opts Options
		flags := pflag.NewFlagSet("", pflag.ContinueOnError)
		opts.AddFlags(flags)
		if err := flags.Parse(strings.Fields(c.flags)); err != nil {
			t.Fatal(err)
		}
		a, part, err := Matrix("-", strings.NewReader(c.text), opts)
		if err != nil || part != c.part || !mat.Equal(a, c.want) {
			t.Errorf("%q: got %v, %q, %v", c.flags, a, part, err)
		}
	}
}

func TestErrorsNameTheSource(t *testing.T) {
	for path, name := range map[string]string{"-": "standard input: ", "missing.mtx": "missing.mtx: "} {
		if _, _, err := Matrix(path, strings.NewReader(general), Options{}); err == nil || !strings.HasPrefix(err.Error(), name) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
