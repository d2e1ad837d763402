package gpu

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

func TestBackendNames(t *testing.T) {
	assert.Nil(t, must(Backend("cpu", nil)))
	assert.Same(t, cuda, must(Backend("cuda", nil)))
	assert.Same(t, opencl, must(Backend("opencl", nil)))
	assert.NoError(t, Check(background, "auto"))
	assert.EqualError(t, Check(background, "gpu"), `unknown back end "gpu": expected auto, cpu, cuda or opencl`)
	_, err := DeviceOf(background, "auto")
	assert.ErrorContains(t, err, "expected cuda or opencl")
}

func TestDevices(t *testing.T) {
	usableBackends(t)
	t.Setenv("STANDIN_DEVICES", "2")
	devices := must(Devices(background))
	t.Logf("%+v", devices)
	require.NotEmpty(t, devices)
	if mode == "simulated" {
		require.Len(t, devices, 3)
		assert.Equal(t, Device{"cuda", "Stand-in 1", 1 << 30, true}, devices[1])
		assert.Equal(t, "opencl", devices[2].Backend)
		assert.False(t, devices[2].GPU)
		assert.Equal(t, devices[2].Name, must(DeviceOf(background, "opencl")).Name)
	}
}

func TestChoiceOfDevice(t *testing.T) {
	devices := []gpuworker.Device{
		{Name: "processor", Memory: 64, SharesHost: true},
		{Name: "Integrated", Memory: 32, GPU: true, SharesHost: true},
		{Name: "Small card", Memory: 4, GPU: true},
		{Name: "Large card", Memory: 8, GPU: true},
	}
	for wanted, index := range map[string]int{"": 3, "card": 3, "SMALL": 2, "0": 0, "1": 1} {
		assert.Equal(t, index, must(chooseDevice(devices, wanted, false)), wanted)
	}
	for _, wanted := range []string{"0", "4", "other"} {
		_, err := chooseDevice(devices, wanted, true)
		assert.ErrorIs(t, err, ErrNoDevice, wanted)
	}
}

func TestWhereWorkersAreFound(t *testing.T) {
	if !gpuworker.Supported {
		t.Skip("workers do not run here")
	}
	const program = "bmlp-sought"
	t.Setenv("BMLP_WORKER_DIR", "")
	t.Cleanup(func() { workerDir.Store(nil) })
	_, err := locate(program)
	require.ErrorIs(t, err, ErrNoWorker)

	for _, place := range []struct { // each takes precedence over those before it
		dir  string
		name func(dir string)
	}{
		{t.TempDir(), func(dir string) { t.Setenv("PATH", dir) }},
		{filepath.Dir(must(os.Executable())), func(string) {}},
		{t.TempDir(), SetWorkerDir},
		{t.TempDir(), func(dir string) { t.Setenv("BMLP_WORKER_DIR", dir) }},
	} {
		path := filepath.Join(place.dir, program)
		require.NoError(t, os.WriteFile(path, nil, 0o755))
		t.Cleanup(func() { os.Remove(path) })
		place.name(place.dir)
		assert.Equal(t, path, must(locate(program)))
	}
}

func TestWrongSettingIsNamed(t *testing.T) {
	for name, value := range map[string]string{"BMLP_GPU_MEMORY": "2GB", "BMLP_GPU_TIMEOUT": "-1", "BMLP_GPU_AUTO_WORK": "NaN"} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(name, value)
			assert.ErrorContains(t, failureOf(private(t, "cuda", false)), name+` is "`+value+`": expected a number`)
		})
	}
}
