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
	maxIdleFiles = 24 // how many files stay open when nobody is reading them
	chdCacheSize = 24 << 20
)

// folder gives access to the files below one folder of this computer, and holds the caches that they share. All access
// goes through an os.Root that is opened before anything is mounted. So no name or link leads out of the folder, and it
// can still be read when pcdfs is mounted on top of it.
type folder struct {
	root     *os.Root
	opts     volume.Options
	excluded string // the mount point's path from root, which is never entered
	handles  *cache.Cache[*volume.File, *os.File]
	chdCache *chd.Cache
	unpacker *archive.Unpacker

	mu        sync.Mutex
	spellings map[string]map[string]string // for each folder, its entries by their volume.Fold
}

func openFolder(top string, opts volume.Options) (*folder, error) {
	root, err := os.OpenRoot(top)
	if err != nil {
		return nil, fault.OfHost(err)
	}
	f := &folder{root: root, opts: opts, spellings: map[string]map[string]string{}}
	f.chdCache, f.unpacker = chd.NewCache(chdCacheSize, opts.OnFirstUse(chdCacheSize)), archive.NewUnpacker(opts)
	f.handles = cache.New[*volume.File](maxIdleFiles, func(file *os.File) { _ = file.Close() })
	if resolved, err := Resolve(opts.Exclude); opts.Exclude != "" && err == nil { // what is not there cannot be entered
		relative, _ := filepath.Rel(top, resolved)
		f.excluded = filepath.ToSlash(relative)
	}
	return f, nil
}

// list returns the sorted names in dir, without the mount point. It reads only names, because a stat of the mount point
// would wait for this very process to answer.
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

// lookupFailure takes the error from looking up a name. It returns nil if the error means that there is no such file,
// and otherwise the error with its cause, since the file may exist.
func lookupFailure(err error) error {
	errno, isFromSystem := errors.AsType[syscall.Errno](err)
	if !isFromSystem { // os.Root has refused a name that leads outside
		return nil
	}
	impossibleName := []syscall.Errno{syscall.ENOTDIR, syscall.ELOOP, syscall.ENAMETOOLONG, syscall.EINVAL}
	if errors.Is(err, fs.ErrNotExist) || slices.Contains(impossibleName, errno) || isInvalidName(errno) {
		return nil
	}
	return fault.OfHost(err)
}

// isInvalidName reports whether Windows has refused a name, such as one with a drive letter in it.
func isInvalidName(errno syscall.Errno) bool {
	const errorInvalidName = 123
	return filepath.Separator == '\\' && errno == errorInvalidName
}

// regularFile returns the regular file at name, or nil if there is none.
func (f *folder) regularFile(name string) (*volume.File, error) {
	info, err := f.root.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		return nil, lookupFailure(err)
	}
	return f.file(name, info), nil
}

// spelling returns the entry of dir that equals name under volume.Fold, or else name itself.
func (f *folder) spelling(dir, name string) (string, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.spellings[dir] == nil {
		entries, err := f.list(dir)
		if err != nil {
			return name, lookupFailure(err)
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
