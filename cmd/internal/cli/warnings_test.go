package cli

import (
	"strings"
	"testing"
)

func TestWarningsAreShown(t *testing.T) {
	const (
		negativeUpper  = "NAME p\nROWS\n N c\nCOLUMNS\n a c 1\nBOUNDS\n UP B a -1\nQUADOBJ\n a a 2\nENDATA\n"
		withRHS        = "title\n 4 1 1 1 1\nRSA 1 1 1 0\n(2I1) (1I1) (1F2.0) (1F2.0)\nF 1 0\n12\n1\n2.\n3.\n"
		skippedThenCut = "NAME p\nROWS\n N c\n N d\nCOLUMNS\n"
	)
	for _, c := range []struct {
		command, input, want string
		status               int
	}{
		{"qp", negativeUpper, "line 7: column \"a\" has a negative upper bound", exitDone},
		{"analyze", negativeUpper, "line 7: column", exitDone},
		{"solve", withRHS, "line 9: the right-hand sides", exitDone},
		{"qp", skippedThenCut, "line 4: row \"d\"", exitBadInput},
	} {
		o := invoke(t, c.input, c.command, "-", "--json")
		got := decode[struct{ Warnings []string }](t, o).Warnings
		if o.status != c.status || len(got) != 1 || !strings.HasPrefix(got[0], "standard input: "+c.want) {
			t.Fatalf("%s: got %+v, want the warning %q", c.command, o, c.want)
		}
		for _, o := range []outcome{o, invoke(t, c.input, c.command, "-", "--quiet")} {
			if !strings.HasPrefix(o.stderr, "chol2: warning: "+got[0]+"\n") {
				t.Errorf("%s: standard error has %q", c.command, o.stderr)
			}
		}
	}
}
