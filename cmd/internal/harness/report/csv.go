package report

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/diffchol/diffchol/cmd/internal/harness"
)

const csvHeading = "name,n,nnz,threads,solver,status,analyze_s,first_factor_s,factor_s,solve_s,total_s,backward_error," +
	"nnz_l,flops,gflops,peak_bytes,loaded_bytes,predicted_bytes,positive,negative,zero,exact,error," +
	"step_s,step_factor_s,step_solves_s,single_s,step_error"

// WriteCSV writes a row for each matrix, thread count and solver. A figure
// that was not measured is an empty cell.
func WriteCSV(w io.Writer, records []harness.Record) error {
	rows := [][]string{strings.Split(csvHeading, ",")}
	for _, record := range records {
		results := record.Results()
		if record.Unchecked != nil {
			results = append(results, *record.Unchecked)
		}
		for _, r := range results {
			inertia := make([]string, 4)
			if in := r.Inertia; in != nil {
				inertia = []string{strconv.Itoa(in.Positive), strconv.Itoa(in.Negative), strconv.Itoa(in.Zero), strconv.FormatBool(in.Exact)}
			}
			row := []string{
				text(record.Name), strconv.Itoa(record.N), strconv.Itoa(record.NNZ), strconv.Itoa(record.Threads), text(r.Solver), text(string(r.Status)),
				number(r.Analyze), number(r.FirstFactor), number(r.Factor), number(r.Solve), number(r.Total), accuracy(r.BackwardError),
				number(r.NNZL), number(r.Flops), number(r.GFlops), number(r.PeakBytes), number(r.LoadedBytes), number(r.PredictedBytes),
			}
			row = append(append(row, inertia...), text(r.Error))
			rows = append(rows, append(row, number(r.Step), number(r.StepFactor), number(r.StepSolves), number(r.Single), accuracy(r.StepError)))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func accuracy(backwardError *float64) string {
	if backwardError == nil {
		return ""
	}
	return strconv.FormatFloat(*backwardError, 'g', -1, 64)
}

func number[T int64 | float64](x T) string {
	if x == 0 {
		return ""
	}
	return strconv.FormatFloat(float64(x), 'f', -1, 64)
}

// text keeps a spreadsheet from taking a cell for a formula.
func text(s string) string {
	s = Printable(s)
	if strings.IndexAny(strings.TrimSpace(s), "=+-@") == 0 {
		return "'" + s
	}
	return s
}
