package saved

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"unsafe"

	"github.com/diffchol/diffchol/internal/pages"
)

// chunk is the bytes that are read or written at a time.
const chunk = 256 << 10

// number is a type that a file holds, in as many bytes and little-endian.
type number interface {
	int8 | int32 | uint32 | int64 | float64
}

// codec moves numbers to a writer or from a reader, so that one list of fields serves
// both. It keeps the first error, and does nothing after it.
type codec struct {
	ctx   context.Context
	r     io.Reader // nil when writing
	w     io.Writer
	room  int64 // when reading: the most bytes that arrays may take
	bytes int64 // so far
	sum   uint32
	err   error
}

// transfer reads or writes exactly the given bytes.
func (c *codec) transfer(data []byte) {
	for len(data) > 0 && c.err == nil {
		piece, n := data[:min(len(data), chunk)], 0
		if c.err = c.ctx.Err(); c.err != nil {
			return
		}
		if c.r == nil {
			if n, c.err = c.w.Write(piece); c.err == nil && n < len(piece) {
				c.err = io.ErrShortWrite
			}
		} else if n, c.err = io.ReadFull(c.r, piece); errors.Is(c.err, io.EOF) || errors.Is(c.err, io.ErrUnexpectedEOF) {
			c.err = truncated(c.bytes + int64(n))
		}
		c.sum = crc32.Update(c.sum, crc32.MakeTable(crc32.Castagnoli), piece[:n])
		c.bytes, data = c.bytes+int64(n), data[len(piece):]
	}
}

func truncated(bytes int64) error {
	return faultf("it is truncated or damaged: it ends too soon, after %d bytes", bytes)
}

// elements moves the elements of v.
func elements[T number](c *codec, v []T) {
	if len(v) == 0 {
		return
	}
	size := int(unsafe.Sizeof(v[0]))
	data := unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), size*len(v))
	if binary.NativeEndian.Uint16([]byte{1, 0}) == 1 {
		c.transfer(data)
		return
	}
	reverse := func(data []byte) []byte {
		for element := range slices.Chunk(data, size) {
			slices.Reverse(element)
		}
		return data
	}
	if c.r == nil {
		c.transfer(reverse(slices.Clone(data)))
	} else {
		c.transfer(data)
		reverse(data)
	}
}

// scalars moves some single numbers.
func scalars[T number](c *codec, values ...*T) {
	for _, v := range values {
		elements(c, unsafe.Slice(v, 1))
	}
}

// arrays moves the length and the elements of each slice. A slice that is read grows
// with the bytes that arrive, so that a damaged length allocates little.
func arrays[T number](c *codec, list ...*[]T) {
	for _, v := range list {
		length := int64(len(*v))
		if scalars(c, &length); c.r == nil {
			elements(c, *v)
			continue
		}
		size := int64(unsafe.Sizeof(T(0)))
		if c.err == nil && (length < 0 || length > math.MaxInt32) {
			c.err = faultf("it is damaged: an array has the length %d", length)
		}
		for have := int64(0); have < length && c.err == nil; have = int64(len(*v)) {
			next := length
			for next > max(8*have, chunk/size) {
				next = (next + 7) / 8
			}
			if need := c.bytes + size*(next-have); need > c.room {
				c.err = &pages.LimitError{Need: need, Limit: c.room}
				return
			}
			*v = append(pages.Make[T](int(next))[:0], *v...)[:next]
			elements(c, (*v)[have:])
		}
	}
}

// checksum moves the CRC-32C of all that came before, and compares it.
func (c *codec) checksum() {
	want := c.sum
	got := want
	if scalars(c, &got); c.err == nil && got != want {
		c.err = faultf("it is damaged: the checksum of its first %d bytes is wrong", c.bytes-4)
	}
}

// expect fails early if the reader can tell that it has fewer than the given bytes left.
func (c *codec) expect(bytes int64) {
	left := int64(math.MaxInt64)
	switch r := c.r.(type) {
	case interface{ Len() int }:
		left = int64(r.Len())
	case io.Seeker:
		if at, err := r.Seek(0, io.SeekCurrent); err == nil && at > 0 { // a pipe cannot tell
			if end, err := r.Seek(0, io.SeekEnd); err == nil {
				left = end - at
				_, c.err = r.Seek(at, io.SeekStart)
			}
		}
	}
	if c.err == nil && left < bytes {
		c.err = truncated(c.bytes + left)
	}
}
