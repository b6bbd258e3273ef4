// Package dist shares a factorization between processes, called ranks.
//
// Each rank factors some whole subtrees of the plan with the engine of package
// numeric. The fronts above those are shared by groups of ranks, in blocks of columns
// that are dealt out in turn. Rank 0, the lead, also holds the matrix, S and D, and
// offers the whole as an [ldl.Engine], so that the policy of package chol2 applies
// unchanged. The other ranks carry out its commands.
//
// Every receive names its source, and every sum has a fixed order, so the results
// depend on the number of ranks alone.
package dist

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"time"
	"unsafe"
)

// Comm is a communicator. Messages between two ranks that have the same tag arrive in
// order. A communicator that fails ends the job. Its calls are never concurrent.
type Comm interface {
	Rank() int
	Size() int
	// Send and Receive start a transfer of data, which is not empty, has at most
	// MaxMessage bytes, and is as long at both ends.
	Send(to, tag int, data []byte) Request
	Receive(from, tag int, data []byte) Request
	MaxMessage() int
}

// System is a communicator of the system's MPI.
type System interface {
	Comm
	// Threads returns this rank's part of the processors of its machine.
	Threads() int
	// Close is called by every rank.
	Close()
}

// Request is a transfer in progress.
type Request interface {
	// Wait reports whether the transfer has ended, after waiting at most about as
	// long as given. Once it has, Wait is not called again.
	Wait(patience time.Duration) bool
}

// The tags.
const (
	tagCommand = iota // the lead's commands, and the data that go with them
	tagOutcome        // reports on a factorization, and the verdict
	tagAgree
	tagPiece // parts of contribution blocks
	tagPanel
	tagCarry // delayed columns, and their entries in a solve
	tagSolve
)

const (
	patience = 20 * time.Millisecond // between looks for bad news, while waiting
	idleNap  = 2 * time.Millisecond  // between looks for a command that is long in coming
)

// link is a Comm with messages of any length.
type link struct {
	comm     Comm
	me, size int
	sent     int64 // bytes, to other ranks
	waiting  func()
	pending  []pendingSend
}

// transfer is the unfinished parts of some messages.
type transfer []Request

type pendingSend struct {
	transfer
	then func() // may be nil
}

// raw returns the bytes of some values that hold no pointers. All ranks must lay
// them out alike.
func raw[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

// rawOne is raw for a single value.
func rawOne[T any](value *T) []byte { return raw(unsafe.Slice(value, 1)) }

// cut starts the transfer of some messages, in parts that the communicator can take.
func (l *link) cut(start func(peer, tag int, data []byte) Request, peer, tag int, messages [][]byte) (t transfer) {
	for _, data := range messages {
		for len(data) > 0 {
			n := min(len(data), l.comm.MaxMessage())
			t, data = append(t, start(peer, tag, data[:n])), data[n:]
		}
	}
	return t
}

func (l *link) startSend(to, tag int, messages ...[]byte) transfer {
	for _, data := range messages {
		if to != l.me {
			l.sent += int64(len(data))
		}
	}
	return l.cut(l.comm.Send, to, tag, messages)
}

func (l *link) startReceive(from, tag int, messages ...[]byte) transfer {
	return l.cut(l.comm.Receive, from, tag, messages)
}

// finish reports whether t has ended. With wait it has.
func (l *link) finish(t *transfer, wait bool) bool {
	for len(*t) > 0 {
		switch next := (*t)[0]; {
		case !wait && !next.Wait(0):
			return false
		case !wait || next.Wait(patience):
			*t = (*t)[1:]
		case l.waiting != nil:
			l.waiting()
		}
	}
	return true
}

func (l *link) send(to, tag int, messages ...[]byte) {
	l.finish(new(l.startSend(to, tag, messages...)), true)
}

func (l *link) receive(from, tag int, messages ...[]byte) {
	l.finish(new(l.startReceive(from, tag, messages...)), true)
}

// receiveIdly leaves the processor to others if the message does not come soon.
func (l *link) receiveIdly(from, tag int, data []byte) {
	for _, part := range l.startReceive(from, tag, data) {
		for done := part.Wait(patience); !done; done = part.Wait(0) {
			time.Sleep(idleNap)
		}
	}
}

// post sends without waiting. The messages must not change until then is called, or
// until flush.
func (l *link) post(to, tag int, then func(), messages ...[]byte) {
	l.pending = append(l.pending, pendingSend{l.startSend(to, tag, messages...), then})
}

// reap forgets the posted sends that have ended, up to the first that has not.
func (l *link) reap(wait bool) {
	for len(l.pending) > 0 && l.finish(&l.pending[0].transfer, wait) {
		if then := l.pending[0].then; then != nil {
			then()
		}
		l.pending[0] = pendingSend{}
		l.pending = l.pending[1:]
	}
}

func (l *link) flush() { l.reap(true) }

// sendList sends values whose number the receiver does not know.
func sendList[T any](l *link, to int, values []T) {
	l.send(to, tagCommand, rawOne(new(int64(len(values)))), raw(values))
}

// receiveList is the other end of sendList. It may use the storage of values.
func receiveList[T any](l *link, from int, values []T) []T {
	var n int64
	l.receive(from, tagCommand, rawOne(&n))
	values = resized(values, int(n))
	l.receive(from, tagCommand, raw(values))
	return values
}

// resized returns n arbitrary values, in the given storage if it has the room.
func resized[T any](values []T, n int) []T {
	if cap(values) < n {
		return make([]T, n)
	}
	return values[:n]
}

// sendValue sends a structure of exported fields.
func sendValue[T any](l *link, to int, value *T) {
	var encoded bytes.Buffer
	mustCode(gob.NewEncoder(&encoded).Encode(value))
	sendList(l, to, encoded.Bytes())
}

func receiveValue[T any](l *link, from int) *T {
	value := new(T)
	mustCode(gob.NewDecoder(bytes.NewReader(receiveList[byte](l, from, nil))).Decode(value))
	return value
}

// mustCode ends the rank, and so the job: no data can make the coding fail.
func mustCode(err error) {
	if err != nil {
		panic(fmt.Sprintf("dist: %v; do all ranks run the same program?", err))
	}
}
