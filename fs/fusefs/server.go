//go:build linux || darwin

package fusefs

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// forever is how long the kernel may keep entries and attributes.
const forever = 365 * 24 * time.Hour

// server answers the kernel's requests. It uses go-fuse's raw protocol because the higher-level interface keeps a
// struct for each inode, and a collection can have millions.
type server struct {
	fuse.RawFileSystem // answers ENOSYS to the requests that have no method here
	fsys               fs.FS
	owner              fuse.Owner
	size               int64
	nodes              *nodes
	files              handleTable[openFile]
	folders            handleTable[openFolder]
}

func newServer(fsys fs.FS, opts Options) *server {
	s := &server{
		RawFileSystem: fuse.NewDefaultRawFileSystem(), fsys: fsys, size: opts.Size, nodes: newNodes(),
		owner: fuse.Owner{Uid: uint32(os.Getuid()), Gid: uint32(os.Getgid())},
	}
	if opts.Owner != nil {
		s.owner = fuse.Owner{Uid: opts.Owner.UID, Gid: opts.Owner.GID}
	}
	return s
}

// status turns an error of the file system into an errno.
func status(err error) fuse.Status {
	switch {
	case err == nil:
		return fuse.OK
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrInvalid):
		return fuse.ENOENT
	}
	return fuse.EIO
}

func (s *server) attributes(name string, info fs.FileInfo) fuse.Attr {
	a := fuse.Attr{
		Ino: inode(name), Size: uint64(info.Size()), Blocks: uint64(info.Size()+511) / 512, Blksize: 128 << 10,
		Mode: fileType(info.Mode()) | uint32(info.Mode().Perm()), Nlink: 1, Owner: s.owner,
	}
	t := info.ModTime()
	a.SetTimes(&t, &t, &t)
	return a
}

// fileType returns the type bits of a Unix mode. Whatever is not a folder is shown as a regular file.
func fileType(mode fs.FileMode) uint32 {
	if mode.IsDir() {
		return syscall.S_IFDIR
	}
	return syscall.S_IFREG
}

// describeNode fills in the reply that makes a file or folder known to the kernel.
func (s *server) describeNode(name string, info fs.FileInfo, out *fuse.EntryOut) {
	out.NodeId, out.Generation, out.Attr = s.nodes.id(name), s.nodes.generation, s.attributes(name, info)
	out.SetEntryTimeout(forever)
	out.SetAttrTimeout(forever)
}

func (s *server) stat(cancel <-chan struct{}, name string) (fs.FileInfo, fuse.Status) {
	return interruptible(cancel, func() (fs.FileInfo, error) { return fs.Stat(s.fsys, name) }, nil)
}

func (s *server) Lookup(cancel <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	name = path.Join(s.nodes.path(in.NodeId), name)
	info, code := s.stat(cancel, name)
	if code.Ok() {
		s.describeNode(name, info, out)
	}
	return code
}

func (s *server) GetAttr(cancel <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	name := s.nodes.path(in.NodeId)
	info, code := s.stat(cancel, name)
	if code.Ok() {
		out.Attr = s.attributes(name, info)
		out.SetTimeout(forever)
	}
	return code
}

func (s *server) StatFs(_ <-chan struct{}, _ *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	const block = 4096
	*out = fuse.StatfsOut{Blocks: uint64(s.size/block + 1), Bsize: block, Frsize: block, NameLen: 255}
	return fuse.OK
}
