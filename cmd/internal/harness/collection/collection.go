// Package collection keeps a local cache of SuiteSparse Matrix Collection
// bundles.
package collection

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/diffchol/diffchol/internal/atomicfile"
)

// Cache downloads bundles on first use. An entry appears only once it is
// complete and its checksum has been verified.
type Cache struct {
	Dir      string
	URL      string        // serves GROUP/NAME.tar.gz; if empty, nothing is downloaded
	Stall    time.Duration // an attempt ends when nothing arrives for this long
	Attempts int
	Pause    time.Duration // before the second attempt; it doubles each time

	// Progress, if not nil, is told the bytes received in the current attempt,
	// and their total, or -1 if the server does not give it.
	Progress func(received, total int64)
}

// IsName reports whether name has the form GROUP/NAME. No such name can lead
// out of the cache.
func IsName(name string) bool {
	group, matrix, _ := strings.Cut(name, "/")
	return isWord(group) && isWord(matrix)
}

func isWord(s string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+."
	return s != "" && s[0] != '.' && strings.Trim(s, allowed) == ""
}

// Fetch returns the path of the bundle for a name such as GHS_indef/tuma2.
func (c *Cache) Fetch(ctx context.Context, name string) (string, error) {
	if !IsName(name) {
		return "", fmt.Errorf("%q is not of the form GROUP/NAME", name)
	}
	entry := name + ".tar.gz"
	path := filepath.Join(c.Dir, filepath.FromSlash(entry))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	if c.URL == "" {
		return "", fmt.Errorf("%s is neither a file nor in the cache %s, and downloads are off", name, c.Dir)
	}
	address, err := url.JoinPath(c.URL, entry)
	if err != nil || !strings.HasPrefix(address, "http://") && !strings.HasPrefix(address, "https://") {
		return "", fmt.Errorf("the collection's address %q is not an http or https URL", c.URL)
	}
	for attempt, pause := 1, c.Pause; ; attempt, pause = attempt+1, 2*pause {
		err := c.download(ctx, address, path)
		if err == nil {
			return path, nil
		}
		if attempt >= c.Attempts || !worthRetrying(err) {
			return "", fmt.Errorf("%s is not a file, and downloading %s failed at attempt %d: %w", name, address, attempt, err)
		}
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-time.After(pause):
		}
	}
}

// statusError is an HTTP status other than 200.
type statusError int

func (s statusError) Error() string {
	return fmt.Sprintf("the server answered %d %s", int(s), http.StatusText(int(s)))
}

// diskError is a failure to store what arrived.
type diskError struct{ error }

func (d diskError) Unwrap() error { return d.error }

func worthRetrying(err error) bool {
	if s, ok := errors.AsType[statusError](err); ok {
		return s >= 500 || s == http.StatusRequestTimeout || s == http.StatusTooManyRequests
	}
	_, disk := errors.AsType[diskError](err)
	return !disk
}

func (c *Cache) download(ctx context.Context, address, path string) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(c.Stall, func() { cancel(fmt.Errorf("nothing arrived for %v", c.Stall)) })
	defer watchdog.Stop()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	// Otherwise the transport would unpack a bundle labelled as gzip-encoded.
	request.Header.Set("Accept-Encoding", "identity")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return statusError(response.StatusCode)
	}
	body := &meter{r: response.Body, report: func(received int64) {
		watchdog.Reset(c.Stall)
		if c.Progress != nil {
			c.Progress(received, response.ContentLength)
		}
	}}
	var transfer error
	err = atomicfile.WriteDir(ctx, filepath.Dir(path), atomicfile.File{Path: filepath.Base(path), Write: func(w io.Writer) error {
		transfer = checkGzip(io.TeeReader(body, w))
		watchdog.Stop()
		return transfer
	}})
	_, writing := errors.AsType[*fs.PathError](transfer)
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case transfer != nil && !writing:
		return transfer
	}
	return diskError{err}
}

// checkGzip reads r to its end. It fails on an error page, a cut or a bad sum.
func checkGzip(r io.Reader) error {
	z, err := gzip.NewReader(r)
	if err == nil {
		_, err = io.Copy(io.Discard, z)
	}
	if err != nil {
		return fmt.Errorf("the bundle did not arrive whole: %w", err)
	}
	return nil
}

// meter reports the running total of the bytes read.
type meter struct {
	r        io.Reader
	received int64
	report   func(received int64)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.received += int64(n)
	m.report(m.received)
	return n, err
}
