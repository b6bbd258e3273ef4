package harness

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os/exec"
	"strings"
	"time"
)

// pollEvery is how often a working solver's memory and time are checked.
const pollEvery = 50 * time.Millisecond

// noCutoff lets a request run until its time-out.
const noCutoff = math.MaxFloat64

// process is a running solver.
type process struct {
	cmd     *exec.Cmd
	config  *Config
	input   io.Writer
	replies chan reply // closed when the output ends
	stderr  head
	started time.Time
}

// stopped is the error of a measurement that ended early.
type stopped struct {
	status Status
	reason string
}

func (s *stopped) Error() string { return s.reason }

func stopf(status Status, format string, args ...any) error {
	return &stopped{status, fmt.Sprintf(format, args...)}
}

func start(cmd *exec.Cmd, config *Config) (*process, error) {
	p := &process{cmd: cmd, config: config, replies: make(chan reply), started: time.Now()}
	tieToParent(cmd)
	cmd.Stderr = &p.stderr
	cmd.WaitDelay = time.Second
	var err error
	if p.input, err = cmd.StdinPipe(); err != nil {
		return nil, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(p.replies)
		// A library may print lines of its own between the replies.
		for lines := bufio.NewScanner(output); lines.Scan(); {
			var r reply
			if strings.HasPrefix(lines.Text(), "{") && json.Unmarshal(lines.Bytes(), &r) == nil {
				p.replies <- r
			}
		}
	}()
	return p, nil
}

// stop ends the process, and may be called again.
func (p *process) stop() {
	_ = p.cmd.Process.Kill() // it may have ended by itself
	_ = p.cmd.Wait()         // ProcessState has the outcome
	for range p.replies {
	}
}

// ask has the solver serve one request. It gives up at the time-out, at the memory
// limit, and as Dropped once the analysis has taken the first cutoff in seconds, or
// what follows it the second, if there are two or more.
func (p *process) ask(ctx context.Context, s request, cutoffs ...float64) (reply, error) {
	cutoff := cutoffs[0]
	deadline := time.Now().Add(p.config.Timeout)
	begin := p.now()
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	if s != load {
		_, _ = fmt.Fprintln(p.input, s) // a broken pipe shows below, as the end of the output
	}
	for {
		select {
		case r, open := <-p.replies:
			if ctx.Err() != nil {
				return r, ctx.Err()
			}
			if !open {
				return r, p.crash(s)
			}
			if r.Refused {
				return r, stopf(OverMemory, "%s", r.Error)
			}
			if r.Error != "" {
				return r, stopf(Failed, "%s: %s", s, r.Error)
			}
			if !r.Analyzed {
				return r, nil
			}
			begin, deadline, cutoff = p.now(), time.Now().Add(p.config.Timeout), cutoffs[min(1, len(cutoffs)-1)]
		case <-ctx.Done():
			return reply{}, ctx.Err()
		case <-poll.C:
		}
		if time.Now().After(deadline) {
			return reply{}, stopf(TimedOut, "%s: not done after %v", s, p.config.Timeout)
		}
		if _, err := p.peak(); err != nil {
			return reply{}, err
		}
		if (p.now() - begin).Seconds() > cutoff {
			return reply{}, stopf(Dropped, "%s: stopped after %.2g s, far behind another peer", s, cutoff)
		}
	}
}

// now returns the time that the process has had, on the configured clock.
func (p *process) now() time.Duration {
	if p.config.Clock == CPU {
		t, _ := cpuTime(p.cmd.Process.Pid)
		return t
	}
	return time.Since(p.started)
}

// peak returns the peak resident set, with an error if it is over the limit.
func (p *process) peak() (int64, error) {
	peak := peakBytes(p.cmd.Process.Pid)
	if limit := p.config.MemoryLimit; limit > 0 && peak > limit {
		return peak, stopf(OverMemory, "reached %.0f MiB; the limit is %.0f MiB", float64(peak)/(1<<20), float64(limit)/(1<<20))
	}
	return peak, nil
}

// crash describes a process whose output ended without a reply.
func (p *process) crash(s request) error {
	p.stop()
	reason := p.cmd.ProcessState.String()
	if line, _, _ := strings.Cut(strings.TrimSpace(string(p.stderr)), "\n"); line != "" {
		reason += ": " + line
	}
	return stopf(Failed, "%s: %s", s, reason)
}

// head keeps the start of what is written to it.
type head []byte

func (h *head) Write(b []byte) (int, error) {
	const size = 400
	*h = append(*h, b[:min(len(b), size-len(*h))]...)
	return len(b), nil
}
