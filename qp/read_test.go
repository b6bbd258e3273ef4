package qp

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unicode/utf16"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/testutil"
)

const freeMPS = `NAME small
OBJSENSE
 MAX
ROWS
 N cost
 E sum
 N spare
 L cap
 G floor
COLUMNS
 x cost 1.5 sum 1
 x spare 7
 y sum 2 cap -1
 z cost -2
 z floor 4 cap 3
RHS
 rhs cost -10 sum 4
 rhs cap 5
RANGES
 rng cap 2
BOUNDS
 UP bnd x 8
 FR bnd y
 LO bnd z -1
QUADOBJ
 x x -2
 x z 0.5
 z z -3
ENDATA
`

// Names have blanks, and the set of right-hand sides has no name.
const fixedMPS = `NAME          small
OBJSENSE
    MAXIMIZE
ROWS
 N  the cost
 E  1
 L  c  2
  G c 3
COLUMNS
    x 1       the cost           1.5   1                   1.
    y 1 2     1                   2.   c  2               -1.
    z         the cost           -2.
    z         c 3                 4.   c  2                3.           00000140
RHS
              the cost          -10.   1                   4.
              c  2                5.
RANGES
    RNG 1     c  2                2.
BOUNDS
 UP           x 1                 8.
 FR           y 1 2
 LO           z                  -1.
QUADOBJ
    x 1       x 1                -2.   z                   .5
    z         z                  -3.
ENDATA
`

const smallQPLIB = `! a comment
small # name
QCL
maximize
3 variables
3 constraints
3
1 1 -2
3 1 1.0 | half of this joins each side of the diagonal
3 3 -3
0
2
1 1.5
3 -2
10
5
1 1 1
1 2 2
2 2 -1
2 3 3
3 3 4
1e19
0
2
1 4
2 3
1e19
2
1 4
2 5
0
2
2 -1e19
3 -1
1.79769313486232E+308
1
1 8
0
0
0
0
0
0
1
2 y
0
`

const smallSummary = "small max=true H=[-2 0 0.5 0 0 0 0.5 0 -3] c=[1.5 0 -2]+10 A=[1 2 0 0 -1 3 0 0 4] " +
	"rows=[4 3 0]..[4 5 +Inf] x=[0 -Inf -1]..[8 +Inf +Inf] int=[] quad=[]"

func flat(a mat.Matrix) (values []float64) {
	rows, cols := a.Dims()
	for k := range rows * cols {
		values = append(values, a.At(k/cols, k%cols))
	}
	return values
}

func summary(p *Problem) string {
	return fmt.Sprintf("%s max=%v H=%v c=%v+%v A=%v rows=%v..%v x=%v..%v int=%v quad=%v", p.Name, p.Maximize,
		flat(p.Hessian), p.Linear, p.Constant, flat(p.Constraints), p.RowLower, p.RowUpper, p.Lower, p.Upper, p.Integer, p.QuadraticRows)
}

func edit(text string, oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(text) }

func mustRead(t *testing.T, text string) *Problem {
	t.Helper()
	p, err := Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestReadSpellings(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	if _, err := w.Write([]byte(freeMPS)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	wide := []byte{0xff, 0xfe}
	for _, u := range utf16.Encode([]rune(fixedMPS)) {
		wide = append(wide, byte(u), byte(u>>8))
	}
	for name, text := range map[string]string{
		"free": freeMPS, "fixed": fixedMPS, "QPLIB": smallQPLIB, "gzip": zipped.String(), "UTF-16": string(wide),
		"CRLF":            edit(fixedMPS, "\n", "\r\n"),
		"no-break spaces": edit(smallQPLIB, " ", "\u00a0"),
		"tabs":            edit(freeMPS, " ", "\t"),
		"no indent":       edit(freeMPS, "\n ", "\n"),
		"all indented":    " " + edit(freeMPS, "\n", "\n  "),
		"lower case":      strings.ToLower(freeMPS),
		"comments":        edit(freeMPS, "RHS\n", "\n* note\n  *another note\nRHS\n", "z cost -2", "z cost -2 $ why"),
		"starred names":   edit(freeMPS, "cap", "*cap", " z", " $z"),
		"keyword names":   edit(freeMPS, " x", " RHS", " y", " NAME", "cap", "BOUNDS"),
		"no set names":    edit(freeMPS, " rhs", "", " rng", "", " bnd", ""),
		"inline sense":    edit(freeMPS, "OBJSENSE\n", "OBJSENSE"),
		"OBJNAME":         edit(freeMPS, "ROWS\n", "OBJNAME\n cost\nROWS\n N first\n"),
		"D exponent":      edit(freeMPS, "1.5", "0.15D+01"),
		"infinite bound":  edit(freeMPS, "FR bnd y", "LO bnd y -1e30\n UP bnd y Infinity"),
		"MI and PL":       edit(freeMPS, "FR bnd y", "MI bnd y\n PL bnd y 0"),
		"QMATRIX":         edit(freeMPS, "QUADOBJ", "QMATRIX\n z x 0.5"),
		"QSECTION":        edit(freeMPS, "QUADOBJ", "QSECTION cost"),
		"lower triangle":  edit(freeMPS, "x z 0.5", "z x 0.5"),
		"summed terms":    edit(freeMPS, "x z 0.5", "x z 0.125\n z x 0.375", "x spare 7", "x sum 3 sum -3"),
		"terms after end": edit(freeMPS, "QUADOBJ", "ENDATA\nNAME again\nQUADOBJ"),
	} {
		t.Run(name, func(t *testing.T) {
			if got := summary(mustRead(t, text)); got != smallSummary {
				t.Errorf("got  %s\nwant %s", got, smallSummary)
			}
		})
	}
}

func TestReadMeanings(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{edit(freeMPS, "rng cap 2", "rng sum 2 floor -3"), "rows=[4 -Inf 0]..[6 5 3]"},
		{edit(freeMPS, "rng cap 2", "rng sum -2 cap -1"), "rows=[2 4 0]..[4 5 +Inf]"},
		{edit(freeMPS, "rng cap 2", "rng cap 0 floor 1e30"), "rows=[4 5 0]..[4 5 +Inf]"},
		{edit(freeMPS, "rhs cap 5", "rhs cap inf", "rng cap 2", ""), "rows=[4 -Inf 0]..[4 +Inf +Inf]"},
		{edit(freeMPS, "x 8", "x -8"), "x=[-Inf -Inf -1]..[-8 "},
		{edit(freeMPS, "UP bnd x 8", "LO bnd x 0\n UP bnd x -8"), "x=[0 -Inf -1]..[-8 "},
		{edit(freeMPS, "UP bnd x", "FX bnd x"), "x=[8 -Inf -1]..[8 "},
		{edit(freeMPS, "FR bnd y", "BV bnd y", "LO", "LI"), "x=[0 0 -1]..[8 1 +Inf] int=[1 2]"},
		{edit(freeMPS, " y sum", " m 'MARKER' 'INTORG'\n y sum", " z cost", " m 'MARKER' 'INTEND'\n z cost"), "int=[1] "},
		{edit(freeMPS, "ENDATA", "QCMATRIX cap\n y y 1\nENDATA"), "H=[-2 0 0.5 0 0 0 0.5 0 -3]"},
		{edit(freeMPS, "QUADOBJ", "QSECTION floor"), "quad=[2]"},
		{edit(smallQPLIB, "QCL", "QCQ", "\n10\n", "\n10\n1\n2 1 1 3\n"), "quad=[1]"},
		{edit(smallQPLIB, "QCL", "QML", "1 8\n", "1 8\n0\n1\n3 2\n"), "x=[0 -Inf 0]..[8 +Inf 1] int=[2]"},
	} {
		if got := summary(mustRead(t, c.text)); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s in it", got, c.want)
		}
	}
}

func TestReadRefusals(t *testing.T) {
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{"", 0, "empty"},
		{"1 2 3\n", 0, "not a quadratic program"},
		{"%%MatrixMarket matrix coordinate real symmetric\n", 0, "holds a matrix"},
		{edit(freeMPS, "ENDATA\n", ""), 28, "without ENDATA"},
		{freeMPS + freeMPS, 31, "one problem"},
		{edit(freeMPS, "MAX", "BEST"), 3, "sense"},
		{edit(freeMPS, "G floor", "G cap"), 9, "declared twice"},
		{edit(freeMPS, "G floor", "X floor"), 9, "row type"},
		{edit(freeMPS, "x spare", "x typo"), 12, `row "typo"`},
		{edit(freeMPS, "1.5", "1,5"), 11, "comma"},
		{edit(freeMPS, "1.5", "NaN"), 11, "finite"},
		{edit(freeMPS, "z cost -2", "z cost"), 14, "fields"},
		{edit(freeMPS, "z cost -2", "z cost 1e308 cost 1e308"), 14, "finite"},
		{edit(fixedMPS, "1.5", "1,5"), 10, "comma"},
		{edit(freeMPS, "rhs cap", "other cap"), 18, "second set"},
		{edit(freeMPS, "rhs cap", "rhs sum"), 18, "two different"},
		{edit(freeMPS, "RANGES", "RANGE"), 19, "section"},
		{edit(freeMPS, "UP bnd x 8", "UP bnd w 8,5"), 22, `column "w"`},
		{edit(fixedMPS, "    x 1       the", "              the"), 10, "row"},
		{edit(freeMPS, "UP bnd x 8", "UP bnd x"), 22, "no value"},
		{edit(freeMPS, "UP", "SC"), 22, "semi-continuous"},
		{edit(freeMPS, "QUADOBJ", "SOS"), 25, "SOS is not supported"},
		{edit(freeMPS, "QUADOBJ", "QMATRIX"), 25, "both triangles"},
		{edit(freeMPS, "QUADOBJ", "QUADOBJ\n z x 0.5"), 25, "holds both"},
		{edit(freeMPS, "ENDATA", "QMATRIX\nENDATA"), 29, "again"},
		{edit(smallQPLIB, "1 1 -2", "0 0 -2"), 8, "outside 1 to 3"},
		{edit(smallQPLIB, "3 3 -3\n", ""), 10, "3 fields"},
		{edit(smallQPLIB, "2 y\n0\n", ""), 44, "ends before"},
		{smallQPLIB + "0\n", 47, "follows the end"},
	} {
		_, err := Read(strings.NewReader(c.text))
		var fault *matio.Error
		if !errors.As(err, &fault) || fault.Line != c.line || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q at line %d", err, c.want, c.line)
		}
	}
}

func TestReadMemoryFollowsData(t *testing.T) {
	const rest = "0\n0\n0\n1e20\n0\n0\n1\n0\n0\n0\n0\n0\n0\n0\n"
	if n, _ := mustRead(t, "a\nLCB\nminimize\n1000\n"+rest).Dims(); n != 1000 {
		t.Errorf("got %d variables, want 1000", n)
	}
	for _, text := range []string{
		"a\nLCB\nminimize\n2000000000\n" + rest,
		"a\nLCB\nminimize\n100000000\n" + rest,
		"a\nQCB\nminimize\n5\n2000000000\n1 1 1\n",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(strings.NewReader(text))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || used > 8<<20 {
			t.Errorf("%q: error %v after allocating %d bytes", text, err, used)
		}
	}
}

func TestKKT(t *testing.T) {
	k, err := mustRead(t, freeMPS).KKT()
	if err != nil {
		t.Fatal(err)
	}
	want := mat.NewDense(6, 6, []float64{
		-2, 0, 0.5, 1, 0, 0,
		0, 0, 0, 2, -1, 0,
		0.5, 0, -3, 0, 3, 4,
		1, 2, 0, 0, 0, 0,
		0, -1, 3, 0, 0, 0,
		0, 0, 4, 0, 0, 0,
	})
	if !mat.Equal(k, want) {
		t.Errorf("got\n%v", mat.Formatted(k))
	}
}

func TestReadCorpusFormats(t *testing.T) {
	dir := filepath.Join(testutil.DataDir(t), "formats")
	read := func(name string) *Problem {
		p, err := ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		p.Name = ""
		return p
	}
	for name, want := range map[string][4]int{ // variables, rows, integers, quadratic rows
		"HS118.SIF": {15, 17}, "QFORPLAN.SIF": {421, 161}, "qps/qjh_uncon.mps": {3}, "example.qplib": {3, 2, 1},
		"QPLIB_0031.qplib": {60, 32, 30}, "QPLIB_2967.qplib": {38, 191, 0, 190}, "QPLIB_3852.qplib": {231, 0, 231},
	} {
		p := read(name)
		n, m := p.Dims()
		if got := [4]int{n, m, len(p.Integer), len(p.QuadraticRows)}; got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	for base, others := range map[string][]string{
		"qps/2821": {"-duplicate", "-qmatrix", "-quadobj", "-summation"}, "qps/qjh": {"_qmatrix", "_quadobj"},
	} {
		for _, other := range others {
			if got, want := summary(read(base+other+".mps")), summary(read(base+".mps")); got != want {
				t.Errorf("%s%s: got %s, want %s", base, other, got, want)
			}
		}
	}
}

func FuzzMPS(f *testing.F) {
	f.Add(freeMPS)
	f.Add(fixedMPS)
	f.Add(edit(freeMPS, "QUADOBJ", "QCMATRIX cap\n y y 1\nQMATRIX\n z x 0.5", " y sum", " m 'MARKER' 'INTORG'\n y sum"))
	f.Fuzz(checkRead)
}

func FuzzQPLIB(f *testing.F) {
	f.Add(smallQPLIB)
	f.Add(edit(smallQPLIB, "QCL", "QMQ", "\n10\n", "\n10\n1\n2 1 1 3\n", "1 8\n", "1 8\n0\n1\n3 2\n"))
	f.Fuzz(checkRead)
}

// checkRead requires either a located error or a well-formed problem.
func checkRead(t *testing.T, text string) {
	p, err := Read(strings.NewReader(text))
	if err != nil {
		if fault := (*matio.Error)(nil); !errors.As(err, &fault) {
			t.Fatalf("error of type %T: %v", err, err)
		}
		return
	}
	if _, err := p.KKT(); err != nil {
		t.Fatal(err)
	}
	for _, v := range append(p.Linear, p.Constant) {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			t.Fatalf("the objective has a term %v", v)
		}
	}
	for _, bounds := range [][]float64{p.Lower, p.Upper, p.RowLower, p.RowUpper} {
		for _, v := range bounds {
			if math.IsNaN(v) {
				t.Fatal("a bound is NaN")
			}
		}
	}
}
