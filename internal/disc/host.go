package disc

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"pcdfs/cache"
)

const maxIdleFiles = 24

// folder reaches the host's files through a handle taken before anything is
// mounted, so no name leads out of it and a mount on top of it is not entered.
type folder struct {
	root     *os.Root
	excluded string // a path below root
	handles  *cache.Cache[*File, *os.File]

	mu       sync.Mutex
	listings map[string]map[string]string // by folder and folded name
}

func openFolder(top, exclude string) (*folder, error) {
	root, err := os.OpenRoot(top)
	if err != nil {
		return nil, cause(err)
	}
	f := &folder{root: root, listings: map[string]map[string]string{}}
	f.handles = cache.New[*File](maxIdleFiles, func(file *os.File) { _ = file.Close() })
	if resolved, err := Resolve(exclude); exclude != "" && err == nil { // what is not there cannot be entered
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
	f.handles.Clear()
	return f.root.Close()
}

// hostFile is opened when it is read, and closed when others need the room.
type hostFile struct {
	folder *folder
	name   string
	file   *File
}

var errChanged = errors.New("the file has changed since the source was opened; mount it again")

func (h hostFile) ReadAt(p []byte, offset int64) (int, error) {
	file, release, err := h.folder.handles.Get(context.Background(), h.file, 1, func() (*os.File, error) {
		return h.folder.root.Open(h.name)
	})
	if err != nil {
		return 0, cause(err)
	}
	defer release()
	// Sizes and headers were taken from the file as it was.
	if info, err := file.Stat(); err != nil || info.Size() != h.file.Size || !info.ModTime().Equal(h.file.ModTime) {
		return 0, errChanged
	}
	n, err := file.ReadAt(p, offset)
	return n, cause(err)
}

func (f *folder) file(name string, info fs.FileInfo) *File {
	file := &File{Path: name, Size: info.Size(), ModTime: info.ModTime()}
	file.ReaderAt = hostFile{f, name, file}
	return file
}

// regular returns the regular file at name, or nil.
func (f *folder) regular(name string) *File {
	if info, err := f.root.Stat(name); err == nil && info.Mode().IsRegular() {
		return f.file(name, info)
	}
	return nil
}

// Fold returns the form of a name that is the same in any letter case.
func Fold(name string) string { return strings.ToUpper(norm.NFC.String(name)) }

// find returns the file that a sheet in dir means by name. The name may come
// from another computer, so failing all else only its last part counts.
func (f *folder) find(dir, name string) *File {
	name = path.Clean(strings.ReplaceAll(name, `\`, "/"))
	if fs.ValidPath(name) {
		if file := f.regular(path.Join(dir, name)); file != nil {
			return file
		}
		at := dir
		for part := range strings.SplitSeq(name, "/") {
			at = path.Join(at, f.spelling(at, part))
		}
		if file := f.regular(at); file != nil {
			return file
		}
	}
	if base := name[strings.LastIndexAny(name, "/:")+1:]; base != name {
		return f.find(dir, base)
	}
	return nil
}

// spelling returns name as the folder spells it.
func (f *folder) spelling(dir, name string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.listings[dir] == nil {
		f.listings[dir] = map[string]string{}
		entries, _ := f.list(dir) // a folder that cannot be listed has no match
		for _, entry := range entries {
			f.listings[dir][Fold(entry)] = entry
		}
	}
	if spelled, ok := f.listings[dir][Fold(name)]; ok {
		return spelled
	}
	return name
}
