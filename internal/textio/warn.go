package textio

import (
	"errors"
	"fmt"
	"slices"
)

// maxWarnings is the most warnings that are kept one by one.
const maxWarnings = 20

// Warning is something in a file that was skipped, or that could be read in another way.
type Warning struct {
	File string // empty for a stream without a name
	Line int    // counted from 1; 0 if it concerns no single line
	Text string
}

func (w Warning) String() string { return (&Error{w.File, w.Line, errors.New(w.Text)}).Error() }

// Warnf records a warning about the current line.
func (r *Reader) Warnf(format string, args ...any) { r.WarnAt(r.line, format, args...) }

// WarnAt is like Warnf for a given line, or for the whole file if line is 0.
func (r *Reader) WarnAt(line int, format string, args ...any) {
	if r.warned++; r.warned <= maxWarnings {
		r.warnings = append(r.warnings, Warning{r.name, line, fmt.Sprintf(format, args...)})
	}
}

// Warnings returns the warnings so far. If there are very many, the last one counts the rest.
func (r *Reader) Warnings() []Warning {
	all := slices.Clone(r.warnings)
	if more := r.warned - len(all); more > 0 {
		all = append(all, Warning{File: r.name, Text: fmt.Sprintf("further warnings not shown: %d", more)})
	}
	return all
}
