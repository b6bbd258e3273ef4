package bench

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
)

// spy counts the tasks, and can spoil the solutions of the steps.
type spy struct {
	Local
	tasks  map[Task]int
	last   Task
	values [][]float64 // of each step
	spoil  float64
}

func newSpy(unchecked bool) *spy {
	var ticks time.Duration
	return &spy{tasks: map[Task]int{}, Local: Local{Unchecked: unchecked, Clock: func() time.Duration {
		ticks += time.Millisecond
		return ticks
	}}}
}

func (s *spy) Do(ctx context.Context, task Task) (Seconds, error) {
	s.tasks[task]++
	if s.last = task; task == Step {
		_, _, values := s.a.Raw()
		s.values = append(s.values, slices.Clone(values))
	}
	return s.Local.Do(ctx, task)
}

func (s *spy) Solution(ctx context.Context, x []float64) error {
	err := s.Local.Solution(ctx, x)
	if s.last == Step {
		x[0] += s.spoil
	}
	return err
}

func TestMeasure(t *testing.T) {
	for _, unchecked := range []bool{false, true} {
		a, s := model.Grid2D(6, 0), newSpy(unchecked)
		r, err := Measure(t.Context(), a, s, nil)
		if err != nil {
			t.Fatal(err)
		}
		got := []float64{r.Step, r.StepFactor, r.StepSolves, r.Single, r.Total, r.Analyze, r.Factor}
		want := []float64{2e-3, 1e-3, 1e-3, 3e-3, 3e-3, 1e-3, 1e-3}
		if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-12 }) {
			t.Errorf("times %v, want %v", got, want)
		}
		if !(r.BackwardError <= 1e-14 && r.StepError <= 1e-14) || r.Inertia.Positive != 36 || r.NNZL < int64(a.NNZ()) {
			t.Errorf("result %+v", r)
		}
		if s.tasks[Start] != 3 || s.tasks[Single] != 3 || s.tasks[Step] != 3*manySteps {
			t.Errorf("tasks %v", s.tasks)
		}
		_, _, before := a.Raw()
		for k, values := range s.values[:manySteps] {
			for e := range values {
				if values[e] == before[e] {
					t.Fatalf("step %d keeps entry %d", k, e)
				}
			}
			before = values
		}
		if largest := slices.Max(before); !(largest > 1e6 && largest < 1e7) {
			t.Errorf("the diagonal grew from 4 to %g", largest)
		}
	}
}

func TestWrongStepsShow(t *testing.T) {
	for _, spoil := range []float64{1, math.NaN()} {
		s := newSpy(false)
		s.spoil = spoil
		r, err := Measure(t.Context(), model.Grid2D(3, 0), s, &Options{Repeats: 1})
		if err != nil || !(r.BackwardError <= 1e-14) || !(r.StepError > 1e-3) {
			t.Errorf("spoiled by %g: errors %g and %g (%v)", spoil, r.BackwardError, r.StepError, err)
		}
	}
}

func TestFarBehindIsNotRepeated(t *testing.T) {
	s := newSpy(false)
	if _, err := Measure(t.Context(), model.Grid2D(3, 0), s, &Options{Rival: Times{Step: 6e-4, Single: 1e-4, Total: 1e-4}}); err != nil {
		t.Fatal(err)
	}
	if s.tasks[Start] != 1 || s.tasks[Single] != 1 || s.tasks[Step] != manySteps {
		t.Errorf("tasks %v", s.tasks)
	}
}

func TestRefusals(t *testing.T) {
	ctx, a := t.Context(), model.Grid2D(2, 0)
	_, noMatrix := Measure(ctx, nil, nil, nil)
	_, repeats := Measure(ctx, a, nil, &Options{Repeats: -1})
	var l Local
	_, early := l.Do(ctx, Start)
	_, unknown := l.Do(ctx, "rest")
	_, nothing := l.Describe(ctx)
	for k, err := range []error{noMatrix, repeats, early, unknown, nothing, l.Solution(ctx, nil), l.Load(ctx, a, nil)} {
		if !errors.Is(err, ErrInvalid) {
			t.Errorf("case %d: error %v", k, err)
		}
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := Measure(cancelled, a, nil, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

// Summed plainly, the first row's residual would lose its small terms.
func TestBackwardError(t *testing.T) {
	const tiny = 0x1p-60
	a, err := csc.FromTriplets(3, []int{0, 1, 2}, []int{0, 0, 0}, []float64{tiny, 1, -1}, &csc.Options{Triangle: csc.Lower})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := backwardError(a, []float64{1, 1, 1}, []float64{0, 1, -1}), tiny/3; got != want {
		t.Errorf("backward error %g, want %g", got, want)
	}
}
