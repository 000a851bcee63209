package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// program is the real binary: a process cannot safely use a mount that it serves.
var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "pcdfs-test-")
	if err == nil {
		name := "pcdfs"
		if runtime.GOOS == "windows" {
			name += ".exe"
		}
		program, err = testenv.Build(dir, name)
	}
	code := 1
	if err == nil {
		_ = os.Setenv("XDG_STATE_HOME", filepath.Join(dir, "state"))
		code = m.Run()
	} else {
		fmt.Println(err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// Pictures that the tests share: bright goes up to 16Base, and small is a portrait that ends with Base.
var (
	bright = sync.OnceValue(func() []byte { return synth.Bright(1).Encode().Pac })
	small  = sync.OnceValue(func() []byte {
		return synth.Spec{Scene: synth.Lighthouse, Highest: decode.Base, Rotation: 1}.Encode().Pac
	})
)

// damaged returns bright with some rows of its 16Base wiped.
func damaged() []byte {
	pac := slices.Clone(bright())
	clear(pac[3e6:][:2000])
	return pac
}

// pictures returns the files of a disc that has one picture n times.
func pictures(n int, pac []byte) synth.Files {
	files := synth.Files{}
	for i := range n {
		files[synth.ImagePath(i+1)] = pac
	}
	return files
}

// pcdfs runs the program in dir, expects an exit code, and returns its output and its messages.
func pcdfs(t testing.TB, dir string, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, messages bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &out, &messages
	err := cmd.Run()
	if cmd.ProcessState.ExitCode() != want {
		t.Fatalf("pcdfs %q: %v, want exit code %d\n%.3000s%.3000s", args, err, want, &out, &messages)
	}
	return out.String(), messages.String()
}

// expect checks that got contains each of the parts.
func expect(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%.3000s", part, got)
		}
	}
}

func parseJSON[T any](t *testing.T, data string) (value T) {
	t.Helper()
	testenv.Check(t, json.Unmarshal([]byte(data), &value))
	return value
}
