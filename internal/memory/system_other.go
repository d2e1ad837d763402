//go:build !linux && !darwin && !windows

package memory

func allowed() int64 { return assumedMemory }
