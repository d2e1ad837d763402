package prologlib

import (
	"cmp"
	"errors"
	"runtime"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

const (
	autoBackend = "auto"
	cpuBackend  = "cpu"
	mostThreads = 1024
)

// settings are what bmlp_set/1 changes. A call's options may override them.
type settings struct {
	backend     string
	threads     int   // 0 for all cores
	memoryLimit int64 // 0 for the default
}

func (s *settings) set(name term.Atom, value term.Term) (known bool, err error) {
	switch name {
	case "backend":
		s.backend, err = param.Choice(value, "backend", autoBackend, cpuBackend, "cuda", "opencl")
	case "threads":
		var threads int64
		threads, err = amount(value, "the number of threads")
		s.threads = int(min(threads, mostThreads))
	case "memory_limit":
		s.memoryLimit, err = amount(value, "the memory limit")
	default:
		return false, nil
	}
	return true, err
}

// amount takes a positive integer, or auto as 0.
func amount(value term.Term, role string) (int64, error) {
	if value == term.Atom("auto") {
		return 0, nil
	}
	return param.Integer(value, 1, role)
}

func (s *settings) cpu() engine.Engine {
	return engine.Engine{Threads: s.threads, MemoryLimit: s.memoryLimit}
}

func (s *settings) namesDevice() bool { return s.backend != autoBackend && s.backend != cpuBackend }

func (s *settings) device(host Host) (engine.Backend, error) {
	return gpu.Backend(s.backend, func(err error) { host.Warn(err.Error()) })
}

// Reserve returns an error if allocating so many bytes would pass the memory
// limit. A host calls it before it copies large arguments.
func (l *Library) Reserve(bytes int64) error { return l.settings.Load().cpu().Reserve(bytes) }

// makeRoom returns nil if the call ran out of memory, and dropping what is only
// garbage or recent has freed enough to try again. Otherwise it returns an error.
func (c *call) makeRoom(cause error) error {
	short, ok := errors.AsType[*engine.MemoryError](cause)
	if !ok || short.Needed > short.Limit {
		return cause
	}
	if err := c.block(); err != nil {
		return err
	}
	runtime.GC()
	before := engine.MemoryUsed()
	c.names.forgetRecent()
	if err := c.host.Reclaim(c.ctx); err != nil {
		return fromHost(err)
	}
	runtime.GC()
	const worthRetrying = 1 << 20
	if before-engine.MemoryUsed() < worthRetrying {
		return cause
	}
	return nil
}

func set(c *call) (Answers, error) {
	name, value, err := param.SplitOption(c.args[0])
	if err != nil {
		return nil, err
	}
	for {
		old := c.settings.Load()
		changed := *old
		known, err := changed.set(name, value)
		if !known {
			err = iso.DomainError("bmlp_setting", c.args[0], "a setting must be backend(B), threads(N) or memory_limit(Bytes)")
		}
		if err != nil || c.settings.CompareAndSwap(old, &changed) {
			return success, err
		}
	}
}

func property(c *call) (Answers, error) {
	wanted, s := c.args[0], &c.options.settings
	all := []*term.Compound{
		term.New("version", term.Atom(Version)),
		term.New("backend", term.Atom(s.backend)),
		term.New("threads", term.Int(parallel.Threads(s.threads))),
		term.New("simd", term.Atom(kernels.Name())),
		term.New("memory_limit", term.Int(cmp.Or(s.memoryLimit, engine.DefaultMemoryLimit()))),
		term.New("memory_used", term.Int(engine.MemoryUsed())),
	}
	if terms.IsVar(wanted) || terms.ArgsOf(wanted, "device", 2) != nil {
		devices, err := c.devices()
		if err != nil {
			return nil, err
		}
		all = append(all, devices...)
	} else if !slices.ContainsFunc(all, func(p *term.Compound) bool { return terms.ArgsOf(wanted, p.Functor, 1) != nil }) {
		return nil, iso.DomainError("bmlp_property", wanted,
			"a property must be version/1, backend/1, threads/1, simd/1, memory_limit/1, memory_used/1 or device/2")
	}
	all = slices.DeleteFunc(all, func(p *term.Compound) bool { return !terms.Matches(wanted, p) })
	return solutions(0, len(all), func(i int) Solution { return Solution{all[i]} }), nil
}

func (c *call) devices() (properties []*term.Compound, err error) {
	if err := c.block(); err != nil {
		return nil, err
	}
	devices, err := gpu.Devices(c.ctx)
	for _, d := range devices {
		properties = append(properties, term.New("device", term.Atom(d.Backend), term.Atom(d.Name)))
	}
	return properties, err
}
