package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/internal/advice"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/kernels"
)

// An operation does the work of a call. It returns a value for Python, or one
// to be kept, such as a *relation or a *datalog.Program.
type operation func(*call) (any, error)

var operations = map[string]operation{
	"info": with(info),

	"from_columns": with(fromColumns),
	"from_bits":    with(fromBits),
	"read":         with(read),
	"list_facts":   with(listFacts),
	"load":         with(load),
	"restore":      with(restore),

	"stream":  with(stream),
	"head":    with(head),
	"domain":  with(domainOf),
	"to_bits": with(toBits),
	"write":   with(write),
	"save":    with(save),
	"dump":    with(dump),
	"plot":    with(draw),

	"combine":    with(combine),
	"subset":     with(subset),
	"product":    with(product),
	"project":    with(project),
	"complement": with(complement),
	"closure":    with(closure),
	"reach":      with(reach),
	"saturate":   with(saturate),
	"path":       with(shortestPath),
	"select":     with(selectFacts),
	"counts":     with(counts),

	"compile": with(compile),
	"query":   with(query),
	"count":   with(count),
	"explain": with(explain),
	"why":     with(why),
	"update":  with(update),
	"cover":   with(cover),
	"entails": with(entails),
	"score":   with(score),

	"split":      with(split),
	"count_part": with(countPart),
	"part":       with(part),
}

// with makes an operation of a function that takes its parameters decoded.
func with[P, R any](do func(*call, P) (R, error)) operation {
	return func(c *call) (any, error) {
		var params P
		if err := json.Unmarshal(c.Params, &params); err != nil {
			return nil, badValue("bad parameters for %s: %v", c.Op, err)
		}
		return do(c, params)
	}
}

// none is the parameters of an operation that has none, or its lack of a result.
type none struct{}

// settings are the options of bmlp.options that the worker obeys.
type settings struct {
	Backend     string
	Threads     int
	MemoryLimit int64 `json:"memory_limit"`
	Timeout     float64
}

// A call is one request being answered.
type call struct {
	request
	ctx    context.Context
	engine engine.Engine
	conn   *connection
	table  *handles
	// operands are the values of the request's handles.
	operands []any
	// arrays are those of the request that have not been taken yet.
	arrays [][]byte
	// results are the arrays of the last reply.
	results [][]byte

	done, total atomic.Int64

	warning  sync.Mutex
	warnings []warning
}

// serve answers calls until Python closes the connection.
func serve(socket *os.File, table *handles) {
	defer socket.Close()
	conn := newConnection(socket)
	for {
		r, err := conn.readRequest()
		if err != nil || answer(&call{request: r, conn: conn, table: table}) != nil {
			return
		}
	}
}

// answer returns an error only if the connection has failed.
func answer(c *call) (err error) {
	// The runtime keeps a stopped timer, and so its call, reachable for a while. The call must not keep a dropped relation
	// alive.
	defer func() { c.operands, c.arrays, c.results = nil, nil, nil }()
	if c.Into != 0 {
		c.table.expect(c.Into)
	}
	c.table.awaitReleases(c.Releases)
	c.engine = engine.Engine{Threads: c.Settings.Threads, MemoryLimit: c.Settings.MemoryLimit, Progress: c.progress}
	var size int64
	for _, bytes := range c.Sizes {
		size += bytes
	}
	if refusal := c.reserve(size); refusal != nil {
		if _, err := io.CopyN(io.Discard, c.conn.in, size); err != nil {
			return err
		}
		return c.conn.send(reply{Error: describe(refusal)})
	}
	if c.arrays, err = c.conn.readArrays(c.Sizes); err != nil {
		return err
	}
	value, err := c.run()
	if err != nil {
		return c.conn.send(reply{Error: describe(err), Warnings: c.warnings})
	}
	if c.Into != 0 {
		c.table.fill(c.Into, value)
	}
	return c.conn.send(reply{Value: value, Warnings: c.warnings}, c.results...)
}

var errLost = errors.New("this relation or program belongs to another process")

func (c *call) run() (value any, err error) {
	defer parallel.Recover(func(fault error) { err = fault })
	for _, handle := range c.Operands {
		operand := c.table.get(handle)
		if operand == nil {
			return nil, errLost
		}
		if r, is := operand.(*relation); is && r.strips != nil && !slices.Contains(takesStrips, c.Op) {
			return nil, tooLargeToHold(r)
		}
		c.operands = append(c.operands, operand)
	}
	warn := func(err error) { c.warn("backend", err.Error()) }
	if c.engine.Backend, err = gpu.Backend(c.Settings.Backend, warn); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	if limit := time.Duration(c.Settings.Timeout * float64(time.Second)); limit > 0 {
		defer time.AfterFunc(limit, func() { cancel(timeLimit(limit)) }).Stop()
	}
	defer c.report(cancel)()
	c.ctx = ctx
	do, known := operations[c.Op]
	if !known {
		return nil, fmt.Errorf("the worker has no operation %q: it is of another version than the package", c.Op)
	}
	if value, err = do(c); err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	return value, nil
}

// reportEvery is also how long cancelled work goes on: a report that cannot be
// sent is how the worker learns that Python has stopped waiting.
const reportEvery = 50 * time.Millisecond

// report sends progress until stop is called, and none after that.
func (c *call) report(cancel context.CancelCauseFunc) (stop func()) {
	var mutex sync.Mutex
	var timer *time.Timer
	mutex.Lock()
	defer mutex.Unlock()
	timer = time.AfterFunc(reportEvery, func() {
		mutex.Lock()
		defer mutex.Unlock()
		if timer == nil {
			return
		}
		if err := c.conn.send(reply{Progress: &[2]int64{c.done.Load(), c.total.Load()}}); err != nil {
			cancel(err)
			return
		}
		timer.Reset(reportEvery)
	})
	return func() {
		mutex.Lock()
		defer mutex.Unlock()
		timer.Stop()
		timer = nil
	}
}

func (c *call) progress(done, total int64) {
	c.done.Store(done)
	c.total.Store(total)
}

func (c *call) warn(kind, message string) {
	c.warning.Lock()
	defer c.warning.Unlock()
	c.warnings = append(c.warnings, warning{kind, message})
}

func (c *call) warnOfSource(w facts.Warning) { c.warn("source", advice.AsKeywords(w.String())) }

// takeArray returns the next array of the request.
func (c *call) takeArray() (array []byte) {
	array, c.arrays = c.arrays[0], c.arrays[1:]
	return array
}

// reserve passes over small amounts, so that a look-up is answered even when memory is full.
func (c *call) reserve(bytes int64) error {
	if bytes < 1<<16 {
		return nil
	}
	return c.engine.Reserve(bytes)
}

// allocate is make, within the memory limit.
func allocate[T element](c *call, n int) ([]T, error) {
	if err := c.reserve(int64(n) * int64(binary.Size(T(0)))); err != nil {
		return nil, err
	}
	return make([]T, n), nil
}

func info(c *call, _ none) (map[string]any, error) {
	return map[string]any{
		"pid":          os.Getpid(),
		"simd":         kernels.Name(),
		"threads":      parallel.Threads(c.engine.Threads),
		"backend":      c.Settings.Backend,
		"memory_limit": cmp.Or(c.engine.MemoryLimit, engine.DefaultMemoryLimit()),
		"memory_used":  engine.MemoryUsed(),
		"objects":      c.table.len(),
	}, nil
}
