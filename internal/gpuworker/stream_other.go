//go:build !amd64

package gpuworker

// Stream copies src to the start of dst.
func Stream(dst, src []uint64) { copy(dst, src) }
