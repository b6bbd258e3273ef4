package model

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/diffchol/diffchol/csc"
)

// Spec is a checked request for a generated matrix.
type Spec struct {
	family    family
	size      int
	parameter float64
}

type family struct {
	generate  func(size int, parameter float64) *csc.Symmetric
	blocks    float64 // the order is blocks·size^dims
	dims      float64
	parameter float64 // the default
}

func findFamily(name string) (family, bool) {
	switch name {
	case "grid2d":
		return family{Grid2D, 1, 2, 0}, true
	case "grid3d":
		return family{Grid3D, 1, 3, 0}, true
	case "kkt":
		return family{KKT, 1, 1, 1e-8}, true
	case "gridkkt":
		return family{GridKKT, 3, 2, 1e-8}, true
	}
	return family{}, false
}

// ErrUnknown reports text that does not start with a family's name and a colon.
var ErrUnknown = errors.New("unknown model problem")

const usage = "want grid2d:SIDE[:SHIFT], grid3d:SIDE[:SHIFT], kkt:ROWS[:REG] or gridkkt:SIDE[:REG]"

// Parse reads grid2d:SIDE[:SHIFT], grid3d:SIDE[:SHIFT], kkt:ROWS[:REG] or
// gridkkt:SIDE[:REG]. SHIFT defaults to 0 and REG to 1e-8. A size may have an
// exponent, as in kkt:5e6.
func Parse(text string) (Spec, error) {
	fields := strings.Split(text, ":")
	f, known := findFamily(fields[0])
	if !known || len(fields) < 2 {
		return Spec{}, fmt.Errorf("%s: %w: %s", text, ErrUnknown, usage)
	}
	if len(fields) > 3 {
		return Spec{}, fmt.Errorf("%s: %s", text, usage)
	}
	size, err := strconv.ParseFloat(fields[1], 64)
	if err != nil || size < 1 || size != math.Trunc(size) {
		return Spec{}, fmt.Errorf("%s: the size %q is not a positive whole number", text, fields[1])
	}
	if order := f.order(size); order > maxOrder {
		return Spec{}, fmt.Errorf("%s: %.3g rows are more than the limit of %d", text, order, maxOrder)
	}
	s := Spec{family: f, size: int(size), parameter: f.parameter}
	if len(fields) == 3 {
		s.parameter, err = strconv.ParseFloat(fields[2], 64)
		if err != nil || math.IsNaN(s.parameter) || math.IsInf(s.parameter, 0) {
			return Spec{}, fmt.Errorf("%s: %q is not a finite number", text, fields[2])
		}
	}
	return s, nil
}

func (f family) order(size float64) float64 {
	return f.blocks * math.Pow(size, f.dims)
}

// Bytes bounds the memory that Matrix takes: a pointer and four entries for
// each column.
func (s Spec) Bytes() int64 {
	return (8 + 4*12) * int64(s.family.order(float64(s.size)))
}

// Matrix generates the matrix. That of the zero Spec is nil.
func (s Spec) Matrix() *csc.Symmetric {
	if s.size == 0 {
		return nil
	}
	return s.family.generate(s.size, s.parameter)
}
