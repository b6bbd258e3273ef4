package input

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/internal/testutil"
)

// refusalOf returns words of the reason why a sample holds no real symmetric
// matrix, or "" if it does hold one.
func refusalOf(name string) string {
	for _, c := range [][2]string{
		{`complex|array_hermitian|hermitian_row`, "complex"},
		{`skew.*general|kepner|nist_ex1|west0479`, "the worst pair"},
		{`skew`, "skew-symmetric"},
		{`_b\.mtx|2col|matrix_array|3by4|^vector|farm`, "not square"},
		{`\.pse`, "elemental"},
		{`quadobj_qmatrix`, "keep one of them"},
	} {
		if regexp.MustCompile(c[0]).MatchString(name) {
			return c[1]
		}
	}
	return ""
}

func TestCorpusIsReadOrRefusedForItsReason(t *testing.T) {
	err := filepath.WalkDir(filepath.Join(testutil.DataDir(t), "formats"), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		_, _, err = Matrix(path, nil, Options{Part: KKT})
		want := refusalOf(entry.Name())
		if (err == nil) != (want == "") {
			t.Errorf("%s: got %v, want %q", path, err, want)
		} else if err != nil {
			if cause, ok := strings.CutPrefix(err.Error(), path+": line "); !ok || !strings.Contains(cause, want) {
				t.Errorf("got %v, want a line and %q", err, want)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
