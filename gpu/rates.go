package gpu

import (
	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// rates are all that auto assumes of a device. Each is that of a modest one of
// its kind, and well below an H100's. `bmlp gpu` measures those of a real device.
type rates struct {
	multiplyAdds float64 // Boolean multiply-adds a second, in the product's kernel
	memory       float64 // bytes a second that the other kernels read or write
	link         float64 // bytes a second to or from the device
	packing      float64 // bytes a second that one core of the host packs or compresses
	roundTrip    float64 // seconds to send a batch and hear that it has finished
}

// The product's kernel moves a byte of local memory for 27 multiply-adds, so
// its rates stand for 3.7 TB/s of that on a card, and a tenth as much otherwise.
var (
	discreteRates   = rates{multiplyAdds: 1e14, memory: 200e9, link: 6e9, packing: 2e9, roundTrip: 100e-6}
	integratedRates = rates{multiplyAdds: 1e13, memory: 20e9, link: 6e9, packing: 2e9, roundTrip: 100e-6}
)

// tensorRates are those of a card with so many multiprocessors. That of a desktop
// card is taken to have a third of the speed of an H100's.
func tensorRates(units int) rates {
	r := discreteRates
	r.multiplyAdds, r.link = max(r.multiplyAdds, 6e12*float64(units)), 12e9
	return r
}

// bestRates are what may be hoped of a device that has not started.
var bestRates = tensorRates(132)

// margin is how many times faster a device must seem, since both sides are estimates.
const margin = 2

func ratesOf(d gpuworker.Device) *rates {
	if d.SharesHost {
		return &integratedRates
	}
	if d.TensorCores {
		return new(tensorRates(d.Units))
	}
	return &discreteRates
}

// A load is the work that a device is asked to do.
type load struct {
	multiplyAdds float64
	touched      float64 // bytes of device memory
	transferred  float64 // bytes
	roundTrips   float64
}

// seconds estimates the time of a load. Packing overlaps the copy, so the slower counts.
func (r *rates) seconds(l load, cores int) float64 {
	return l.multiplyAdds/r.multiplyAdds + l.touched/r.memory +
		l.transferred/min(r.link, r.packing*float64(cores)) + l.roundTrips*r.roundTrip
}

func (s shape) bytes() float64 { return 8 * float64(s.rows) * float64(s.stride()) }

func (l *load) transfer(shapes ...shape) {
	for _, s := range shapes {
		l.transferred += s.bytes()
		l.roundTrips++
	}
}

// multiply adds so many products. The kernel computes whole tiles, and only its last launch is awaited.
func (l *load) multiply(a, b shape, times float64) {
	if a.rows == 1 {
		l.touched += times * b.bytes()
		return
	}
	tiles := float64(parts(a.rows, device.TileRows)) * float64(parts(b.stride(), device.TileWords))
	l.multiplyAdds += times * tiles * device.TileRows * device.TileWords * 64 * float64(a.cols)
	l.roundTrips += times
}
