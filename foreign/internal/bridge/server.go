package bridge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

// Arguments of more bytes than this are decoded by a job, which can be stopped.
const largestInline = 256 << 10

// A Server answers the requests of any number of Prolog threads.
type Server struct {
	library   *prologlib.Library
	handles   handles
	domains   domains
	wake      func()
	exchanges sync.Pool
}

// New returns a server that calls wake whenever a job has news.
func New(wake func()) *Server {
	s := &Server{library: prologlib.New(), wake: wake}
	s.exchanges.New = func() any {
		return &exchange{
			Server: s,
			in:     decoder{ctx: context.Background(), handles: &s.handles, atoms: make([]term.Term, 1024)},
			out:    encoder{handles: &s.handles},
		}
	}
	return s
}

// An exchange is the making of one reply.
type exchange struct {
	*Server
	in   decoder
	out  encoder
	host inlineHost
}

// Exchange passes the reply to a request to deliver, which must copy it. The
// request is not used after that.
func (s *Server) Exchange(request []byte, deliver func(reply []byte)) {
	x := s.exchanges.Get().(*exchange)
	x.in.data, x.out.data, x.host.notices = request, x.out.data[:0], nil
	x.serve()
	deliver(x.out.data)
	if x.in.data = nil; cap(x.out.data) <= largestInline {
		s.exchanges.Put(x)
	}
}

func (x *exchange) serve() {
	defer func() {
		if cause := recover(); cause != nil {
			x.out.data = x.out.data[:0]
			x.raise(fmt.Errorf("internal error: %v", cause))
		}
	}()
	x.releaseHandles()
	switch kind, subject := x.in.u8(), x.in.u32(); kind {
	case doStart:
		if folder, err := x.in.terms(1); err == nil {
			gpu.SetWorkerDir(term.Text(folder[0]))
		}
		x.reply(isData, 0, listPredicates())
	case doCall:
		x.call(prologlib.Predicates()[subject])
	case doAnswer:
		x.job(subject).answers <- slices.Clone(x.in.data)
		x.poll(subject)
	case doPoll:
		x.poll(subject)
	case doCancel:
		x.job(subject).stop()
		x.handles.release(subject)
		x.reply(isFailure, 0)
	case doNext:
		x.next(subject)
	case doConstants:
		x.constants(domainOf(x.handles.get(subject), x.in.u32()))
	case doIndex:
		x.index(subject)
	}
}

func (x *exchange) releaseHandles() {
	var batch [64]uint32
	for count := int(x.in.u32()); count > 0; count -= len(batch) {
		ids := batch[:min(count, len(batch))]
		for i := range ids {
			ids[i] = x.in.u32()
		}
		x.handles.release(ids...)
	}
}

func listPredicates() term.Term {
	var list []term.Term
	for i, p := range prologlib.Predicates() {
		enumerates := term.Atom(strconv.FormatBool(p.Enumerates))
		list = append(list, term.New("predicate", term.Int(i), p.Module, p.Name, term.Int(p.Arity), enumerates))
	}
	return term.List(list...)
}

// call tries a predicate on this thread, and starts a job if it would block.
func (x *exchange) call(p *prologlib.Predicate) {
	if len(x.in.data) > largestInline {
		encoded := slices.Clone(x.in.data)
		x.start(p, func(j *job) ([]term.Term, error) { return j.decode(encoded, p.Arity) })
		return
	}
	args, err := x.in.terms(p.Arity)
	if err != nil {
		x.raise(p.Blame(err))
		return
	}
	answers, err := x.library.Call(context.Background(), &x.host, p, args)
	if err != nil && errors.Is(err, errWouldBlock) {
		x.host.notices = nil
		x.start(p, func(*job) ([]term.Term, error) { return args, nil })
		return
	}
	x.finish(answers, err)
}

func (x *exchange) job(id uint32) *job { return x.handles.get(id).(*job) }

func (x *exchange) poll(id uint32) {
	n := x.job(id).takeNews()
	x.host.notices = n.notices
	switch {
	case n.finished:
		x.handles.release(id)
		x.finish(n.answers, n.err)
	case n.callback != nil:
		x.reply(isCallback, id, n.callback)
	default:
		x.reply(isRunning, id)
	}
}
