//go:build !linux

package memory

// PreferHugePages has an effect only on Linux.
func PreferHugePages[T any]([]T) {}
