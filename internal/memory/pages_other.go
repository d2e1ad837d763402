//go:build !linux

package memory

// PreferHugePages has an effect only on Linux.
func PreferHugePages[T any]([]T) {}

// PreferHugePagesAround has an effect only on Linux.
func PreferHugePagesAround[T any]([]T) {}

// PrepareAround has an effect only on Linux.
func PrepareAround[T any]([]T) {}
