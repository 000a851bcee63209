package fusefs

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"pcdfs/internal/text"
)

var octalEscape = text.Pattern(`\\[0-7]{3}`)

// unescape decodes a field of the kernel's list of mounts, where a space is written \040.
func unescape(field string) string {
	return octalEscape().ReplaceAllStringFunc(field, func(escape string) string {
		b, _ := strconv.ParseUint(escape[1:], 8, 8) // the pattern admits only digits
		return string([]byte{byte(b)})
	})
}

// identity tells a mount from any other, by its mount id and its device number. No other file system can get that
// device number while this one is served.
type identity struct{ id, device string }

// mounts returns the system's list of mounts, oldest first. proc_pid_mountinfo(5) describes the fields.
func mounts() (entries []mountEntry) {
	const idField, deviceField, pointField = 0, 2, 4 // before the separator
	const typeField, sourceField = 0, 1              // after it
	table, _ := os.ReadFile("/proc/self/mountinfo")  // without it, nothing is known to be mounted
	for line := range strings.Lines(string(table)) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Split(before, " "), strings.Split(after, " ")
		if len(mount) > pointField && len(system) > sourceField {
			entries = append(entries, mountEntry{
				identity: identity{mount[idField], mount[deviceField]},
				point:    unescape(mount[pointField]),
				source:   unescape(system[sourceField]),
				isOurs:   system[typeField] == "fuse.pcdfs",
			})
		}
	}
	return entries
}

// isReachable reports whether the entry's path leads to it, and not to a mount over it or over a parent.
func (e mountEntry) isReachable() bool {
	var stat unix.Statx_t
	err := unix.Statx(unix.AT_FDCWD, e.point, unix.AT_STATX_DONT_SYNC|unix.AT_NO_AUTOMOUNT, 0, &stat)
	if errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EPERM) { // an old kernel, or a sandbox
		return topmost(e.point).identity == e.identity
	}
	return err == nil && fmt.Sprintf("%d:%d", stat.Dev_major, stat.Dev_minor) == e.identity.device
}

// fusermount returns the path of the setuid program that mounts and unmounts for ordinary users, or "" if there is
// none. It also looks in /bin, since mount(8) runs its helpers without a PATH.
func fusermount() string {
	for _, name := range []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

func unmount(point string, mode unmountMode) error {
	flags, option := 0, "-u"
	if mode == evenIfBusy {
		flags, option = syscall.MNT_DETACH, "-uz"
	}
	err := syscall.Unmount(point, flags)
	if !errors.Is(err, syscall.EPERM) || fusermount() == "" {
		return err
	}
	if out, err := exec.Command(fusermount(), option, "--", point).CombinedOutput(); err != nil {
		return errors.New(string(bytes.TrimSpace(out)))
	}
	return nil
}

// widenReadAhead raises the kernel's read-ahead for this mount from its default of 128 KiB. Only root may do that.
func widenReadAhead(point string) {
	var stat unix.Stat_t
	if os.Geteuid() == 0 && unix.Stat(point, &stat) == nil {
		setting := fmt.Sprintf("/sys/class/bdi/%d:%d/read_ahead_kb", unix.Major(stat.Dev), unix.Minor(stat.Dev))
		_ = os.WriteFile(setting, []byte(strconv.Itoa(2*maxRead>>10)), 0) // without it, reading is only slower
	}
}

const installAdvice = "install the fuse3 package (`sudo apt install fuse3`, or dnf or pacman)"

// diagnose finds out why a mount failed; the library only gives an exit code.
func diagnose(failure error, opts Options) error {
	device, err := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return errors.New("no permission to use /dev/fuse; " +
			"it should have mode 666, and a container needs --device /dev/fuse")
	case err != nil:
		return errors.New("there is no /dev/fuse; " +
			"run `sudo modprobe fuse` (a container needs --device /dev/fuse --cap-add SYS_ADMIN) and " + installAdvice)
	}
	_ = device.Close()
	config, _ := os.ReadFile("/etc/fuse.conf") // a missing file allows nothing
	switch {
	case fusermount() == "":
		return errors.New("fusermount3 is missing; " + installAdvice)
	case os.Geteuid() == 0:
		return fmt.Errorf("%w; a container needs --cap-add SYS_ADMIN", failure)
	case opts.AllowOther && !regexp.MustCompile(`(?m)^\s*user_allow_other`).Match(config):
		return errors.New("--allow-other needs the line user_allow_other in /etc/fuse.conf")
	}
	return fmt.Errorf("%s; the mount point must be a folder that you can write to", strings.TrimSpace(failure.Error()))
}

// isListedLate is false: a new mount is in the system's list before the server has answered any request.
const isListedLate = false

// isStale asks with statfs, since the kernel may answer a stat from its cache although the server has gone.
func isStale(point string) bool {
	var usage unix.Statfs_t
	return errors.Is(unix.Statfs(point, &usage), unix.ENOTCONN)
}
