package textio

import (
	"errors"
	"fmt"
	"slices"
)

// maxAlike is the most warnings of one kind that are kept one by one. The limit is for each kind,
// so that a common one cannot hide a rare one.
const maxAlike = 10

// Warning is something in a file that was skipped, or that could be read in another way.
type Warning struct {
	File string // empty for a stream without a name
	Line int    // counted from 1; 0 if it concerns no single line
	Text string
}

func (w Warning) String() string { return (&Error{w.File, w.Line, errors.New(w.Text)}).Error() }

// warningKind counts the warnings that share a format.
type warningKind struct {
	count int
	last  int // the latest that was kept, in Reader.warnings
}

// Warnf records a warning about the current line.
func (r *Reader) Warnf(format string, args ...any) { r.WarnAt(r.line, format, args...) }

// WarnAt is like Warnf for a given line, or for the whole file if line is 0.
func (r *Reader) WarnAt(line int, format string, args ...any) {
	if r.kinds == nil {
		r.kinds = map[string]warningKind{}
	}
	kind := r.kinds[format]
	if kind.count++; kind.count <= maxAlike {
		kind.last = len(r.warnings)
		r.warnings = append(r.warnings, Warning{r.name, line, fmt.Sprintf(format, args...)})
	}
	r.kinds[format] = kind
}

// Warnings returns the warnings so far, by line. Of many that are alike, the last one counts the rest.
func (r *Reader) Warnings() []Warning {
	all := slices.Clone(r.warnings)
	for _, kind := range r.kinds {
		if kind.count > maxAlike {
			all[kind.last].Text += fmt.Sprintf(" (and %d more like this)", kind.count-maxAlike)
		}
	}
	slices.SortStableFunc(all, func(a, b Warning) int { return a.Line - b.Line })
	return all
}
