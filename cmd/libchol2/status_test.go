//go:build cgo

package main

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"unicode/utf8"
)

// The exported functions are tested from C, in testdata. These cases cannot be
// provoked from there.

func lastError(c *caller) string {
	text, _, _ := bytes.Cut(messageOf(c), []byte{0})
	return string(text)
}

func TestPanicBecomesStatus(t *testing.T) {
	const internal = 10
	var c caller
	if status := guard(&c, func() error { panic("oops") }); status != internal || lastError(&c) != "internal error: oops" {
		t.Errorf("status %d, message %q", status, lastError(&c))
	}
}

func TestLongMessageIsCutBetweenCharacters(t *testing.T) {
	var c caller
	guard(&c, func() error { return errors.New(strings.Repeat("δ", 1000)) })
	if text := lastError(&c); len(text) != len(c.message)-2 || !utf8.ValidString(text) {
		t.Errorf("message of %d bytes: %q", len(text), text)
	}
}
