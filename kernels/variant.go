package kernels

import (
	"os"
	"slices"
)

// A variant is one implementation of all the kernels.
type variant uint8

const (
	portable variant = iota
	neon
	avx2
	avx512
)

func (v variant) String() string {
	return [...]string{portable: "portable", neon: "neon", avx2: "avx2", avx512: "avx512"}[v]
}

// active is the variant in use. Only start-up and tests write it.
var active variant

func init() { activate(candidates(os.Getenv("BMLP_SIMD")), agreesWithPortable) }

// supported lists the variants that this processor runs, best first.
func supported() []variant {
	has := [...]bool{portable: true, neon: hasNEON, avx2: hasAVX2, avx512: hasAVX512}
	return slices.DeleteFunc([]variant{avx512, avx2, neon, portable}, func(v variant) bool { return !has[v] })
}

// candidates drops the variants that are better than the one asked for. A name
// that this processor cannot run is ignored.
func candidates(asked string) []variant {
	all := supported()
	return all[max(0, slices.IndexFunc(all, func(v variant) bool { return v.String() == asked })):]
}

// activate leaves active the first variant that passes check, or else portable.
func activate(variants []variant, check func() bool) {
	for _, active = range variants {
		if active == portable || check() {
			return
		}
	}
	active = portable
}
