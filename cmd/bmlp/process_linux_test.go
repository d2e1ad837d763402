package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// endless has ten billion answers.
const endless = "query rules.pl edge.facts -g path(X,Y)"

// started runs line until its first line of output, and leaves the rest unread.
func (f folder) started(line string) (cmd *exec.Cmd, stdout io.Closer, stderr *bytes.Buffer) {
	cmd, stderr = f.command(line), new(bytes.Buffer)
	cmd.Stderr = stderr
	pipe, err := cmd.StdoutPipe()
	require.NoError(f.t, err)
	require.NoError(f.t, cmd.Start())
	_, err = bufio.NewReader(pipe).ReadString('\n')
	require.NoError(f.t, err)
	return cmd, pipe, stderr
}

func assertDiesOf(t *testing.T, cmd *exec.Cmd, want syscall.Signal) {
	t.Helper()
	require.Error(t, cmd.Wait())
	assert.Equal(t, want, cmd.ProcessState.Sys().(syscall.WaitStatus).Signal())
}

func TestAClosedPipeEndsItQuietly(t *testing.T) {
	f := newFolder(t, "edge.facts", cycle(100_000))
	for _, line := range []string{endless, endless + " -o /dev/stdout", "run abc.pl -g repeat,catch(writeln(y),_,true),fail"} {
		cmd, stdout, stderr := f.started(line)
		require.NoError(t, stdout.Close())
		assert.NoError(t, cmd.Wait(), line)
		assert.Empty(t, stderr.String(), line)
	}
}

func TestSignalsEndItEvenOnAFullPipe(t *testing.T) {
	f := newFolder(t, "edge.facts", cycle(100_000))
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		cmd, _, stderr := f.started(endless)
		require.NoError(t, cmd.Process.Signal(signal))
		assertDiesOf(t, cmd, signal)
		assert.Empty(t, stderr.String())
	}
}

func TestCtrlCLeavesNoPartOfAFile(t *testing.T) {
	f := newFolder(t, "edge.facts", cycle(100_000), "out/path.tsv.gz", "old")
	entries := func() int {
		list, _ := os.ReadDir(f.path("out"))
		return len(list)
	}
	cmd := f.command(endless + " -o out/path.tsv.gz")
	require.NoError(t, cmd.Start())
	require.Eventually(t, func() bool { return entries() == 2 }, time.Minute, time.Millisecond)
	require.NoError(t, cmd.Process.Signal(syscall.SIGINT))
	assertDiesOf(t, cmd, syscall.SIGINT)
	assert.Equal(t, 1, entries())
	assert.Equal(t, "old", f.read("out/path.tsv.gz"))
}

func TestAFullDiskIsAnError(t *testing.T) {
	f := newFolder(t)
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	require.NoError(t, err)
	defer full.Close()
	for _, line := range []string{"query abc.pl -g edge(X,Y)", "query abc.pl -g edge(X,Y) --count", "run abc.pl -g nl"} {
		cmd, stderr := f.command(line), new(bytes.Buffer)
		cmd.Stdout, cmd.Stderr = full, stderr
		assert.EqualError(t, cmd.Run(), "exit status 1", line)
		assert.Contains(t, stderr.String(), "no space left", line)
	}
}

func TestNoProgressOffATerminal(t *testing.T) {
	cmd := newFolder(t).command("query - -g p(X) --timeout 1.5s")
	_, err := cmd.StdinPipe() // never written, so reading takes for ever
	require.NoError(t, err)
	out, err := cmd.CombinedOutput()
	assert.EqualError(t, err, "exit status 1")
	assert.Equal(t, "bmlp: timed out after 1.5s\n", string(out))
}

// A session is the command on a terminal.
type session struct {
	t       *testing.T
	cmd     *exec.Cmd
	user    *os.File // the keyboard and the screen
	device  *os.File
	pending string
}

func (f folder) onTerminal(line string) *session {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	require.NoError(f.t, err)
	s := &session{t: f.t, cmd: f.command(line), user: os.NewFile(uintptr(fd), "terminal")}
	require.NoError(f.t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	require.NoError(f.t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}))
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	require.NoError(f.t, err)
	s.device, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(f.t, err)
	f.t.Cleanup(func() { s.user.Close(); s.device.Close() })
	s.cmd.Stdin, s.cmd.Stdout, s.cmd.Stderr = s.device, s.device, s.device
	s.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	require.NoError(f.t, s.cmd.Start())
	return s
}

// await reads the screen as far as text, and returns what came before it.
func (s *session) await(text string) string {
	s.t.Helper()
	require.NoError(s.t, s.user.SetReadDeadline(time.Now().Add(time.Minute)))
	buffer := make([]byte, 4096)
	for !strings.Contains(s.pending, text) {
		n, err := s.user.Read(buffer)
		require.NoError(s.t, err, "waiting for %q after %q", text, s.pending)
		s.pending += string(buffer[:n])
	}
	before, after, _ := strings.Cut(s.pending, text)
	s.pending = after
	return before
}

func (s *session) press(keys string) {
	_, err := s.user.WriteString(keys)
	require.NoError(s.t, err)
}

// ask types at the next prompt. The editor repeats a prompt as it echoes, but never at the start of a line.
func (s *session) ask(keys string) {
	s.t.Helper()
	s.await("\n?- ")
	require.Eventually(s.t, func() bool { return s.localModes()&unix.ISIG == 0 }, time.Minute, time.Millisecond)
	s.press(keys)
}

func (s *session) localModes() uint32 {
	mode, err := unix.IoctlGetTermios(int(s.device.Fd()), unix.TCGETS)
	require.NoError(s.t, err)
	return mode.Lflag
}

const ctrlC, ctrlD, upArrow = "\x03", "\x04", "\x1b[A"

func TestProgressShowsOnATerminalAndIsErased(t *testing.T) {
	s := newFolder(t).onTerminal("query - -g p(X)")
	s.await("Reading, ")
	s.press("p(a).\n" + ctrlD)
	assert.Regexp(t, "\r +\r+$", s.await("p(a).\r\n")+s.await("p(a).\r\n"))
	assert.NoError(t, s.cmd.Wait())
}

func TestReplOnATerminal(t *testing.T) {
	f := newFolder(t)
	s := f.onTerminal("repl abc.pl")
	s.ask("between(1, 9, X).\r")
	s.await("X = 1 ")
	s.press(";")
	s.await("X = 2 ")
	s.press("\r")
	s.ask("dropped(" + ctrlC)
	s.ask("repeat, fail.\r")
	s.await("Running, ")
	s.press(ctrlC)
	s.await("bmlp: interrupted")
	s.ask("edge(a,\r")
	s.await("|    ")
	s.press("Y).\r")
	s.await("Y = b.")
	s.ask(ctrlD)
	require.NoError(t, s.cmd.Wait())
	assert.Equal(t, "between(1, 9, X).\nrepeat, fail.\nedge(a, Y).\n", f.read("history"))

	s = f.onTerminal("repl abc.pl")
	s.ask(upArrow + "\r")
	s.await("Y = b.")
	s.ask("")
	require.NoError(t, s.cmd.Process.Signal(syscall.SIGTERM))
	assertDiesOf(t, s.cmd, syscall.SIGTERM)
	assert.NotZero(t, s.localModes()&unix.ECHO, "the terminal was left in the editor's mode")
}

func TestReplSurvivesAnInterruptedRead(t *testing.T) {
	s := newFolder(t).onTerminal("repl --timeout 1s")
	s.ask("read(X).\r")
	s.await("timed out")
	s.await("\n?- ")
	s.press("Y is 6*7.\r")
	s.await("Y = 42.")
	s.ask(ctrlD)
	assert.NoError(t, s.cmd.Wait())
}
