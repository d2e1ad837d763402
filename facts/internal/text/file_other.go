//go:build !unix

package text

import (
	"context"
	"errors"
	"os"
)

func openFile(path string) (*os.File, error) { return os.Open(path) }

func awaitInput(context.Context, *os.File) error { return nil }

func mapFile(*os.File, int64) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmap([]byte) error { return nil }
