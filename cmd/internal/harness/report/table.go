// Package report turns benchmark records into tables, CSV and charts.
package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/diffchol/diffchol/cmd/internal/harness"
)

// none fills a cell that has no figure.
const none = "-"

// Write prints the tables and their summary, for each thread count. The text
// is aligned for a terminal and is also Markdown.
func Write(w io.Writer, records []harness.Record) error {
	var b strings.Builder
	for _, group := range harness.ByThreads(records) {
		first := group[0]
		fmt.Fprintf(&b, "Threads: %d. Clock: %s. Machine: %s.\n", first.Threads, plain(string(first.Clock)), plain(first.Machine))
		ownTable(group).write(&b)
		peerTable(group).write(&b)
		uncheckedTable(group).write(&b)
		s := harness.Summarize(group)
		ratioTable(&s).write(&b)
		memoryTable(&s).write(&b)
		writeFailures(&b, group, &s)
		b.WriteString("\n")
	}
	writeVersions(&b, records)
	_, err := io.WriteString(w, b.String())
	return err
}

func ownTable(records []harness.Record) table {
	t := table{{"matrix", "n", "nnz(L)", "fill", "step ms", "single ms", "analyze ms", "first ms", "refactor ms", "solve ms", "GFLOP/s", "peak MiB", "error", "inertia +/-/0"}}
	for _, r := range records {
		if r.Status == harness.Unreadable {
			continue
		}
		accuracy, inertia := string(r.Status), none
		if r.BackwardError != nil {
			accuracy = fmt.Sprintf("%.0e", *r.BackwardError)
		}
		if in := r.Inertia; in != nil {
			inertia = fmt.Sprintf("%d/%d/%d", in.Positive, in.Negative, in.Zero)
			if !in.Exact {
				inertia = "~" + inertia
			}
		}
		t = append(t, []string{
			r.Name, strconv.Itoa(r.N), strconv.FormatInt(r.NNZL, 10), quotient(r.NNZL, int64(r.NNZ)),
			millis(r.Step), millis(r.Single), millis(r.Analyze), millis(r.FirstFactor), millis(r.Factor), millis(r.Solve),
			figure(r.GFlops), mebibytes(r.PeakBytes), accuracy, inertia,
		})
	}
	return t
}

func peerTable(records []harness.Record) table {
	t := table{{"matrix", "step ms", "rival", "its ms", "ratio", "single ms", "rival", "its ms", "ratio"}}
	for _, r := range records {
		if len(r.Peers) == 0 {
			continue
		}
		row := []string{r.Name}
		for _, m := range []harness.Measure{harness.StepTime, harness.SingleTime} {
			cells := []string{string(r.Status), none, none, none}
			if r.Status == harness.OK {
				cells[0] = millis(m(&r.Result))
			}
			if rival := harness.Best(r.Peers, m); rival != nil {
				cells[1], cells[2] = rival.Solver, millis(m(rival))
			}
			if ratio, ok := r.Ratio(m); ok {
				cells[3] = fmt.Sprintf("%.2f", ratio)
			}
			row = append(row, cells...)
		}
		t = append(t, row)
	}
	return t
}

func uncheckedTable(records []harness.Record) table {
	t := table{{"matrix", "unchecked step ms", "its factor ms", "its solves ms", "over " + harness.Simplicial}}
	for _, r := range records {
		if u := r.Unchecked; u != nil {
			row := []string{r.Name, millis(u.Step), millis(u.StepFactor), millis(u.StepSolves), none}
			if u.Status != harness.OK {
				row[1] = string(u.Status)
			}
			if ratio, ok := r.UncheckedRatio(); ok {
				row[4] = fmt.Sprintf("%.2f", ratio)
			}
			t = append(t, row)
		}
	}
	return t
}

func ratioTable(s *harness.Summary) table {
	t := table{{"our time over the rival's", "geometric mean", "faster on", "worst", "on"}}
	add := func(title string, r *harness.Ratios) {
		if r.Count > 0 {
			t = append(t, []string{title, fmt.Sprintf("%.3f", r.Mean()), fmt.Sprintf("%d of %d", r.Wins, r.Count), fmt.Sprintf("%.2f", r.Worst), r.WorstName})
		}
	}
	add("step", &s.Step)
	add("single solve", &s.Single)
	add("unchecked step, against "+harness.Simplicial, &s.Unchecked)
	add("the same, under 10 entries per column of L", &s.Thin)
	add("refactorization", &s.Factor)
	add("total", &s.Total)
	add("total, against the refactorization's rival", &s.SameRival)
	return t
}

func memoryTable(s *harness.Summary) table {
	t := table{{"largest factors", "pivoting", "peak MiB", "MUMPS MiB", "ratio", "growth MiB", "predicted MiB", "ratio"}}
	for _, m := range s.Memory {
		t = append(t, []string{
			m.Name, m.Pivoting, mebibytes(m.Peak), mebibytes(m.MUMPS), quotient(m.Peak, m.MUMPS),
			mebibytes(m.Growth), mebibytes(m.Predicted), quotient(m.Growth, m.Predicted),
		})
	}
	return t
}

func writeFailures(b *strings.Builder, records []harness.Record, s *harness.Summary) {
	if len(s.Unsolved) > 0 {
		fmt.Fprintf(b, "\nNot solved by %s, and left out of the means:\n", harness.Own)
	}
	for _, r := range records {
		if r.Status != harness.OK {
			fmt.Fprintf(b, "- %s\n", plain(fmt.Sprintf("%s (%s): %s", r.Name, r.Status, r.Error)))
		}
	}
	if len(s.NoRival) > 0 {
		fmt.Fprintf(b, "\nSolved by no peer, and left out of the means: %s.\n", plain(strings.Join(s.NoRival, ", ")))
	}
}

func writeVersions(b *strings.Builder, records []harness.Record) {
	var lines []string
	for _, record := range records {
		for _, r := range record.Results() {
			if r.Version != "" {
				lines = append(lines, "- "+plain(r.Solver+": "+r.Version)+"\n")
			}
		}
	}
	slices.Sort(lines)
	b.WriteString(strings.Join(slices.Compact(lines), ""))
}

// table is a heading and its rows. All columns but the first align right.
type table [][]string

// write prints nothing for a table without rows.
func (t table) write(b *strings.Builder) {
	if len(t) < 2 {
		return
	}
	widths := make([]int, len(t[0]))
	for _, row := range t {
		for j := range row {
			row[j] = plain(row[j])
			widths[j] = max(widths[j], utf8.RuneCountInString(row[j]))
		}
	}
	b.WriteString("\n")
	for i, row := range t {
		fmt.Fprintf(b, "| %-*s |", widths[0], row[0])
		for j := 1; j < len(row); j++ {
			fmt.Fprintf(b, " %*s |", widths[j], row[j])
		}
		b.WriteString("\n")
		if i == 0 {
			fmt.Fprintf(b, "|%s|", strings.Repeat("-", widths[0]+2))
			for _, width := range widths[1:] {
				fmt.Fprintf(b, "%s:|", strings.Repeat("-", width+1))
			}
			b.WriteString("\n")
		}
	}
}

// plain keeps a name from a file inert, on a terminal and in Markdown.
func plain(s string) string {
	return strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "[", `\[`).Replace(Printable(s))
}

// Printable replaces the characters that a terminal or XML would not show as text.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return '?'
		}
		return r
	}, s)
}

// figure prints a positive number with three or more digits and no exponent.
func figure(x float64) string {
	if !(x > 0) {
		return none
	}
	decimals := 0
	for y := x; y < 99.95 && decimals < 4; y *= 10 {
		decimals++
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

func millis(seconds float64) string { return figure(1e3 * seconds) }

func mebibytes(bytes int64) string { return figure(float64(bytes) / (1 << 20)) }

func quotient(a, b int64) string {
	if a <= 0 || b <= 0 {
		return none
	}
	return fmt.Sprintf("%.2f", float64(a)/float64(b))
}
