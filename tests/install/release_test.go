package install

import (
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/tests/internal/sandbox"
)

// A release is the working tree as strangers would get it.
type release struct {
	archive string // what make dist built for Prolog
	wheel   string // and for Python
	server  string // a git:// URL, under which the repository is called bmlp
}

// publish makes a release from a copy of the working tree, and removes the copy.
func publish(t *testing.T) release {
	s := sandbox.New(t)
	tree := filepath.Join(s.Dir, "tree")
	copySources(t, tree)
	s.Write("gitconfig", "[user]\nname = test\nemail = test@example.invalid\n")
	s.Set("GIT_CONFIG_GLOBAL=" + filepath.Join(s.Dir, "gitconfig"))
	for _, step := range [][]string{
		{"init", "--initial-branch=main"},
		{"add", "."},
		{"commit", "--message=Release"},
		{"tag", "v" + prologlib.Version},
		{"clone", "--bare", ".", "../served/bmlp.git"},
	} {
		s.Run("git", append([]string{"-C", tree}, step...)...)
	}
	s.Run("make", "-C", tree, "dist", "PYTHON="+sandbox.Python(t))
	name := "bmlp-" + prologlib.Version + ".tgz"
	archive := filepath.Join(s.Dir, name)
	require.NoError(t, os.Rename(filepath.Join(tree, "dist", name), archive))
	wheels, err := filepath.Glob(filepath.Join(tree, "dist", "bmlp-"+prologlib.Version+"-py3-none-*.whl"))
	require.NoError(t, err)
	require.Len(t, wheels, 1)
	wheel := filepath.Join(s.Dir, filepath.Base(wheels[0]))
	require.NoError(t, os.Rename(wheels[0], wheel))
	require.NoError(t, os.RemoveAll(tree))
	return release{archive: archive, wheel: wheel, server: serve(t, s, filepath.Join(s.Dir, "served"))}
}

// copySources copies the working tree, without its history or what was built in it.
func copySources(t *testing.T, to string) {
	checkout := sandbox.Checkout(t)
	entries, err := os.ReadDir(checkout)
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(to, 0o755))
	args := []string{"-R"}
	for _, entry := range slices.DeleteFunc(entries, isNoSource) {
		args = append(args, filepath.Join(checkout, entry.Name()))
	}
	sandbox.New(t).Run("cp", append(args, to)...)
}

func isNoSource(entry fs.DirEntry) bool {
	hiddenFolder := entry.IsDir() && entry.Name()[0] == '.'
	return hiddenFolder || slices.Contains([]string{".git", "bin", "build", "dist", "lib", "temp"}, entry.Name())
}

// serve answers git's own protocol on the loopback address until the test ends.
// The test holds the port and starts a daemon for each connection, so there is
// no race for a free port, and no process is left behind.
func serve(t *testing.T, s *sandbox.Sandbox, dir string) (url string) {
	listener, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	var running sync.WaitGroup
	t.Cleanup(func() {
		assert.NoError(t, listener.Close())
		running.Wait()
	})
	running.Go(func() {
		for {
			connection, err := listener.AcceptTCP()
			if err != nil {
				return
			}
			running.Go(func() { answer(t, s, dir, connection) })
		}
	})
	return "git://" + listener.Addr().String() + "/"
}

func answer(t *testing.T, s *sandbox.Sandbox, dir string, connection *net.TCPConn) {
	defer connection.Close()
	socket, err := connection.File()
	if !assert.NoError(t, err) {
		return
	}
	defer socket.Close()
	daemon := s.Command(t.Context(), "git", "daemon", "--inetd", "--export-all", "--log-destination=none", "--base-path="+dir)
	daemon.Stdin, daemon.Stdout = socket, socket
	if err := daemon.Run(); err != nil {
		t.Log("git daemon:", err) // the client reports what matters
	}
}
