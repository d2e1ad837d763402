// Package device holds the GPU kernels: one source, kernels.cl, for both CUDA
// and OpenCL. It serves the GPU back end and is not part of bmlp's stable API.
package device

import _ "embed"

var (
	//go:embed portability.h
	portability string

	//go:embed kernels.cl
	kernels string

	// PTX is the kernels compiled for CUDA. `make ptx` regenerates it.
	//
	//go:embed kernels.ptx
	PTX string
)

// Source returns the kernels as an OpenCL program.
func Source() string { return portability + kernels }

// A Kernel is the name of an entry point of kernels.cl.
type Kernel string

// The kernels. Their arguments are described in kernels.cl.
const (
	Clear          Kernel = "clear"
	Combine        Kernel = "combine"
	Negate         Kernel = "negate"
	AddIdentity    Kernel = "add_identity"
	Outer          Kernel = "outer"
	Transpose      Kernel = "transpose"
	Multiply       Kernel = "multiply"
	MultiplyVector Kernel = "multiply_vector"
	Absorb         Kernel = "absorb"
	Advance        Kernel = "advance"
)

// Kernels lists every kernel.
var Kernels = []Kernel{Clear, Combine, Negate, AddIdentity, Outer, Transpose, Multiply, MultiplyVector, Absorb, Advance}

// The ways in which [Combine] joins two matrices.
const (
	Union = iota
	Intersection
	Difference
)

// The work of one group, as kernels.cl defines it.
const (
	GroupSize   = 128 // items in a group
	TileRows    = 128 // rows of a product, at most
	TileWords   = 16  // words of each of those rows
	SliceWords  = 4   // words of the vector, in a vector product
	SquareWords = 4   // words on a side, in a transpose
)
