package gpu

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"
)

const (
	defaultTimeout = time.Minute

	// minMemory holds the self-test, and three blocks of 64 × 64 bits.
	minMemory = 4096
)

// settings are what the environment asks of a worker that is about to start.
type settings struct {
	device  string
	memory  float64 // bytes; 0 leaves it to the device
	timeout time.Duration
}

func readSettings() (settings, error) {
	memory, memoryErr := numberSetting("BMLP_GPU_MEMORY", 0, minMemory)
	seconds, timeoutErr := numberSetting("BMLP_GPU_TIMEOUT", defaultTimeout.Seconds(), 0.1)
	_, workErr := readAutoWork()
	return settings{
		device:  os.Getenv("BMLP_GPU_DEVICE"),
		memory:  memory,
		timeout: time.Duration(min(seconds, 1e9) * float64(time.Second)),
	}, errors.Join(memoryErr, timeoutErr, workErr)
}

func readAutoWork() (float64, error) { return numberSetting("BMLP_GPU_AUTO_WORK", defaultAutoWork, 0) }

// numberSetting returns the fallback if the variable is unset or wrong.
func numberSetting(name string, fallback, least float64) (float64, error) {
	text := os.Getenv(name)
	if text == "" {
		return fallback, nil
	}
	if value, err := strconv.ParseFloat(text, 64); err == nil && value >= least {
		return value, nil
	}
	return fallback, fmt.Errorf("%s is %q: expected a number, %v or more", name, text, least)
}
