package host

// With cgo, importing this package links fork.c.

// #cgo linux LDFLAGS: -ldl
// #include "fork.h"
import "C"
