package sysmem

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Size is a number of bytes. A *Size is a command-line flag.
type Size int64

// Unlimited is the size of a limit that is absent or unknown.
const Unlimited Size = math.MaxInt64

const prefixes = "KMGTPE"

// String returns the size to three or four digits, as in "1.50 GiB".
func (s Size) String() string {
	if s == Unlimited {
		return "none"
	}
	if s < 1<<10 {
		return fmt.Sprintf("%d B", int64(s))
	}
	v, k := float64(s)/1024, 0
	for ; v >= 1024; v /= 1024 {
		k++
	}
	return fmt.Sprintf("%.*f %ciB", max(0, 2-int(math.Log10(v))), v, prefixes[k])
}

// Set parses a positive size, or "none". 2G and 2GiB are powers of 1024, 2GB
// is a power of 1000, and a bare number is bytes.
func (s *Size) Set(text string) error {
	text = strings.ToUpper(strings.TrimSpace(text))
	if text == "NONE" {
		*s = Unlimited
		return nil
	}
	number, unit := strings.TrimSuffix(text, "B"), 1.0
	for k, p := range prefixes {
		for suffix, base := range map[string]float64{"": 1024, "IB": 1024, "B": 1000} {
			if rest, ok := strings.CutSuffix(text, string(p)+suffix); ok {
				number, unit = rest, math.Pow(base, float64(k+1))
			}
		}
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if v *= unit; err != nil || !(v >= 1 && v < math.MaxInt64) {
		return errors.New("want a positive size such as 512MiB or 8G, or none")
	}
	*s = Size(v)
	return nil
}

// Type names the value in a command's help.
func (*Size) Type() string { return "size" }
