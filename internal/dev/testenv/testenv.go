// Package testenv finds what some tests need from outside: other programs, and the corpus of other people's files.
// A test that lacks a program skips, or under CI=true fails. See Corpus for one that lacks the corpus.
package testenv

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"
)

// Missing ends a test that lacks something.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("needs %s, and CI must not skip", what)
	}
	tb.Skipf("needs %s", what)
}

// Root returns the top of the checkout.
func Root() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}

// Tools makes sure that programs are installed.
func Tools(tb testing.TB, names ...string) {
	tb.Helper()
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			Missing(tb, "the program "+name)
		}
	}
}

// Run runs a program in dir, which must succeed, and returns what it printed.
func Run(tb testing.TB, dir, name string, args ...string) (stdout, stderr string) {
	tb.Helper()
	Tools(tb, name)
	var out, log bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &out, &log
	if err := cmd.Run(); err != nil {
		tb.Fatalf("%s %q: %v\n%.2000s%.2000s", name, args, err, &out, &log)
	}
	return out.String(), log.String()
}

// Check ends the test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Read returns a file's content.
func Read(tb testing.TB, path ...string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	Check(tb, err)
	return data
}

// Write writes files, by slash-separated name, below dir and returns dir.
func Write(tb testing.TB, dir string, files map[string][]byte) string {
	tb.Helper()
	for name, data := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		Check(tb, os.MkdirAll(filepath.Dir(path), 0o755))
		Check(tb, os.WriteFile(path, data, 0o644))
	}
	return dir
}

// Build builds pcdfs into dir, for another system if the variables say so, and returns its path.
func Build(dir, name string, variables ...string) (string, error) {
	program := filepath.Join(dir, name)
	build := exec.Command("go", "build", "-o", program, "pcdfs/cmd/pcdfs")
	build.Env, build.Stderr = append(os.Environ(), variables...), os.Stderr
	return program, build.Run()
}

// Figure returns a number from one of the files that Linux keeps on a process, such as VmHWM in status.
func Figure(tb testing.TB, process *os.Process, file, name string) int {
	tb.Helper()
	text := string(Read(tb, "/proc", strconv.Itoa(process.Pid), file))
	n, err := strconv.Atoi(regexp.MustCompile(name + `:\s*(\d+)`).FindStringSubmatch(text)[1])
	Check(tb, err)
	return n
}

// Eventually waits for something that another process does, for far longer than it should take.
func Eventually(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatal("gave up waiting until", what)
		}
	}
}
