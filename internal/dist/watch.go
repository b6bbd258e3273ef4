package dist

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// MemoryError reports a rank that needs more bytes than it may use.
type MemoryError struct {
	Rank        int
	Need, Limit int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("rank %d needs %d bytes, and its limit is %d", e.Rank, e.Need, e.Limit)
}

// errStopped is the failure of a rank that has heard of another's.
var errStopped = errors.New("another rank failed")

// causes lists what a factorization can end with, but for a lack of memory.
func causes() []error {
	return []error{nil, errStopped, ldl.ErrOverflow, ldl.ErrBudget, context.Canceled, context.DeadlineExceeded}
}

// outcome is a rank's report on a factorization.
type outcome struct {
	cause                int64 // its place among the causes
	need, limit          int64 // if memory is the cause
	regularized, delayed int64
	flops                float64
}

func (o *outcome) err(rank int) error {
	if o.need > 0 {
		return &MemoryError{rank, o.need, o.limit}
	}
	return causes()[o.cause]
}

// lookInterval is the least time between looks for bad news.
const lookInterval = 5 * time.Millisecond

// watch spreads the news of a failure. In each factorization every rank sends the
// lead one outcome, and gets one verdict: as soon as it has bad news, or else at the
// end. A rank that has failed does no more arithmetic, but still sends and receives
// what others wait for, so all are left ready for the next command.
type watch struct {
	w      *worker
	ctx    context.Context
	cancel context.CancelFunc
	err    error
	looked time.Time

	spoken    bool
	outcomes  []outcome  // by rank, on the lead; else its own
	succeeded bool       // the verdict
	incoming  []transfer // outcomes, or the verdict
	outgoing  transfer
}

// begin returns a context that ends with the first failure.
func (t *watch) begin(ctx context.Context, w *worker) context.Context {
	*t = watch{w: w, outcomes: make([]outcome, w.size)}
	t.ctx, t.cancel = context.WithCancel(ctx)
	if w.me != lead {
		t.incoming = []transfer{w.startReceive(lead, tagOutcome, rawOne(&t.succeeded))}
	} else {
		for rank := 1; rank < w.size; rank++ {
			t.incoming = append(t.incoming, w.startReceive(rank, tagOutcome, rawOne(&t.outcomes[rank])))
		}
	}
	w.waiting = t.poll
	t.poll()
	return t.ctx
}

func (t *watch) failed() bool { return t.err != nil }

func (t *watch) fail(err error) {
	if t.err == nil {
		t.err = err
		t.cancel()
		t.speak()
	}
}

// poll looks for bad news.
func (t *watch) poll() {
	if t.spoken || time.Since(t.looked) < lookInterval {
		return
	}
	t.looked = time.Now()
	if err := t.ctx.Err(); err != nil {
		t.fail(err)
	}
	for i := range t.incoming {
		if t.w.finish(&t.incoming[i], false) && (t.w.me != lead || t.outcomes[i+1].err(i+1) != nil) {
			t.fail(errStopped)
		}
	}
}

// speak sends the outcome or the verdict, if it has not been sent.
func (t *watch) speak() {
	if t.spoken {
		return
	}
	t.spoken = true
	w := t.w
	own := &t.outcomes[w.me]
	*own = outcome{regularized: int64(w.regularized), delayed: int64(w.delayed), flops: w.flops}
	for i, cause := range causes() {
		if errors.Is(t.err, cause) {
			own.cause = int64(i)
		}
	}
	if e, refused := errors.AsType[*pages.LimitError](t.err); refused {
		own.need, own.limit = e.Need+w.beside(), w.opts.MemoryLimit
	}
	if w.me != lead {
		t.outgoing = w.startSend(lead, tagOutcome, rawOne(own))
		return
	}
	t.succeeded = t.err == nil
	for rank := 1; rank < w.size; rank++ {
		t.outgoing = append(t.outgoing, w.startSend(rank, tagOutcome, rawOne(&t.succeeded))...)
	}
}

// end waits for the other ranks, and returns the first failure that is a rank's own.
func (t *watch) end() error {
	defer t.cancel()
	w := t.w
	if w.me != lead {
		t.speak()
	}
	for i := range t.incoming {
		for !w.finish(&t.incoming[i], false) {
			if t.incoming[i][0].Wait(patience) {
				t.incoming[i] = t.incoming[i][1:]
			}
			t.poll()
		}
	}
	w.waiting = nil
	for rank := range t.outcomes {
		if err := t.outcomes[rank].err(rank); err != nil && (t.err == nil || errors.Is(t.err, errStopped)) {
			t.err = err
		}
	}
	t.speak()
	w.finish(&t.outgoing, true)
	switch {
	case t.succeeded:
		return nil
	case t.outcomes[w.me].need > 0:
		return t.outcomes[w.me].err(w.me)
	case t.err == nil:
		return errStopped
	}
	return t.err
}

// agree reports whether every rank of a group is free of failure. One that is not
// has told the lead.
func (w *worker) agree(l *layout) bool {
	w.watch.poll()
	well := !w.watch.failed()
	if w.me != l.First {
		w.send(l.First, tagAgree, rawOne(&well))
		w.receive(l.First, tagAgree, rawOne(&well))
	} else {
		for rank := l.First + 1; rank < l.First+l.Ranks; rank++ {
			var other bool
			w.receive(rank, tagAgree, rawOne(&other))
			well = well && other
		}
		for rank := l.First + 1; rank < l.First+l.Ranks; rank++ {
			w.send(rank, tagAgree, rawOne(&well))
		}
	}
	if !well {
		w.watch.fail(errStopped)
	}
	return well
}
