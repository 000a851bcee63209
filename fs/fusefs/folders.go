//go:build linux || darwin

package fusefs

import (
	"io/fs"
	"path"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// openFolder has the entries that a folder had when it was opened. If they are incomplete, err says why.
type openFolder struct {
	entries []fs.DirEntry
	err     error
}

func (s *server) OpenDir(cancel <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	name := s.nodes.path(in.NodeId)
	folder, code := interruptible(cancel, func() (openFolder, error) {
		entries, err := fs.ReadDir(s.fsys, name)
		if len(entries) == 0 {
			return openFolder{}, err
		}
		return openFolder{entries, err}, nil
	}, nil)
	if code.Ok() {
		out.Fh = s.folders.add(folder)
	}
	return code
}

func (s *server) ReleaseDir(in *fuse.ReleaseIn) { s.folders.remove(in.Fh) }

// addEntry adds an entry to a reply, and reports whether there was room. The name is the entry's whole path.
// For "." and "..", entry is nil.
type addEntry func(e fuse.DirEntry, name string, entry fs.DirEntry) (hadRoom bool)

// list passes ".", ".." and a folder's entries to add, from the request's offset on, until the reply is full.
// An incomplete folder gives the entries that it has and then EIO, so that a program such as rsync copies
// what it can and still reports a failure.
func (s *server) list(in *fuse.ReadIn, add addEntry) fuse.Status {
	dots := []string{".", ".."}
	dir, folder := s.nodes.path(in.NodeId), s.folders.get(in.Fh)
	firstEntry, end := uint64(len(dots)), uint64(len(dots)+len(folder.entries))
	if folder.err != nil && in.Offset >= end {
		return fuse.EIO
	}
	for i := in.Offset; i < end; i++ {
		e := fuse.DirEntry{Mode: syscall.S_IFDIR, Off: i + 1}
		var entry fs.DirEntry
		if i < firstEntry {
			e.Name = dots[i]
		} else {
			entry = folder.entries[i-firstEntry]
			e.Name, e.Mode = entry.Name(), fileType(entry.Type())
		}
		name := path.Join(dir, e.Name)
		e.Ino = inode(name)
		if !add(e, name, entry) {
			break
		}
	}
	return fuse.OK
}

func (s *server) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return s.list(in, func(e fuse.DirEntry, _ string, _ fs.DirEntry) bool { return out.AddDirEntry(e) })
}

// ReadDirPlus is ReadDir with each entry's attributes, which saves the kernel a lookup for each.
func (s *server) ReadDirPlus(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return s.list(in, func(e fuse.DirEntry, name string, entry fs.DirEntry) bool {
		lookup := out.AddDirLookupEntry(e)
		if lookup != nil && entry != nil {
			if info, err := entry.Info(); err == nil { // otherwise the kernel looks it up itself
				s.describeNode(name, info, lookup)
			}
		}
		return lookup != nil
	})
}
