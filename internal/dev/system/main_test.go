//go:build system

package system

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"

	"pcdfs/internal/dev/rig"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

var (
	programs string
	program  = sync.OnceValues(func() (string, error) { return testenv.Build(programs, "pcdfs", "CGO_ENABLED=0") })
)

func TestMain(m *testing.M) {
	var err error
	if programs, err = os.MkdirTemp("", "pcdfs-system-"); err == nil {
		err = os.Chmod(programs, 0o755) // for the guest's ordinary user
	}
	if err != nil {
		panic(err)
	}
	code := m.Run()
	_ = os.RemoveAll(programs)
	os.Exit(code)
}

// step is a shell command, and a pattern for its output, which ends with a line such as "exit 0".
type step struct{ command, want string }

// withPictures returns a step that puts generated pictures of those names into the guest's current folder.
func withPictures(t *testing.T, names ...string) step {
	files := synth.Files{}
	for i, name := range names {
		files[name] = rig.Picture(i)
	}
	return quiet(fmt.Sprintf("cp -r %q/. .", testenv.Write(t, t.TempDir(), files)))
}

// inGuest runs the steps in one shell on a real kernel, in an empty folder. There `insert $DISCS/NAME` loads
// a disc of package rig, and /run/fails lists the drive's failed reads.
func inGuest(t *testing.T, steps ...step) {
	t.Helper()
	testenv.Tools(t, "qemu-system-x86_64", "busybox", "cpio", "modprobe")
	_, err := program()
	testenv.Check(t, err)
	script := fmt.Sprintf("export PATH=%q:$PATH; cd /mnt\n", programs)
	for _, s := range steps {
		script += fmt.Sprintf("echo @@@; { %s\n} 2>&1; echo \"exit $?\"\n", s.command)
	}
	out, err := exec.Command("bash", rig.Script("guest"), script).CombinedOutput()
	parts := strings.Split(string(out), "@@@\n")[1:]
	if err != nil || len(parts) != len(steps) {
		t.Fatalf("%v\n%s", err, out)
	}
	for i, s := range steps {
		t.Logf("%s\n%.1000s", s.command, parts[i])
		if !regexp.MustCompile(`(?s)` + s.want).MatchString(parts[i]) {
			t.Errorf("%s\nprinted\n%.3000s\nwant %s", s.command, parts[i], s.want)
		}
	}
}

// quiet is a step that succeeds, and of which nothing else matters.
func quiet(command string) step { return step{command, `exit 0\n`} }
