package facts

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/stored"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
)

func TestFileThatShrinksIsAnError(t *testing.T) {
	for name, format := range map[string]string{"x.pl": "edge(c%d,c%d).\n", "x.csv": "%d,%d\n", "x.nt": "<a:%d> <a:p> <a:%d> .\n"} {
		data := graphText(1000, 200_000, format)
		for threads, size := range map[int]int{1: 100, 2: len(data) - 3, 3: 100} {
			path := filepath.Join(folderOf(t, map[string]string{name: string(data)}), name)
			e := engine.Engine{Threads: threads, Progress: func(int64, int64) { _ = os.Truncate(path, int64(size)) }}
			_, err := Loader{Engine: e}.Read(t.Context(), File(path, Options{}))
			require.EqualError(t, err, path+": the file shrank while it was being read")
		}
	}
}

func TestSavedFileThatShrinksIsAnError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m")
	require.NoError(t, Save(t.Context(), path, Saved{Matrix: matrixFrom(t, "x.tsv", graphText(1500, 100_000, "%d\t%d\n"))}))
	file, err := text.Open(t.Context(), engine.Engine{}, path)
	require.NoError(t, err)
	require.NoError(t, os.Truncate(path, 10_000))
	require.ErrorIs(t, text.Guard(func() error {
		_, err := stored.Read(t.Context(), engine.Engine{}, file.Bytes)
		return err
	}), text.ErrShrank)
	require.ErrorIs(t, file.Close(), text.ErrShrank)
}

func TestPipes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	_, err := Loader{}.Read(ctx, File(path, Options{}))
	require.ErrorIs(t, err, context.DeadlineExceeded)

	go func() { _ = os.WriteFile(path, []byte("node(a). edge(a,a). edge(a,z)."), 0) }()
	m, warnings, err := compile(t, File(path, Options{}), edges)
	require.NoError(t, err)
	require.Equal(t, []string{"a-a"}, listing(m))
	require.Contains(t, warnings[0].Message, "edge(a,z)")
}

// TestAsFailingWriter is the child process of [TestFailedSaveKeepsTheOldFile].
func TestAsFailingWriter(t *testing.T) {
	path, s := os.Getenv("FACTS_TEST_PATH"), Saved{Matrix: matrixFrom(t, "x.tsv", graphText(1000, 5000, "%d\t%d\n"))}
	switch os.Getenv("FACTS_TEST_FAULT") {
	case "full":
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: 1000}))
		fmt.Println(Save(t.Context(), path, s))
	case "kill":
		_ = atomicfile.Write(path, func(w io.Writer) error {
			_, _ = w.Write([]byte("half"))
			fmt.Println("writing", path)
			time.Sleep(time.Minute)
			return nil
		})
	default:
		t.Skip("this runs only as a child process")
	}
}

func TestFailedSaveKeepsTheOldFile(t *testing.T) {
	folder, old := Folder(t.TempDir()), fixture(t)
	require.NoError(t, folder.Save(t.Context(), old))
	for _, fault := range []string{"full", "kill"} {
		child := exec.Command(os.Args[0], "-test.run=^TestAsFailingWriter$")
		child.Env = append(os.Environ(), "FACTS_TEST_FAULT="+fault, "FACTS_TEST_PATH="+folder.Path(old.Name, old.ID))
		out, err := child.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, child.Start())
		line, _ := bufio.NewReader(out).ReadString('\n')
		_, _ = child.Process.Kill(), child.Wait()
		require.Contains(t, line, folder.Path(old.Name, old.ID))
		got, err := folder.Load(t.Context(), engine.Engine{}, Saved{Name: old.Name})
		require.NoError(t, err)
		requireSame(t, old, got)
	}
}
