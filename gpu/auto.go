package gpu

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/engine"
)

const (
	// defaultAutoWork is the cost of a dense product of side 8192, in unions
	// of two words on the CPU.
	defaultAutoWork = 1 << 30

	// workPerTransfer is how many such unions must be saved for each word that
	// is packed and sent to the device or back.
	workPerTransfer = 64
)

// A wrong value is reported when a worker starts.
var autoWork = sync.OnceValue(func() float64 { work, _ := readAutoWork(); return work })

// auto is the back end that chooses. Its value is the function that warns.
type auto func(error)

func (warn auto) Compute(ctx context.Context, e engine.Engine, r engine.Request) (engine.Result, error) {
	if !repaysTransfer(r) {
		return engine.Result{}, engine.ErrDeclined
	}
	for _, b := range autoCandidates {
		if b.ruledOut.Load() {
			continue
		}
		result, err := b.Compute(ctx, e, r)
		if err == nil || ctx.Err() != nil {
			return result, err
		}
		if isMissing(err) {
			continue
		}
		if _, failed := errors.AsType[*Error](err); failed && warn != nil {
			warn(err)
		}
		break
	}
	return engine.Result{}, engine.ErrDeclined
}

func isMissing(err error) bool {
	return errors.Is(err, ErrNoWorker) || errors.Is(err, ErrNoDriver) || errors.Is(err, ErrNoDevice)
}

// repaysTransfer holds only of products. Every other operation, the default
// closure included, takes the CPU about as long as packing its operands would.
func repaysTransfer(r engine.Request) bool {
	switch r.Op {
	case engine.OpMul:
		return productRepays(r.A, r.B)
	case engine.OpRMSBySquaring:
		return productRepays(r.A, r.A)
	}
	return false
}

func productRepays(a, b *engine.Matrix) bool {
	return worthwhile(float64(a.Rows().Len()), float64(a.Cols().Len()), float64(b.Cols().Len()),
		float64(a.Count()), float64(b.Count()), autoWork())
}

// worthwhile judges an m × k by k × n product by the CPU's cheapest method: a
// row of b for each fact of a, or for each 8 columns of a (Four Russians), or a
// pass over the facts that join.
func worthwhile(m, k, n, aFacts, bFacts, leastWork float64) bool {
	if aFacts*n < 64*leastWork || k == 0 {
		return false
	}
	work := min(aFacts*n/64, m*k/8*n/64, aFacts*bFacts/k)
	return work >= leastWork && work >= workPerTransfer*(m*k+k*n+m*n)/64
}

// mayHaveGPU saves loading every OpenCL platform, which can take longer than
// the product, where the system shows no graphics or compute device at all.
func mayHaveGPU() bool {
	return slices.ContainsFunc(gpuNodes, func(node string) bool {
		_, err := os.Stat(node)
		return err == nil
	})
}

var gpuNodes = []string{"/dev/dri", "/dev/kfd", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"}
