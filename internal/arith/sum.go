package arith

import (
	"math"
	"math/big"
)

// A FloatSum holds a sum of floats exactly, so the order in which they come does not matter.
// It is Shewchuk's expansion: floats that share no bit's place, from the least up.
type FloatSum []float64

// Add adds a finite float, and reports whether it could. It cannot add any other number, nor one that might overflow.
func (s *FloatSum) Add(n Number) bool {
	const large = math.MaxFloat64 / 4
	x, isFloat := n.AsFloat()
	if !isFloat || !(math.Abs(x) < large) || len(*s) > 0 && math.Abs((*s)[len(*s)-1]) >= large {
		return false
	}
	kept := (*s)[:0]
	for _, y := range *s {
		sum := x + y
		ofY := sum - x
		if lost := x - (sum - ofY) + (y - ofY); lost != 0 {
			kept = append(kept, lost)
		}
		x = sum
	}
	*s = append(kept, x)
	return true
}

// Plus rounds the sum once, and adds a number to it.
func (s FloatSum) Plus(n Number) (Number, error) {
	var rounded float64
	if len(s) <= 2 {
		for _, part := range s {
			rounded += part
		}
	} else {
		const everyPlace = 2200
		var exact, part big.Float
		exact.SetPrec(everyPlace)
		for _, f := range s {
			exact.Add(&exact, part.SetFloat64(f))
		}
		rounded, _ = exact.Float64()
	}
	return Add(n, Float(rounded))
}
