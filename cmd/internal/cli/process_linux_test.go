package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/diffchol/diffchol/internal/atomicfile"
)

// asProgram makes the test binary behave as chol2.
const asProgram = "CHOL2_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		Main()
	}
	m.Run()
}

func program(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"=1", "TERM=xterm")
	return cmd
}

// openTerminal returns the two ends of a new pseudo-terminal.
func openTerminal(t *testing.T) (screen, terminal *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { must(t, screen.Close()) })
	must(t, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	index, err := unix.IoctlGetUint32(int(screen.Fd()), unix.TIOCGPTN)
	must(t, err)
	terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", index), os.O_RDWR|syscall.O_NOCTTY, 0)
	must(t, err)
	return screen, terminal
}

func TestProgressThenSignalWhileReading(t *testing.T) {
	screen, terminal := openTerminal(t)
	var stdout, shown bytes.Buffer
	cmd := program(t, "solve", "-", "--json")
	cmd.Stdout, cmd.Stderr = &stdout, terminal
	_, err := cmd.StdinPipe() // stays open and silent
	must(t, err)
	must(t, cmd.Start())
	must(t, terminal.Close())
	for !strings.Contains(shown.String(), "reading") {
		_, err := io.CopyN(&shown, screen, 1)
		must(t, err)
	}
	must(t, cmd.Process.Signal(syscall.SIGTERM))
	_, _ = io.Copy(&shown, screen) // ends with an error when the terminal closes
	if err := cmd.Wait(); cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGTERM {
		t.Errorf("ended with %v", err)
	}
	if stdout.String() != `{"error":"interrupted"}`+"\n" || !strings.HasSuffix(shown.String(), " \rchol2: interrupted\r\n") {
		t.Errorf("printed %q and showed %q", &stdout, &shown)
	}
}

func TestInterruptWaitsForCleanup(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	a, dir := new(app), t.TempDir()
	endless := atomicfile.File{Path: "L1.mtx", Write: func(w io.Writer) (err error) {
		for cancel(); err == nil; {
			_, err = w.Write(make([]byte, 1024))
		}
		return err
	}}
	if _, err := a.interruptibly(ctx, "", func(ctx context.Context, _ string) (result, error) {
		return nil, a.writeDir(ctx, filepath.Join(dir, "new"), permutationFile([]int{0}), endless)
	}); err == nil {
		t.Error("no error")
	}
	expectEmptyDir(t, dir)
}

func TestOutputToRedirectedStdout(t *testing.T) {
	path := tempFile(t, "% kept\n")
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	cmd := program(t, "solve", tempFile(t, market(1, "1 1 4")), "--out", "/dev/stdout")
	cmd.Stdout = log
	must(t, cmd.Run())
	must(t, log.Close())
	if got, _ := os.ReadFile(path); string(got) != "% kept\n%%MatrixMarket matrix array real general\n1 1\n1\n" {
		t.Errorf("got %q", got)
	}
}

func TestFullDevice(t *testing.T) {
	refuse(t, exitBadInput, "no space left", "", "solve", sampleKKT, "--out", "/dev/full")
}
