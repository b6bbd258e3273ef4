// Package host holds what the shared libraries need to live in a C program's
// process: they must survive its forks, read its arrays safely, fit in its
// memory, and give that memory back.
package host
