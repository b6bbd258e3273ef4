package harness

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/diffchol/diffchol/bench"
)

// The backward errors at which a solution counts.
const (
	OwnTolerance  = 1e-14
	PeerTolerance = 1e-6
)

// The names of some solvers.
const (
	Own        = "diffchol"
	Unchecked  = "numeric" // our package of that name
	Simplicial = "ldl"     // the peer that does the same job as Unchecked
)

// Status says how a measurement ended.
type Status string

// The statuses. Only a result that is OK takes part in comparisons.
const (
	OK         Status = "ok"
	Inaccurate Status = "inaccurate" // the backward error is above the solver's tolerance
	Failed     Status = "failed"     // the solver reported an error, or crashed
	TimedOut   Status = "timeout"
	OverMemory Status = "memory"
	Dropped    Status = "dropped"    // a peer that was stopped far behind another
	Unreadable Status = "unreadable" // there was no matrix to measure
)

// Result is one solver's measurement on one matrix. Steps that miss the solver's
// tolerance have no time, and leave Status alone.
type Result struct {
	Solver string `json:"solver"`
	Status Status `json:"status"`
	Error  string `json:"error,omitempty"`
	bench.Times
	BackwardError *float64 `json:"backward_error"` // nil without a finite solution
	StepError     *float64 `json:"step_error"`     // the same over the steps
	GFlops        float64  `json:"gflops"`         // the solver's own count, over Factor
	PeakBytes     int64    `json:"peak_bytes"`     // resident set; 0 where the system does not tell
	LoadedBytes   int64    `json:"loaded_bytes"`   // resident set before the analysis
	bench.Facts
}

// Record holds all results for one matrix and thread count. Ours is embedded.
type Record struct {
	Name    string `json:"name"`
	N       int    `json:"n"`
	NNZ     int    `json:"nnz"`
	Threads int    `json:"threads"`
	Result
	Peers     []Result `json:"peers,omitempty"`
	Clock     Clock    `json:"clock"`
	Machine   string   `json:"machine"`
	Unchecked *Result  `json:"unchecked,omitempty"`
}

// Results returns ours, then the peers'.
func (r *Record) Results() []Result {
	return append([]Result{r.Result}, r.Peers...)
}

// Measure picks the figure on which results are compared. Less is better.
type Measure func(*Result) float64

// StepTime is the Measure of an optimizer's step.
func StepTime(r *Result) float64 { return r.Step }

// SingleTime is the Measure of a single solve from scratch.
func SingleTime(r *Result) float64 { return r.Single }

// FactorTime is the Measure of a refactorization.
func FactorTime(r *Result) float64 { return r.Factor }

// TotalTime is the Measure of a first solution from scratch.
func TotalTime(r *Result) float64 { return r.Total }

// PeakMemory is the Measure of the resident set.
func PeakMemory(r *Result) float64 { return float64(r.PeakBytes) }

// Best returns the result that is least by m among those that are OK, or nil.
// Among a record's peers, that is the rival.
func Best(results []Result, m Measure) *Result {
	var best *Result
	for i := range results {
		if r := &results[i]; r.Status == OK && m(r) > 0 && (best == nil || m(r) < m(best)) {
			best = r
		}
	}
	return best
}

// Ratio returns our figure over the rival's, if we and a peer both have one.
func (r *Record) Ratio(m Measure) (ratio float64, ok bool) {
	rival := Best(r.Peers, m)
	if rival == nil || r.Status != OK || !(m(&r.Result) > 0) {
		return 0, false
	}
	return m(&r.Result) / m(rival), true
}

// UncheckedRatio returns the step of package numeric over that of the simplicial peer,
// if that peer has one. It is +Inf if ours has none.
func (r *Record) UncheckedRatio() (ratio float64, ok bool) {
	for _, p := range r.Peers {
		if p.Solver != Simplicial || p.Status != OK || !(p.Step > 0) || r.Unchecked == nil {
			continue
		}
		if r.Unchecked.Status != OK || !(r.Unchecked.Step > 0) {
			return math.Inf(1), true
		}
		return r.Unchecked.Step / p.Step, true
	}
	return 0, false
}

// Work is the size of the problem for scaling: our flops plus factor entries.
func (r *Record) Work() float64 {
	return r.Flops + float64(r.NNZL)
}

// ReadRecords reads a sequence of records in JSON.
func ReadRecords(r io.Reader) ([]Record, error) {
	var records []Record
	for d := json.NewDecoder(r); ; {
		var record Record
		err := d.Decode(&record)
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil && (record.Status == "" || record.Threads < 1) {
			err = errors.New("not a benchmark result")
		}
		if err != nil {
			return nil, fmt.Errorf("record %d: %w", len(records)+1, err)
		}
		records = append(records, record)
	}
	if len(records) == 0 {
		return nil, errors.New("no records")
	}
	return records, nil
}
