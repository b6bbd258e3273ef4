package dist

import (
	"cmp"
	"context"
	"runtime"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/numeric"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// lead is the rank that has the matrix and gives the commands.
const lead = 0

// Options are one rank's own.
type Options struct {
	Threads     int          // 0 for GOMAXPROCS
	MemoryLimit int64        // bytes; 0 for no limit
	Reclaim     func()       // called when much garbage has been left; may be nil
	Peak        func() int64 // returns the most memory that the process has held; may be nil
	Invalid     error        // why the options could not be read, for Lead.Check; or nil
	Tuning      Tuning       // of the lead
}

// complaint says what is wrong with the options, if anything.
func (o *Options) complaint() []byte {
	if err := cmp.Or(o.Invalid, ldl.CheckSize("Threads", float64(o.Threads)), ldl.CheckSize("MemoryLimit", float64(o.MemoryLimit))); err != nil {
		return []byte(err.Error())
	}
	return nil
}

// resources are what the lead knows of a rank's options.
type resources struct {
	threads, memoryLimit int64
}

// Usage is what a rank has spent.
type Usage struct {
	Threads int64
	Memory  int64   // bytes of factors and workspace
	Peak    int64   // what Options.Peak returns, or 0
	Entries int64   // nonzeros of L
	Flops   float64 // in the latest factorization
	Sent    int64   // bytes, since Join
}

// Node is one rank. Its methods are never called concurrently.
type Node struct {
	link
	opts    Options
	work    *worker // nil until there is a plan
	held    int64   // see Lead.Hold
	leading int64   // see leadMemory
}

// Join is called by every rank. It returns the node of each, and to rank 0 also the
// means to command the others, which must then call [Serve].
func Join(comm Comm, opts Options) (*Node, *Lead) {
	opts.Threads = cmp.Or(opts.Threads, runtime.GOMAXPROCS(0))
	n := &Node{link: link{comm: comm, me: comm.Rank(), size: comm.Size()}, opts: opts}
	own := resources{int64(opts.Threads), opts.MemoryLimit}
	if n.me != lead {
		n.send(lead, tagCommand, rawOne(&own))
		sendList(&n.link, lead, opts.complaint())
		return n, nil
	}
	l := &Lead{node: n, ranks: make([]remote, n.size)}
	l.ranks[lead] = remote{resources: own, complaint: opts.complaint()}
	for rank := 1; rank < n.size; rank++ {
		n.receive(rank, tagCommand, rawOne(&l.ranks[rank].resources))
		l.ranks[rank].complaint = receiveList[byte](&n.link, rank, nil)
	}
	return n, l
}

type operation int64

const (
	opReturn    operation = iota // from Serve
	opDrop                       // the plan and the factors
	opFollow                     // a share
	opFactorize                  // the values that follow
	opSolve
	opUsage
)

// command is an operation with its arguments.
type command struct {
	op operation

	// For opFactorize: those of ldl.Settings. Any signs follow the values.
	method                        ldl.Method
	lenient, signed               bool
	floor, delta, threshold, zero float64
	slack                         float64 // the flops that delays may add on a rank; 0 for any

	// For opSolve.
	part    ldl.Parts
	vectors int64
}

// Serve carries out the lead's commands until it calls [Dismiss], and returns
// that call's result. If ctx ends, so does any factorization, on all ranks.
func Serve[T any](ctx context.Context, n *Node) T {
	for {
		var c command
		n.receiveIdly(lead, tagCommand, rawOne(&c))
		switch w := n.work; c.op {
		case opReturn:
			return *receiveValue[T](&n.link, lead)
		case opDrop:
			n.work = nil
		case opFollow:
			n.work = newWorker(n, receiveValue[share](&n.link, lead))
		case opFactorize:
			w.prepare(&c)
			n.receive(lead, tagCommand, raw(w.subtreeSlots()), raw(w.slots), raw(w.signs))
			if w.factorize(ctx, nil) == nil {
				w.pivots.send(&n.link)
			}
		case opSolve:
			n.receive(lead, tagCommand, raw(w.solveBuffer(&c)))
			n.send(lead, tagCommand, raw(w.solve(&c)))
		case opUsage:
			n.send(lead, tagCommand, rawOne(new(n.usage())))
		}
	}
}

func (n *Node) usage() Usage {
	u := Usage{Threads: int64(n.opts.Threads), Sent: n.sent}
	if w := n.work; w != nil && w.factored {
		u.Memory, u.Entries, u.Flops = w.bytes(), w.entries(), w.flops
	}
	if n.opts.Peak != nil {
		u.Peak = n.opts.Peak()
	}
	return u
}

// reclaim reports the garbage that planning has left, if it is worth the time.
func (n *Node) reclaim(memory int64) {
	const large = 32 << 20
	if limit := n.opts.MemoryLimit; n.opts.Reclaim != nil && (memory > large || limit > 0 && memory > limit/2) {
		n.opts.Reclaim()
	}
}

// settings returns what the command says, as this rank's engine takes it.
func (n *Node) settings(c *command) ldl.Settings {
	return ldl.Settings{
		Method: c.method, Kernels: dense.Best(), Threads: n.opts.Threads,
		Lenient: c.lenient, Floor: c.floor, Delta: c.delta, Threshold: c.threshold, Zero: c.zero,
	}
}

// newMember returns an engine of package numeric, which follows no plan yet.
func newMember() ldl.Member {
	empty, _ := symbolic.Analyze(new(ordering.Graph), nil) // nothing is invalid, here or below
	f, _ := numeric.New(empty, nil)
	return (*opaque.Open(f)).(interface{ NewMember() ldl.Member }).NewMember()
}
