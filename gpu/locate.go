package gpu

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

var workerDir atomic.Pointer[string]

// SetWorkerDir names a folder that holds the workers, such as that of a shared
// library. They are sought there, beside the running program, and on the PATH;
// or, if $BMLP_WORKER_DIR is set, in that folder alone.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func SetWorkerDir(dir string) {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute // the program may change its folder before a worker starts
	}
	workerDir.Store(&dir)
}

func startWorker(ctx context.Context, backend string, timeout time.Duration) (*gpuworker.Worker, error) {
	if !gpuworker.Supported {
		return nil, fmt.Errorf("%w: there is none for %s", ErrNoWorker, runtime.GOOS)
	}
	path, err := locate("bmlp-" + backend)
	if err != nil {
		return nil, err
	}
	return gpuworker.Start(ctx, path, timeout)
}

func locate(program string) (string, error) {
	dirs, searchPath := workerDirs()
	for _, dir := range dirs {
		if path, err := exec.LookPath(dir + string(filepath.Separator) + program); err == nil {
			return path, nil
		}
	}
	if searchPath {
		if path, err := exec.LookPath(program); err == nil {
			return path, nil
		}
		dirs = append(dirs, "the PATH")
	}
	return "", fmt.Errorf("%w: %s is not in %s; make builds it where its headers are installed (see docs/gpu.md)",
		ErrNoWorker, program, strings.Join(dirs, " or "))
}

func workerDirs() (dirs []string, searchPath bool) {
	if dir := os.Getenv("BMLP_WORKER_DIR"); dir != "" {
		return []string{dir}, false
	}
	if dir := workerDir.Load(); dir != nil {
		dirs = append(dirs, *dir)
	}
	if program, err := os.Executable(); err == nil {
		dirs = append(dirs, filepath.Dir(program))
	}
	return dirs, true
}
