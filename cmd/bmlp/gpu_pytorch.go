package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	_ "embed"
	bin "encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/bmlp-go/bmlp/engine"
)

//go:embed gpu_pytorch.py
var pytorchScript string

// A pytorch is a Python process that times the paper's method. It gets a line of JSON for
// each trial, and answers with one. Matrices cross as files of packed rows.
type pytorch struct {
	name     string
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  *bufio.Scanner
	stderr   bytes.Buffer
}

type pytorchRequest struct {
	Task       string
	Operands   []string
	Result     string
	Side, Runs int
}

type pytorchReply struct {
	Name, Error     string
	Whole, OnDevice float64 // seconds
}

// startPyTorch refuses one that cannot use a GPU if we do: it would take hours, to no purpose.
func startPyTorch(ctx context.Context, python string, needsGPU bool) (_ *pytorch, err error) {
	p := &pytorch{cmd: exec.CommandContext(ctx, python, "-c", pytorchScript, fmt.Sprint(needsGPU))}
	p.cmd.Stderr, p.cmd.WaitDelay = &p.stderr, time.Second
	replies, pipeErr := p.cmd.StdoutPipe()
	p.requests, err = p.cmd.StdinPipe()
	if err = cmp.Or(pipeErr, err); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("PyTorch does not start: %w", err)
	}
	p.replies = bufio.NewScanner(replies)
	greeting, err := p.receive()
	if err != nil {
		p.stop()
		return nil, fmt.Errorf("PyTorch does not start: %w", err)
	}
	p.name = greeting.Name
	return p, nil
}

func (p *pytorch) stop() {
	if p != nil {
		p.requests.Close()
		_ = p.cmd.Wait() // it has said all that matters
	}
}

// receive passes over any line that a library has printed.
func (p *pytorch) receive() (reply pytorchReply, err error) {
	for p.replies.Scan() {
		if json.Unmarshal(p.replies.Bytes(), &reply) != nil {
			continue
		}
		if reply.Error != "" {
			err = errors.New(reply.Error)
		}
		return reply, err
	}
	p.stop()
	said := strings.TrimSpace(p.stderr.String())
	return reply, errors.New(cmp.Or(said[strings.LastIndex(said, "\n")+1:], "it has stopped"))
}

// measure times a trial, whose answer must equal want.
func (p *pytorch) measure(ctx context.Context, cpu engine.Engine, t trial, runs int, want *engine.Matrix) (timing, error) {
	operands, err := t.operands(ctx, cpu)
	if err != nil {
		return timing{}, err
	}
	folder, err := os.MkdirTemp("", "bmlp-gpu")
	if err != nil {
		return timing{}, err
	}
	defer os.RemoveAll(folder)
	stride := (want.Cols().Len() + 63) / 64
	request := pytorchRequest{Task: t.task, Result: filepath.Join(folder, "result"), Side: want.Cols().Len(), Runs: runs}
	for i, m := range operands {
		request.Operands = append(request.Operands, filepath.Join(folder, fmt.Sprint(i)))
		err = cmp.Or(err, writePacked(request.Operands[i], m, stride))
	}
	if err = cmp.Or(err, writePacked(request.Result, engine.Zero(want.Rows(), want.Cols()), stride)); err != nil {
		return timing{}, err
	}
	_ = json.NewEncoder(p.requests).Encode(request) // if it has stopped, receive says why
	reply, err := p.receive()
	if err != nil {
		return timing{}, err
	}
	packed, err := os.ReadFile(request.Result)
	if err != nil {
		return timing{}, err
	}
	words := make([]uint64, len(packed)/8)
	for i := range words {
		words[i] = bin.LittleEndian.Uint64(packed[8*i:])
	}
	got, err := cpu.FromBits(ctx, want.Rows(), want.Cols(), words, stride)
	if err == nil {
		err = requireEqual(ctx, cpu, got, want)
	}
	return timing{time.Duration(reply.Whole * 1e9), time.Duration(reply.OnDevice * 1e9)}, err
}

func writePacked(path string, m *engine.Matrix, stride int) error {
	packed, row := make([]byte, 0, 8*stride*m.Rows().Len()), make([]uint64, stride)
	for i := range m.Rows().Len() {
		m.CopyRowBits(row, i)
		for _, word := range row {
			packed = bin.LittleEndian.AppendUint64(packed, word)
		}
	}
	return os.WriteFile(path, packed, 0o600)
}
