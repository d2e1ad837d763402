// Package hooks lends bmlp's packages a few functions of those below them that
// are no part of the API. Each is set when its own package is initialised.
package hooks

// These are untyped because this package cannot import the engine, which imports it.
var (
	// ProductWork is engine's productWork.
	ProductWork any
	// FromBands is engine's fromBands.
	FromBands any
)
