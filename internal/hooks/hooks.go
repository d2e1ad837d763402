// Package hooks lends package gpu two functions of package engine that are no
// part of its API. The engine sets them when it is initialised. They are
// untyped because this package cannot import the engine, which imports it.
package hooks

var (
	// ProductWork is engine's productWork.
	ProductWork any
	// FromBands is engine's fromBands.
	FromBands any
)
