// Package swipltest finds the SWI-Prolog that tests compare with.
package swipltest

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"testing"
)

// Path returns the program that SWIPL names, or else swipl. It skips the test if there is none.
func Path(t testing.TB) string {
	path, err := exec.LookPath(cmp.Or(os.Getenv("SWIPL"), "swipl"))
	if err != nil {
		t.Skip("swipl is not installed")
	}
	return path
}

// IsReference reports whether that is 9.0.4, which bmlp follows where versions differ.
func IsReference(t testing.TB) bool {
	version, err := exec.Command(Path(t), "--version").Output()
	if err != nil {
		t.Fatal(err)
	}
	return bytes.Contains(version, []byte("version 9.0.4 "))
}
