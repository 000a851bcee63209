//go:build linux || darwin

package mount

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"
)

// A background mount is served by a daemon: this same command, run again with daemonVariable in its environment.
// The daemon writes a byte to the pipe readyFD once the mount works, and its parent then exits.
const (
	daemonVariable = "PCDFS_DAEMON"
	readyFD        = 3
)

// IsDaemon reports whether this process was started by StartDaemon.
func IsDaemon() bool { return os.Getenv(daemonVariable) != "" }

// Failed is the exit code of a daemon that ended before its mount worked. The daemon has already printed why.
type Failed int

func (f Failed) Error() string { return fmt.Sprint("exit code ", int(f)) }

// Code returns the exit code.
func (f Failed) Code() int { return int(f) }

// StartDaemon runs this command again as a daemon, with more environment variables, each written NAME=VALUE. It copies
// the daemon's messages to standard error until the mount works. If the daemon ends first, it returns a Failed.
func StartDaemon(ctx context.Context, variables ...string) error {
	self, err := ownProgram()
	if err != nil {
		return err
	}
	ready, readyWriter, err := os.Pipe()
	if err != nil {
		return err
	}
	defer ready.Close()
	child := exec.Command(self)
	child.Args, child.Env = os.Args, slices.Concat(os.Environ(), variables, []string{daemonVariable + "=1"})
	child.ExtraFiles = []*os.File{readyWriter} // the first of these becomes readyFD
	messages, err := child.StderrPipe()
	if err == nil {
		err = child.Start()
	}
	_ = readyWriter.Close() // so that reading the pipe ends if the daemon does
	if err != nil {
		return fmt.Errorf("cannot start the background process: %w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = child.Process.Signal(syscall.SIGTERM) })()
	_, _ = io.Copy(os.Stderr, messages) // until the daemon detaches or ends
	if n, _ := ready.Read(make([]byte, 1)); n == 1 {
		return nil
	}
	_ = child.Wait() // its exit code is all that is needed
	return Failed(max(child.ProcessState.ExitCode(), 1))
}

// ownProgram returns a path by which this program can be run.
func ownProgram() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(self); err == nil {
		return self, nil
	}
	return "/proc/self/exe", nil // after EnterNamespace, the program's own path may not exist
}

// detach tells the parent that the mount works, and sends standard error to the log, so that even a crash is recorded.
func detach(logFile *os.File) {
	// The daemon must not leave its process group before the mount works. autofs knows its helpers by their group, and
	// would make the daemon wait for the very mount that it is to make.
	_, _ = unix.Setsid()
	_, _ = unix.Write(readyFD, []byte{1})
	_ = unix.Close(readyFD)
	_ = unix.Dup2(int(logFile.Fd()), unix.Stderr)
	_ = os.Chdir("/") // so as to keep no other disk busy
}

// home returns the user's home folder, even if HOME is not set, as under mount(8).
func home() string {
	if account, err := user.Current(); err == nil {
		return cmp.Or(os.Getenv("HOME"), account.HomeDir)
	}
	return os.Getenv("HOME")
}

// defaultLog returns the path of a daemon's log, and creates its folder.
func defaultLog() (string, error) {
	state := os.Getenv("XDG_STATE_HOME")
	if state == "" && os.Geteuid() == 0 {
		return "/var/log/pcdfs.log", nil
	}
	dir := filepath.Join(cmp.Or(state, filepath.Join(home(), ".local", "state")), "pcdfs")
	return filepath.Join(dir, "mount.log"), os.MkdirAll(dir, 0o700)
}
