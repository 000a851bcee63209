//go:build linux || darwin

package fusefs

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// Options are the settings of a mount.
type Options struct {
	// Source is what the system's list of mounts shows.
	Source string
	// AllowOther lets other users in.
	AllowOther bool
	// NoExec forbids running, or mapping as code, any file of the mount.
	NoExec bool
	// Owner is whom the files appear to belong to. The default is the user who mounts.
	Owner *Owner
	// Size is how many bytes df shows.
	Size int64
}

// Owner is a user and a group.
type Owner struct{ UID, GID uint32 }

// ErrRefused is wrapped by the error of New when the system has no FUSE, or does not let this user mount there.
var ErrRefused = errors.New("cannot mount")

// maxRead is the size of the largest read, in bytes. Large reads are quicker, as each costs a round trip to the kernel.
const maxRead = 1 << 20

// Mount is a mounted file system.
type Mount struct {
	server   *fuse.Server
	identity identity
	done     chan struct{}
}

// New mounts fsys and returns once the mount works. Its errors say what to do.
func New(fsys fs.FS, mountPoint string, opts Options) (*Mount, error) {
	if err := CheckMountPoint(mountPoint); err != nil {
		return nil, err
	}
	point := resolve(mountPoint) // fusermount follows no links
	server, err := fuse.NewServer(newServer(fsys, opts), point, mountOptions(opts))
	if err != nil {
		return nil, fmt.Errorf("%w on %s: %w", ErrRefused, mountPoint, diagnose(err, opts))
	}
	m := &Mount{server: server, done: make(chan struct{})}
	if !isListedLate {
		m.identity = topmost(point).identity
	}
	go func() {
		server.Serve()
		close(m.done)
	}()
	if err := server.WaitMount(); err != nil {
		_ = m.Close()
		if isListedLate { // there, a refusal of the mount call shows only now
			return nil, fmt.Errorf("%w on %s: %w", ErrRefused, mountPoint, diagnose(err, opts))
		}
		return nil, fmt.Errorf("cannot mount on %s: %w", mountPoint, err)
	}
	if isListedLate {
		m.identity = topmost(point).identity
	}
	widenReadAhead(point)
	return m, nil
}

func mountOptions(opts Options) *fuse.MountOptions {
	flags := []string{"ro"}
	if opts.NoExec {
		flags = append(flags, "noexec")
	}
	return &fuse.MountOptions{
		Name: "pcdfs", FsName: opts.Source, AllowOther: opts.AllowOther, Options: flags,
		DirectMount: true, DisableXAttrs: true, MaxWrite: maxRead,
		DisableSplice: true, // replies come from memory, so go-fuse would set up a pipe for each read in vain
		MaxBackground: 512,  // readers that wait for memory must not use up the requests that others need to read ahead
	}
}

// Done is closed when the file system has been unmounted, by anyone, and is no longer in use.
func (m *Mount) Done() <-chan struct{} { return m.done }

// Close unmounts, even if files are open. Those work until the process ends.
func (m *Mount) Close() error {
	select {
	case <-m.done:
		return nil
	default:
	}
	// The mount may have been detached, moved or covered since, and its path may be another's now.
	for _, entry := range mounts() {
		if entry.identity != m.identity {
			continue
		}
		if !entry.isReachable() {
			return fmt.Errorf("another mount covers %s; unmount that, and then this one", entry.point)
		}
		return unmount(entry.point, evenIfBusy)
	}
	return nil
}
