package main

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A largeFile is a head, some items that each hold their number, and a tail.
type largeFile struct {
	head, item, tail string
	items            int
}

// create streams the file, since a child's peak memory starts from its parent's.
func (l largeFile) create(t *testing.T, path string) (size int64) {
	file, err := os.Create(path)
	require.NoError(t, err)
	defer file.Close()
	var sink io.WriteCloser = file
	if strings.HasSuffix(path, ".gz") {
		sink, _ = gzip.NewWriterLevel(file, gzip.BestSpeed)
	}
	w := bufio.NewWriter(sink)
	fmt.Fprint(w, l.head)
	for i := 1; i <= l.items; i++ {
		if strings.Contains(l.item, "%") {
			fmt.Fprintf(w, l.item, i)
		} else {
			fmt.Fprint(w, l.item)
		}
	}
	fmt.Fprint(w, l.tail)
	require.NoError(t, w.Flush())
	info, err := file.Stat()
	require.NoError(t, err)
	require.NoError(t, sink.Close())
	return info.Size()
}

func TestEachReaderKeepsToTheMemoryLimit(t *testing.T) {
	const limit, slack, million = 20 << 20, 45 << 20, 1_000_000
	f, kilobyte := newFolder(t), strings.Repeat("x", 1000)
	for name, file := range map[string]largeFile{
		"list.pl":        {"e(a,[", "1,", "1]).\n", 3 * million},
		"arguments.pl":   {"e(", "a%d,", "a).\n% the end of the file\n", million},
		"codes.pl":       {"e(a,`", kilobyte, "`).\n", 3000},
		"variables.pl":   {"e(a,[", "X%d,", "1]).\n", million},
		"terms.pl":       {"", "e(a,f(%d)).\n", "", million},
		"predicates.pl":  {"", "e%d(a).\n", "", million},
		"rules.lp":       {"", "e(X,%d) :- p(X), X != 1.\n", "", million / 4},
		"wide.facts":     {"", "%[1]d\t%[1]d\t1\t2\n", "", million},
		"names.csv":      {"", "name%d,b\n", "", million},
		"row.csv":        {"a,b\n", "\"" + kilobyte + "%d\",", "b\n", 40_000},
		"relations.tsv":  {"", "a\tr%d\tb\n", "", million},
		"bomb.tsv.gz":    {"", kilobyte + "\tb\n", "", 100_000},
		"literals.nt":    {"", "<a:s> <a:p> \"%d\"@en .\n", "", million / 2},
		"entries.mtx":    {"%%MatrixMarket matrix coordinate pattern symmetric\n1000000 1000000 1000000\n", "%d 1\n", "", million},
		"arcs.gr":        {"p sp 1000000 1000000\n", "a %d 1 1\n", "", million},
		"names.edges":    {"", "name%d b\n", "", million},
		"groups.parquet": {},
	} {
		mapped := file.create(t, f.path(name))
		if file.items == 0 {
			largeFile{"", "name%d\tb\n", "", million}.create(t, f.path("e.facts"))
			f.prints("query e.facts -g e(X,Y) -o "+name, "")
			mapped = 16 << 20
		}
		cmd := f.command(fmt.Sprintf("query %s -g e(X,Y) -c --threads 2 --memory-limit %d", name, limit))
		output, _ := cmd.CombinedOutput()
		assert.Contains(t, string(output), "not enough memory", name)
		assert.Less(t, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss<<10, limit+slack+mapped, name)
		require.NoError(t, os.Remove(f.path(name)))
	}
}

// asOrdinaryUser runs line as a user whom permissions bind.
func (f folder) asOrdinaryUser(line string) string {
	cmd := f.command(line)
	if os.Getuid() == 0 {
		const nobody = 65534
		for _, dir := range []string{filepath.Dir(binary), filepath.Dir(f.dir), f.dir} {
			require.NoError(f.t, os.Chmod(dir, 0o777))
		}
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		f.t.Skip("no process of an ordinary user can start here: ", err)
	}
	return string(output)
}

func TestPermissionsAreObeyed(t *testing.T) {
	f := newFolder(t, "gold.pl", "old", "ro/out.pl", "old")
	for name, mode := range map[string]os.FileMode{"gold.pl": 0o444, "ro/out.pl": 0o666, "ro": 0o555} {
		require.NoError(t, os.Chmod(f.path(name), mode))
	}
	t.Cleanup(func() { _ = os.Chmod(f.path("ro"), 0o755) })
	assert.Equal(t, "bmlp: open gold.pl: permission denied\n", f.asOrdinaryUser("query abc.pl -g edge(X,Y) -o gold.pl"))
	assert.Contains(t, f.asOrdinaryUser("query abc.pl -g edge(X,Y) -o ro/out.pl"), "ro/out.pl: permission denied: its folder cannot be written")
	assert.Equal(t, "oldold", f.read("gold.pl")+f.read("ro/out.pl"))
}

func TestLinksAreKeptOrWarnedOf(t *testing.T) {
	f := newFolder(t, "hard.pl", "old", "sub/keep", "")
	require.NoError(t, os.Link(f.path("hard.pl"), f.path("twin.pl")))
	require.NoError(t, os.Symlink("sub/next.pl", f.path("link.pl")))
	require.NoError(t, os.Symlink("../new.pl", f.path("sub/next.pl")))
	require.NoError(t, os.Symlink("loop.pl", f.path("loop.pl")))
	const query = "query abc.pl -g edge(a,Y) -o "
	assert.Contains(t, f.run(query+"hard.pl", "").stderr, "warning: hard.pl: the file is replaced by a new one, so its 1 other hard link(s)")
	f.prints(query+"link.pl", "")
	assert.Equal(t, "edge(a,b).\n", f.read("new.pl"))
	f.fails(query+"loop.pl", exitError, "loop.pl", "symbolic links")
}

func TestNoEscapeReachesATerminal(t *testing.T) {
	f := newFolder(t, "e.facts", "\x1b[31mred\tx\n")
	f.onTerminal("query e.facts -g e(X,Y) --format tsv").await(`\x1B\[31mred`)
	f.prints("query e.facts -g e(X,Y) --format tsv --no-output-header", "\x1b[31mred\tx\n")
	f.fails("query \x1b[31m.pl -g e(X,Y)", exitError, `\x1B\[31m.pl`)
}
