package gpuworker

// Stream copies src to the start of dst, past the processor's caches. A card
// reads memory several times faster than it reads what a core still holds.
func Stream(dst, src []uint64) { stream(dst[:len(src)], src) }

//go:noescape
func stream(dst, src []uint64)
