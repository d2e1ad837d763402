// Package device holds the GPU kernels: one source, kernels.cl, for both CUDA
// and OpenCL, and tensor.cu for NVIDIA's tensor cores. It serves the GPU back end and is not part of bmlp's stable API.
package device

import _ "embed"

var (
	//go:embed portability.h
	portability string

	//go:embed bits.h
	bits string

	//go:embed tensor.cu
	tensor string

	//go:embed kernels.cl
	kernels string

	// PTX is the kernels compiled for CUDA. `make ptx` regenerates it.
	//
	//go:embed kernels.ptx
	PTX string

	// TensorPTX has the [TensorKernels], for compute capability 8.0 and later.
	//
	//go:embed tensor.ptx
	TensorPTX string
)

// Source returns the kernels as an OpenCL program.
func Source() string { return portability + bits + kernels }

// TensorSource returns what [TensorPTX] is compiled from.
func TensorSource() string { return portability + bits + tensor }

// A Kernel is the name of an entry point of kernels.cl or tensor.cu.
type Kernel string

// The kernels. Their arguments are described in their source.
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

	PanelOfRows    Kernel = "panel_of_rows"
	PanelOfColumns Kernel = "panel_of_columns"
	MultiplyPanels Kernel = "multiply_panels"
)

// Kernels lists those that every device has.
var Kernels = []Kernel{Clear, Combine, Negate, AddIdentity, Outer, Transpose, Multiply, MultiplyVector, Absorb, Advance}

// TensorKernels lists those of tensor.cu.
var TensorKernels = []Kernel{PanelOfRows, PanelOfColumns, MultiplyPanels}

// The ways in which [Combine] joins two matrices.
const (
	Union = iota
	Intersection
	Difference
)

// The work of one group, as the source defines it.
const (
	GroupSize   = 128 // items in a group
	TileRows    = 128 // rows of a product, at most
	TileWords   = 16  // words of each of those rows
	SquareWords = 4   // words on a side, in a transpose

	Warps     = GroupSize / 32
	StepWords = 4  // words of a row that tensor cores take at once
	MostSteps = 32 // in a panel
)

// StripWords returns the size of a panel's strip: its flags, and a tile for each step.
func StripWords(steps int) int { return MostSteps/2 + steps*64*StepWords }
