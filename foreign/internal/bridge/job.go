package bridge

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

const (
	// A job that is stopped gets this long to tidy up. One that is stuck in the
	// operating system, as on a pipe, is then left to end by itself.
	stopTimeout    = time.Second
	progressPeriod = 2 * time.Second
)

var errWouldBlock = errors.New("the call would block")

// A mailbox collects notices, for notice/1 in prolog/bmlp/host.pl.
type mailbox struct{ notices []term.Term }

func (m *mailbox) notify(notice term.Term) { m.notices = append(m.notices, notice) }

// inlineHost is the host of a call on Prolog's own thread. As it never lets the
// call block, it gets no callbacks.
type inlineHost struct {
	prologlib.Host
	mailbox
}

func (*inlineHost) Block() error          { return errWouldBlock }
func (h *inlineHost) Warn(message string) { h.notify(term.New("warn", term.String(message))) }
func (h *inlineHost) Print(text string)   { h.notify(term.New("print", term.String(text))) }

// A job is a call on a goroutine of its own, while Prolog's thread polls it.
// It is also that call's host.
type job struct {
	*Server
	predicate *prologlib.Predicate
	ctx       context.Context
	cancel    context.CancelFunc
	ended     chan struct{}
	answers   chan []byte
	percent   atomic.Int64
	began     time.Time
	reported  time.Duration

	asking sync.Mutex // one callback at a time
	mutex  sync.Mutex
	news   news
}

// news is what has happened since the last poll.
type news struct {
	mailbox
	callback term.Term
	finished bool
	answers  prologlib.Answers
	err      error
}

func (x *exchange) start(p *prologlib.Predicate, arguments func(*job) ([]term.Term, error)) {
	j := &job{Server: x.Server, predicate: p, ended: make(chan struct{}), answers: make(chan []byte, 1), began: time.Now()}
	j.ctx, j.cancel = context.WithCancel(context.Background())
	j.percent.Store(-1)
	go j.run(arguments)
	x.reply(isRunning, x.handles.add(j, 0))
}

func (j *job) run(arguments func(*job) ([]term.Term, error)) {
	var answers prologlib.Answers
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
		j.cancel()
		close(j.ended)
		j.tell(func(n *news) { n.finished, n.answers, n.err = true, answers, err })
	}()
	args, err := arguments(j)
	if err != nil {
		err = j.predicate.Blame(err)
		return
	}
	answers, err = j.library.Call(j.ctx, j, j.predicate, args)
}

func (j *job) decode(encoded []byte, count int) ([]term.Term, error) {
	const bytesPerEncodedByte = 8
	if err := j.library.Reserve(bytesPerEncodedByte * int64(len(encoded))); err != nil {
		return nil, err
	}
	atoms := 16
	if len(encoded) > largestInline {
		atoms = 1 << 16
	}
	d := decoder{reader: reader{encoded}, ctx: j.ctx, handles: &j.handles, atoms: make([]term.Term, atoms)}
	return d.terms(count)
}

func (j *job) tell(update func(*news)) {
	j.mutex.Lock()
	update(&j.news)
	j.mutex.Unlock()
	j.wake()
}

func (j *job) takeNews() (n news) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	n, j.news = j.news, news{}
	if elapsed := time.Since(j.began); !n.finished && elapsed >= j.reported+progressPeriod {
		j.reported = elapsed
		n.notify(term.New("progress", term.String(j.predicate.DescribeProgress(elapsed, int(j.percent.Load())))))
	}
	return n
}

func (j *job) stop() {
	j.cancel()
	select {
	case <-j.ended:
	case <-time.After(stopTimeout):
	}
}

// ask has Prolog run answer/2 in prolog/bmlp/host.pl. If that raises an
// exception, the job is stopped.
func (j *job) ask(ctx context.Context, callback term.Term) (term.Term, error) {
	j.asking.Lock()
	defer j.asking.Unlock()
	j.tell(func(n *news) { n.callback = callback })
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case encoded := <-j.answers:
		answer, err := j.decode(encoded, 1)
		if err != nil {
			return nil, j.predicate.Blame(err)
		}
		return answer[0], nil
	}
}
