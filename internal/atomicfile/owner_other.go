//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

func links(fs.FileInfo) int { return 1 }

func keepOwner(*os.File, fs.FileInfo) {}

func syncFolder(string) error { return nil }
