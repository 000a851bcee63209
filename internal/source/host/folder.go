package host

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"pcdfs/cache"
	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/container/chd"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

const (
	maxIdleFiles  = 24
	hunkCacheSize = 24 << 20
)

// folder reaches the host's files through a handle taken before anything is
// mounted, so no name leads out of it and a mount on top of it is not entered.
type folder struct {
	root     *os.Root
	opts     volume.Options
	excluded string // a path below root
	handles  *cache.Cache[*volume.File, *os.File]
	hunks    *chd.Cache
	unpacker *archive.Unpacker

	mu        sync.Mutex
	spellings map[string]map[string]string // by folder and folded name
}

func openFolder(top string, opts volume.Options) (*folder, error) {
	root, err := os.OpenRoot(top)
	if err != nil {
		return nil, fault.OfHost(err)
	}
	f := &folder{root: root, opts: opts, spellings: map[string]map[string]string{}}
	f.hunks, f.unpacker = chd.NewCache(hunkCacheSize, opts.OnFirstUse(hunkCacheSize)), archive.NewUnpacker(opts)
	f.handles = cache.New[*volume.File](maxIdleFiles, func(file *os.File) { _ = file.Close() })
	if resolved, err := Resolve(opts.Exclude); opts.Exclude != "" && err == nil { // what is not there cannot be entered
		relative, _ := filepath.Rel(top, resolved)
		f.excluded = filepath.ToSlash(relative)
	}
	return f, nil
}

// list returns the names in a folder, without the excluded one. It examines no
// entry, since to stat the mount point would be to wait for ourselves.
func (f *folder) list(dir string) ([]string, error) {
	file, err := f.root.Open(dir)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	names, err := file.Readdirnames(-1)
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool { return path.Join(dir, name) == f.excluded }), err
}

func (f *folder) Close() error {
	f.unpacker.Close()
	f.handles.Clear()
	return f.root.Close()
}

// failureOf returns err if it leaves open whether a name exists, and nil if it says that it does not.
func failureOf(err error) error {
	errno, fromSystem := errors.AsType[syscall.Errno](err)
	isNo := slices.Contains([]syscall.Errno{syscall.ENOTDIR, syscall.ELOOP, syscall.ENAMETOOLONG, syscall.EINVAL}, errno)
	if !fromSystem || isNo || errors.Is(err, fs.ErrNotExist) || isInvalidName(errno) {
		return nil
	}
	return fault.OfHost(err)
}

// isInvalidName reports whether Windows has refused a name, such as one with a drive letter in it.
func isInvalidName(errno syscall.Errno) bool {
	const errorInvalidName = 123
	return filepath.Separator == '\\' && errno == errorInvalidName
}

// regular returns the regular file at name, or nil if there is none.
func (f *folder) regular(name string) (*volume.File, error) {
	info, err := f.root.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		return nil, failureOf(err)
	}
	return f.file(name, info), nil
}

// spelling returns name as the folder spells it.
func (f *folder) spelling(dir, name string) (string, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.spellings[dir] == nil {
		entries, err := f.list(dir)
		if err != nil {
			return name, failureOf(err)
		}
		f.spellings[dir] = map[string]string{}
		for _, entry := range entries {
			f.spellings[dir][volume.Fold(entry)] = entry
		}
	}
	if spelled, ok := f.spellings[dir][volume.Fold(name)]; ok {
		return spelled, nil
	}
	return name, nil
}
