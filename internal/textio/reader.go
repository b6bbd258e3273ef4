// Package textio reads text files as people save them. It undoes compression, tar bundles, Unicode
// encodings and line-ending conventions, all recognized by content, enforces the limits on input,
// and parses numbers. Faults are reported with their file and line.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

const (
	// MaxLine is the longest line, in bytes. A comment may be any length.
	MaxLine = 64 << 20
	// MaxSize is the most bytes that compressed input may expand to.
	MaxSize = 1 << 40

	bufferSize = 64 << 10
)

// Options configures a Reader. The zero value reads the matrix of a bundle and has no name.
type Options struct {
	Name          string // for messages
	RightHandSide bool   // of a bundle, read NAME_b and not NAME
}

// Reader delivers decoded text, with lines that end in a single \n. Bytes outside ASCII pass
// through unchanged unless the file is UTF-16 or UTF-32, which become UTF-8.
type Reader struct {
	name string
	src  io.Reader
	file *os.File // if Open opened it

	buf        []byte // buf[start:end] is decoded and unread
	start, end int
	afterCR    bool  // the last byte from src was \r
	srcErr     error // what src returned after the bytes in buf
	err        error // what stopped Line, other than the end of the text
	line       int

	warnings []Warning
	kinds    map[string]warningKind // by format
}

// Open opens the file at path, which becomes its name in messages.
func Open(path string, opts Options) (*Reader, error) {
	opts.Name = path
	file, err := os.Open(path)
	if err != nil {
		return nil, &Error{File: opts.Name, Err: withoutPath(err)}
	}
	r, err := NewReader(file, opts)
	if err != nil {
		_ = file.Close() // nothing was written
		return nil, err
	}
	r.file = file
	return r, nil
}

// NewReader returns a Reader of src. If src is itself a Reader it is returned as it is, with its
// own name. So a command can open a stream, ask its Format, and pass it to a parser that takes an
// io.Reader.
func NewReader(src io.Reader, opts Options) (*Reader, error) {
	if r, ok := src.(*Reader); ok {
		return r, nil
	}
	text, err := decode(src, opts.RightHandSide, MaxSize)
	if err != nil {
		return nil, &Error{File: opts.Name, Err: sourceError(err)}
	}
	return &Reader{name: opts.Name, src: text, buf: make([]byte, bufferSize)}, nil
}

// Close closes the file that Open opened, and otherwise does nothing.
func (r *Reader) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}

// Binary returns the content, decompressed but not decoded, if it begins with magic, and
// otherwise nil. It must be called before anything is read.
func (r *Reader) Binary(magic string) io.Reader {
	if in, ok := r.src.(*bufio.Reader); ok {
		if head, _ := in.Peek(len(magic)); string(head) == magic {
			return in
		}
	}
	return nil
}

// Name returns the name used in messages.
func (r *Reader) Name() string { return r.name }

// LineNumber returns the number of the line that Line last returned, counted from 1.
func (r *Reader) LineNumber() int { return r.line }

// Err returns the *Error that made Line return false, or nil if that was the end of the text.
func (r *Reader) Err() error { return r.err }

// Errorf returns an *Error at the current line. If reading itself has failed it returns that
// failure, which is then the true cause of whatever the parser found missing.
func (r *Reader) Errorf(format string, args ...any) error {
	return r.ErrorAt(r.line, fmt.Errorf(format, args...))
}

// ErrorAt is like Errorf for a given line, or for the whole file if line is 0.
func (r *Reader) ErrorAt(line int, cause error) error {
	if r.err != nil {
		return r.err
	}
	return &Error{File: r.name, Line: line, Err: cause}
}

// Line returns the next line without its ending, or false at the end of the text or on failure.
// The line is valid until the next call. A comment, which is a line whose first character other
// than a blank is one of % * ! #, may be cut short after 32 KiB.
func (r *Reader) Line() ([]byte, bool) {
	searched := 0
	for {
		unread := r.buf[r.start:r.end]
		if k := bytes.IndexByte(unread[searched:], '\n'); k >= 0 {
			r.start += searched + k + 1
			r.line++
			return unread[:searched+k], true
		}
		if r.srcErr != nil {
			return r.lastLine()
		}
		if len(unread) == len(r.buf) {
			r.makeRoom()
		}
		searched = r.end - r.start
		r.fill()
	}
}

// Finish reads and discards the rest of the input, so that checksums are verified, and returns Err.
func (r *Reader) Finish() error {
	for {
		if _, ok := r.Line(); !ok {
			return r.err
		}
	}
}

// Read implements io.Reader over the decoded text. It does not count lines.
func (r *Reader) Read(p []byte) (int, error) {
	text := r.Peek(min(len(p), bufferSize))
	if len(text) == 0 && len(p) > 0 {
		return 0, r.srcErr
	}
	r.start += len(text)
	return copy(p, text), nil
}

// Peek returns the next n bytes of text, or as many as there are, without consuming them.
func (r *Reader) Peek(n int) []byte {
	r.grow(n)
	for r.end-r.start < n && r.srcErr == nil {
		r.fill()
	}
	return r.buf[r.start:min(r.start+n, r.end)]
}

// lastLine returns the text after the last \n, unless a failure cut it short.
func (r *Reader) lastLine() ([]byte, bool) {
	line := r.buf[r.start:r.end]
	r.start = r.end
	if r.srcErr != io.EOF { //nolint:errorlint // readers return io.EOF itself
		r.err = r.ErrorAt(r.line+1, sourceError(r.srcErr))
		return nil, false
	}
	if len(line) == 0 {
		return nil, false
	}
	r.line++
	return line, true
}

// makeRoom deals with a line that fills the buffer.
func (r *Reader) makeRoom() {
	switch {
	case isComment(r.buf[:bufferSize/2]):
		r.end = bufferSize / 2
	case len(r.buf) > MaxLine:
		r.srcErr = Causef(ErrLimit, "the line is longer than the limit of %d MiB", MaxLine>>20)
	case len(r.buf) >= MaxLine/4:
		r.grow(MaxLine + 1)
	default:
		r.grow(4 * len(r.buf))
	}
}

func (r *Reader) grow(size int) {
	if size > len(r.buf) {
		buf := make([]byte, size)
		copy(buf, r.buf[:r.end])
		r.buf = buf
	}
}

// fill moves the unread text to the front of the buffer and reads more behind it.
func (r *Reader) fill() {
	if r.start > 0 {
		r.end = copy(r.buf, r.buf[r.start:r.end])
		r.start = 0
	}
	const emptyReads = 100 // as bufio allows
	for try := 0; r.srcErr == nil; try++ {
		var n int
		if n, r.srcErr = r.src.Read(r.buf[r.end:]); n > 0 {
			r.end += r.unifyEndings(r.buf[r.end : r.end+n])
			return
		}
		if r.srcErr == nil && try == emptyReads {
			r.srcErr = io.ErrNoProgress
		}
	}
}

// unifyEndings rewrites \r\n and \r as \n in place, and returns the new length of the text.
func (r *Reader) unifyEndings(text []byte) int {
	n := 0
	for rest := text; len(rest) > 0; {
		if r.afterCR && rest[0] == '\n' {
			rest = rest[1:]
		}
		k := bytes.IndexByte(rest, '\r')
		r.afterCR = k >= 0
		if k < 0 {
			return n + copy(text[n:], rest)
		}
		rest[k] = '\n'
		n += copy(text[n:], rest[:k+1])
		rest = rest[k+1:]
	}
	return n
}

// sourceError words a failure of the stream under the text.
func sourceError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return Causef(err, "the compressed or archived data is cut short")
	}
	return withoutPath(err)
}

// withoutPath drops the path from an error of package os, since an Error already names the file.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return Causef(err, "%v", e.Err)
	}
	return err
}
