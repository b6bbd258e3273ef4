package collection

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func bundle() []byte {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = z.Write(bytes.Repeat([]byte("1 1 2.5\n"), 1000))
	_ = z.Close()
	return b.Bytes()
}

func whole(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/MM/G/a.tar.gz" {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Encoding", "gzip")
	_, _ = w.Write(bundle())
}

func half(w http.ResponseWriter, _ *http.Request) {
	_, _ = w.Write(bundle()[:len(bundle())/2])
	w.(http.Flusher).Flush()
}

func hang(w http.ResponseWriter, r *http.Request) {
	half(w, r)
	<-r.Context().Done()
}

// serve answers request k with handlers[k], and later ones with the last.
func serve(t *testing.T, handlers ...http.HandlerFunc) (*Cache, *atomic.Int32) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		handlers[min(int(requests.Add(1)), len(handlers))-1](w, r)
	}))
	t.Cleanup(server.Close)
	return &Cache{Dir: t.TempDir(), URL: server.URL + "/MM/", Stall: time.Minute, Attempts: 2, Pause: time.Millisecond}, &requests
}

func checkEmpty(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left in the cache: %v (%v)", left, err)
	}
}

func TestDownloadsOnce(t *testing.T) {
	c, requests := serve(t, whole)
	var received, total int64
	c.Progress = func(r, t int64) { received, total = r, t }
	for range 2 {
		path, err := c.Fetch(t.Context(), "G/a")
		if got, _ := os.ReadFile(path); err != nil || !bytes.Equal(got, bundle()) {
			t.Fatalf("wrong content, or error %v", err)
		}
	}
	if size := int64(len(bundle())); requests.Load() != 1 || received != size || total != size {
		t.Errorf("%d requests and progress %d/%d, want 1 and %d", requests.Load(), received, total, size)
	}
}

func TestFaults(t *testing.T) {
	for name, fault := range map[string]struct {
		handler http.HandlerFunc
		want    string
		stalls  bool
	}{
		"busy":      {func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(503) }, "503", false},
		"page":      {func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("<html>Sign in</html>")) }, "invalid header", false},
		"cut":       {half, "unexpected EOF", false},
		"no answer": {func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }, "nothing arrived", true},
		"stall":     {hang, "nothing arrived", true},
		"short": {func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Length", strconv.Itoa(len(bundle())))
			half(w, r)
		}, "unexpected EOF", false},
		"corrupt": {func(w http.ResponseWriter, _ *http.Request) {
			b := bundle()
			b[len(b)-6]++
			_, _ = w.Write(b)
		}, "checksum", false},
	} {
		t.Run(name, func(t *testing.T) {
			c, requests := serve(t, fault.handler)
			if fault.stalls {
				c.Stall = 100 * time.Millisecond
			}
			if _, err := c.Fetch(t.Context(), "G/a"); err == nil || !strings.Contains(err.Error(), fault.want) || !strings.Contains(err.Error(), "attempt 2") {
				t.Errorf("error %v after %d requests, want %q at attempt 2", err, requests.Load(), fault.want)
			}
			checkEmpty(t, c.Dir)

			again, _ := serve(t, fault.handler, whole)
			again.Stall, again.Attempts = c.Stall, 8
			if _, err := again.Fetch(t.Context(), "G/a"); err != nil {
				t.Errorf("with a sound second answer: %v", err)
			}
		})
	}
}

func TestFinalErrorsAreNotRetried(t *testing.T) {
	c, requests := serve(t, whole)
	if _, err := c.Fetch(t.Context(), "G/other"); err == nil || !strings.Contains(err.Error(), "404") || requests.Load() != 1 {
		t.Errorf("unknown name: error %v after %d requests", err, requests.Load())
	}
	if err := os.WriteFile(filepath.Join(c.Dir, "G"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := c.Fetch(t.Context(), "G/a")
	if _, ok := errors.AsType[*fs.PathError](err); !ok || requests.Load() != 2 {
		t.Errorf("unwritable cache: error %v after %d requests", err, requests.Load())
	}
}

func TestCancel(t *testing.T) {
	c, _ := serve(t, hang)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c.Progress = func(int64, int64) { cancel() }
	if _, err := c.Fetch(ctx, "G/a"); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
	checkEmpty(t, c.Dir)
}

func TestRefusedWithoutRequest(t *testing.T) {
	c, requests := serve(t, whole)
	for _, name := range []string{"a", "G/", "/a", "../a", "G/..", "G/a/b", `G/a\b`, "G/a?b", "G/a b"} {
		if _, err := c.Fetch(t.Context(), name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
	for address, want := range map[string]string{"": "downloads are off", "mirror": "not an http"} {
		c.URL = address
		if _, err := c.Fetch(t.Context(), "G/a"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("address %q: error %v", address, err)
		}
	}
	if requests.Load() != 0 {
		t.Errorf("%d requests", requests.Load())
	}
}
