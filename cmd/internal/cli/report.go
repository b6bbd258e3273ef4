package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// result is what a command reports: a struct with JSON tags, whose real
// numbers have the type number.
type result interface {
	summarize(s *summary)
}

// number is a float64 that is null in JSON when it is not finite.
type number float64

func (v number) MarshalJSON() ([]byte, error) {
	if !(math.Abs(float64(v)) <= math.MaxFloat64) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v))
}

// seconds is a duration, and a number of seconds in JSON.
type seconds float64

func since(start time.Time) seconds { return seconds(time.Since(start).Seconds()) }

func (s seconds) String() string {
	switch {
	case s < 0.01:
		return fmt.Sprintf("%.2f ms", 1000*float64(s))
	case s < 0.9995:
		return fmt.Sprintf("%.3g ms", 1000*float64(s))
	case s < 100:
		return fmt.Sprintf("%.3g s", float64(s))
	}
	return (time.Duration(s+0.5) * time.Second).String()
}

// summary is the report for people: labelled lines.
type summary struct{ bytes.Buffer }

func (s *summary) line(label, format string, args ...any) {
	fmt.Fprintf(&s.Buffer, "%-16s%s\n", label, fmt.Sprintf(format, args...))
}

// count formats n with its thousands separated.
func count[I int | int64](n I) string {
	digits := strconv.FormatInt(int64(n), 10)
	for k := len(digits) - 3; k > 0 && digits[k-1] != '-'; k -= 3 {
		digits = digits[:k] + "," + digits[k:]
	}
	return digits
}

// counted formats n with the singular or the plural of a noun.
func counted[I int | int64](n I, singular, plural string) string {
	if n == 1 {
		return "1 " + singular
	}
	return count(n) + " " + plural
}

// flops formats a number of floating-point operations.
func flops(v float64) string {
	prefixes := []string{"", "k", "M", "G", "T", "P", "E"}
	for ; v >= 999.5 && len(prefixes) > 1; v /= 1000 {
		prefixes = prefixes[1:]
	}
	return fmt.Sprintf("%.3g %sflop", v, prefixes[0])
}

// print writes the outcome of a command, either part of which may be nil.
func (a *app) print(r result, failure error) error {
	if a.json && (r != nil || failure != nil) {
		object, err := jsonObject(r, failure, a.warnings.all()...)
		if err == nil {
			_, err = a.stdout.Write(object)
		}
		return err
	}
	if r == nil || a.quiet {
		return nil
	}
	var s summary
	r.summarize(&s)
	out := a.stdout
	if a.stdoutTaken {
		out = a.stderr
	}
	_, err := s.WriteTo(out)
	return err
}

// jsonObject returns a line with the fields of r, any "warnings", and "error" for a failure.
func jsonObject(r result, failure error, warnings ...string) ([]byte, error) {
	var parts []any
	if r != nil {
		parts = append(parts, r)
	}
	if len(warnings) > 0 {
		parts = append(parts, map[string][]string{"warnings": warnings})
	}
	if failure != nil {
		parts = append(parts, map[string]string{"error": message(failure)})
	}
	var fields []string
	for _, part := range parts {
		object, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		fields = append(fields, string(object[1:len(object)-1]))
	}
	return []byte("{" + strings.Join(fields, ",") + "}\n"), nil
}
