//go:build swipl

// Package c holds every call to SWI-Prolog's C interface: terms in and out,
// handles, backtracking, signals and exceptions. Prolog may longjmp, which
// must never cross a Go frame, so no Go function calls it.
//
// The C code reaches Go only through the entry point that bridge.h declares.
// The Makefile sets the build tag and tells cgo where Prolog's headers are.
package c

// #cgo CFLAGS: -std=gnu11 -Wall -Wextra -Wno-unused-parameter
// #cgo darwin LDFLAGS: -Wl,-undefined,dynamic_lookup
import "C"
