package builtin

import (
	"bufio"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/format"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A stream is a source or a sink of UTF-8 text or of bytes.
type stream struct {
	handle *term.Blob
	alias  string
	file   *os.File // nil for a stream that the program did not open

	out    *bufio.Writer
	column int

	in      *bufio.Reader
	pending []byte        // read from in, and not yet by the program
	reading chan lineRead // a read that a cancelled query left waiting
}

type streams struct {
	open                  []*stream
	stdin, stdout, stderr *stream
	input, output         *stream // the current ones
}

func (ss *streams) add(st *stream) *stream {
	st.handle = &term.Blob{Kind: "stream", Value: st}
	ss.open = append(ss.open, st)
	return st
}

func (ss *streams) openStandardStreams(settings Settings) {
	ss.stdin = ss.add(&stream{alias: "user_input", in: bufio.NewReader(settings.Stdin)})
	ss.stdout = ss.add(&stream{alias: "user_output", out: bufio.NewWriter(settings.Stdout)})
	ss.stderr = ss.add(&stream{alias: "user_error", out: bufio.NewWriter(settings.Stderr)})
	ss.input, ss.output = ss.stdin, ss.stdout
}

// Flush writes out what standard output holds back.
func (ss *streams) Flush() error { return ss.stdout.out.Flush() }

// CloseFiles closes the files that the program left open.
func (ss *streams) CloseFiles() (err error) {
	for _, st := range slices.Clone(ss.open) {
		if st.file != nil {
			err = errors.Join(err, ss.close(st))
		}
	}
	return errors.Join(err, ss.Flush())
}

// Print writes to the current output.
func (ss *streams) Print(text string) { ss.write(ss.output, text) }

// Warn writes a line to standard error.
func (ss *streams) Warn(message string) { ss.write(ss.stderr, "Warning: "+message+"\n") }

func (ss *streams) write(st *stream, text string) {
	if st == ss.stderr {
		_ = ss.Flush() // keeps the two in order; an error stays with standard output
		defer st.out.Flush()
	}
	st.column = format.ColumnAfter(st.column, text)
	_, err := st.out.WriteString(text)
	checkIO("write", st, err)
}

func checkIO(action string, st *stream, err error) {
	if err != nil {
		thrown := machine.Error("io_error", machine.Intern(action), st.handle).Saying(err.Error())
		thrown.Cause = err
		panic(thrown)
	}
}

func (ss *streams) find(t cell) *stream {
	if t = machine.Deref(t); machine.IsVar(t) {
		panic(machine.InstantiationError())
	}
	name, isAlias := t.(atom)
	for _, st := range ss.open {
		if t == cell(st.handle) || isAlias && st.alias != "" && st.alias == name.String() {
			return st
		}
	}
	if isAlias || is[*term.Blob](t) {
		panic(machine.Error("existence_error", machine.Intern("stream"), t))
	}
	panic(machine.DomainError("stream_or_alias", t))
}

func (ss *streams) sink(t cell) *stream {
	if st := ss.find(t); st.out != nil {
		return st
	}
	panic(machine.PermissionError("output", "stream", t))
}

func (ss *streams) source(t cell) *stream {
	if st := ss.find(t); st.in != nil {
		return st
	}
	panic(machine.PermissionError("input", "stream", t))
}

func (sys *System) defineStreams() {
	sys.define(iso, table{
		"open/4":           sys.openFile,
		"close/1":          always(func(_ *solver, a []cell) { checkIO("close", sys.find(a[0]), sys.close(sys.find(a[0]))) }),
		"current_input/1":  func(s *solver, a []cell) bool { return s.Unify(a[0], sys.input.handle) },
		"current_output/1": func(s *solver, a []cell) bool { return s.Unify(a[0], sys.output.handle) },
		"set_input/1":      always(func(_ *solver, a []cell) { sys.input = sys.source(a[0]) }),
		"set_output/1":     always(func(_ *solver, a []cell) { sys.output = sys.sink(a[0]) }),
	})
	sys.define(isoSteering, table{"stream_property/2": sys.streamProperty})
	sys.define(extra, table{
		"with_output_to/2": sys.withOutputTo,
		"open_string/2": func(s *solver, a []cell) bool {
			return s.Unify(a[1], sys.add(&stream{in: bufio.NewReader(strings.NewReader(anyText(a[0])))}).handle)
		},
		"exists_file/1":      func(_ *solver, a []cell) bool { return isFile(anyText(a[0])) },
		"exists_directory/1": func(_ *solver, a []cell) bool { return isFolder(anyText(a[0])) },
		"delete_file/1":      always(func(_ *solver, a []cell) { checkFile(a[0], os.Remove(anyText(a[0]))) }),
	})
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func checkFile(name cell, err error) {
	if err == nil {
		return
	}
	thrown := machine.Error("existence_error", machine.Intern("source_sink"), name)
	if !errors.Is(err, fs.ErrNotExist) {
		thrown = machine.PermissionError("open", "source_sink", name).Saying(err.Error())
	}
	thrown.Cause = err
	panic(thrown)
}

var openModes = map[string]int{
	"read": os.O_RDONLY, "write": os.O_WRONLY | os.O_CREATE | os.O_TRUNC, "append": os.O_WRONLY | os.O_CREATE | os.O_APPEND,
}

func (sys *System) openFile(s *solver, a []cell) bool {
	path, options, st := anyText(a[0]), needOptions(a[3], "stream_option"), &stream{}
	mode, ok := openModes[needAtom(a[1]).String()]
	if !ok {
		panic(machine.DomainError("io_mode", a[1]))
	} else if !machine.IsVar(a[2]) {
		panic(machine.Error("uninstantiation_error", a[2]))
	} else if encoding := options["encoding"]; encoding != nil && needAtom(encoding).String() != "utf8" {
		panic(machine.DomainError("encoding", encoding).Saying("streams are UTF-8"))
	}
	if alias := options["alias"]; alias != nil {
		st.alias = needAtom(alias).String()
	}
	file, err := os.OpenFile(path, mode, 0o666)
	checkFile(a[0], err)
	if st.file = file; mode == os.O_RDONLY {
		st.in = bufio.NewReader(file)
	} else {
		st.out = bufio.NewWriter(file)
	}
	return s.Unify(a[2], sys.add(st).handle)
}

func (ss *streams) close(st *stream) (err error) {
	if st.out != nil {
		err = st.out.Flush()
	}
	if st == ss.stdin || st == ss.stdout || st == ss.stderr {
		return err
	}
	ss.open = slices.DeleteFunc(ss.open, func(other *stream) bool { return other == st })
	if ss.input == st {
		ss.input = ss.stdin
	}
	if ss.output == st {
		ss.output = ss.stdout
	}
	if st.file != nil {
		err = errors.Join(err, st.file.Close())
	}
	return err
}

func (sys *System) streamProperty(s *solver, a []cell) bool {
	var properties []cell
	for _, st := range sys.open {
		add := func(property term.Term) { properties = append(properties, pair.Of(st.handle, s.Import(property))) }
		if st.in != nil {
			add(term.Atom("input"))
		} else {
			add(term.Atom("output"))
		}
		if st.alias != "" {
			add(term.New("alias", term.Atom(st.alias)))
		}
		if st.file != nil {
			add(term.New("file_name", term.Atom(st.file.Name())))
		}
	}
	return oneOf(s, pair.Of(a...), properties)
}

// capture returns what action writes to the current output.
func (ss *streams) capture(action func()) string {
	var text strings.Builder
	st, outer := ss.add(&stream{out: bufio.NewWriterSize(&text, 256)}), ss.output
	ss.output = st
	defer func() {
		_ = ss.close(st) // memory cannot fail
		ss.output = outer
	}()
	action()
	_ = st.out.Flush()
	return text.String()
}

// textSink takes atom(A), string(S), codes(C) or chars(C) apart. For anything else form is nil.
func textSink(t cell) (form textForm, result cell) {
	if x, ok := t.(*machine.Struct); ok && len(x.Args) == 1 {
		return textForms[x.Name.String()], x.Args[0]
	}
	return nil, nil
}

func (sys *System) withOutputTo(s *solver, a []cell) (ok bool) {
	form, result := textSink(a[0])
	if form == nil {
		panic(machine.DomainError("output_sink", a[0]))
	}
	text := sys.capture(func() { ok = s.Once(s.Context, a[1]) })
	return ok && s.Unify(result, form(s, text))
}
