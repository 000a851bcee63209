// Package archive shows the members of ZIP and 7z files as files that can be read at any offset.
//
// Recognise tells whether a file is an archive, and finds its other parts if it is split. Unpacker.Members lists it. A
// member is unpacked, and its CRC checked, when it is first read beyond HeadSize. Members that are stored without
// compression are then read straight from the archive, and the others from memory or a temporary file.
package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync/atomic"

	"pcdfs/cache"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// The limits. They are checked against the directory, before anything is unpacked.
const (
	MaxMembers = 100_000
	// MaxUnpacked is the most bytes that are unpacked at one go: a member of a ZIP, or a whole 7z.
	MaxUnpacked = 8 << 30
	// MaxTotal is the most bytes that the compressed members of a ZIP may unpack to.
	MaxTotal = 64 << 30
)

const (
	// maxInMemory is the size of the largest member that is unpacked into memory, which is enough for any picture.
	// Larger members go to temporary files.
	maxInMemory = 8 << 20
	// keptInMemory and keptOnDisk are how many unpacked bytes are kept for later reads.
	keptInMemory = 3 * maxInMemory
	keptOnDisk   = 2 << 30
)

// HeadSize is how much of the start of a member can be read without checking its CRC, and in a ZIP without unpacking
// the rest. It is enough to tell what kind of file the member is.
const HeadSize = 64 << 10

// isInHead reports whether a read that ends at the offset end may skip the CRC check, in a member of size bytes. A read
// that includes the last byte may not, so that members smaller than HeadSize are checked too.
func isInHead(end, size int64) bool { return end <= HeadSize && end < size }

// Unpacker lists the archives of one source, and caches what has been unpacked from them.
type Unpacker struct {
	ctx          context.Context
	progress     volume.Progress
	usesMemory   func()
	memory, disk *cache.Cache[*volume.File, *unpacked]
}

// unpacked is the content of one member of a ZIP, or of all the members of a 7z one after the other.
type unpacked struct {
	io.ReaderAt
	damage map[int]error // for a 7z: why a member is not intact, by its number
}

// NewUnpacker returns an Unpacker with empty caches. Close it when the source is closed.
func NewUnpacker(opts volume.Options) *Unpacker {
	discard := func(u *unpacked) {
		if file, ok := u.ReaderAt.(*os.File); ok {
			_ = file.Close()
		}
	}
	return &Unpacker{
		ctx:        cmp.Or(opts.Context, context.Background()),
		progress:   opts.Unpacking,
		usesMemory: opts.OnFirstUse(keptInMemory),
		memory:     cache.New[*volume.File, *unpacked](keptInMemory, nil),
		disk:       cache.New[*volume.File](keptOnDisk, discard),
	}
}

// onDisk returns the temporary file that holds the size unpacked bytes of file, and calls unpack to make it if it is
// not cached. The caller must call release when it has finished reading.
func (u *Unpacker) onDisk(
	file *volume.File, size int64, unpack func() (*unpacked, error),
) (content *unpacked, release func(), err error) {
	// A huge file counts as half the cache, so that reading two of them by turns does not unpack each again.
	return u.disk.Get(context.Background(), file, min(size, keptOnDisk/2), unpack)
}

// Close removes the temporary files.
func (u *Unpacker) Close() { u.disk.Clear() }

// Members lists the files in an archive. Their paths are valid for io/fs, and no two are the same.
func (u *Unpacker) Members(a *Archive) ([]*volume.File, error) {
	if len(a.absent) > 0 {
		return nil, errAbsentParts(a.absent)
	}
	members, err := u.readDirectory(a)
	if err != nil {
		return nil, err
	}
	makePathsSafe(members)
	for _, member := range members {
		member.ReaderAt, member.Confirm = &volume.Watched{ReaderAt: member.ReaderAt}, newCRCCheck(member)
	}
	return members, nil
}

// readDirectory returns an archive's members, with the names that the archive gives them.
func (u *Unpacker) readDirectory(a *Archive) (members []*volume.File, err error) {
	whole := join(a.Parts)
	if a.pieces != nil {
		whole = join(a.pieces)
	}
	content := io.NewSectionReader(cancellable{u.ctx, whole}, a.start, whole.size-a.start)
	source := &archiveReader{Watched: volume.Watched{ReaderAt: content}, file: a.Parts[0], size: content.Size()}
	err = source.explainFailure(func() (err error) {
		switch {
		case a.Kind == SevenZip:
			members, err = u.sevenZipMembers(source)
		case a.isSplitZip:
			members, err = u.zipMembers(source, whole.starts)
		default:
			members, err = u.zipMembers(source, []int64{0})
		}
		if errors.Is(err, errNoEnd) {
			return a.explainMissingEnd()
		}
		return err
	})
	return members, err
}

// makePathsSafe cleans the members' paths. A member whose path an earlier one has gets its index added to its name.
func makePathsSafe(members []*volume.File) {
	taken := map[string]bool{}
	for i, member := range members {
		member.Path = cleanName(member.Path)
		for taken[member.Path] {
			member.Path = text.Marked(member.Path, fmt.Sprint(i))
		}
		taken[member.Path] = true
	}
}

// isFolder reports whether an entry is a folder. The mode alone is not believed, here or in isLink: a member that was
// packed from a pipe or a device has the mode of that, and still holds a file's content.
func isFolder(mode fs.FileMode, name string, size uint64) bool {
	return mode.IsDir() && (size == 0 || strings.HasSuffix(name, "/"))
}

// isLink reports whether an entry is a symbolic link, whose content is the path of its target.
func isLink(mode fs.FileMode, size int64) bool {
	const longestTarget = 4096
	return mode.Type() == fs.ModeSymlink && size <= longestTarget
}

// newCRCCheck returns the member's volume.File.Confirm function. That reads the last byte, which makes the member check
// its CRC, and remembers a success.
func newCRCCheck(member *volume.File) func() error {
	var isIntact atomic.Bool
	return func() error {
		if isIntact.Load() || member.Size == 0 {
			return nil
		}
		if n, err := member.ReadAt(make([]byte, 1), member.Size-1); n == 0 {
			return err
		}
		isIntact.Store(true)
		return nil
	}
}

// cleanName turns a name from an archive into a relative path in valid UTF-8, with no ".." in it.
func cleanName(name string) string {
	name = strings.NewReplacer(`\`, "/", "\x00", "_").Replace(strings.ToValidUTF8(name, "_"))
	name = path.Clean("/" + name)[1:]
	if name == "" {
		return "_"
	}
	return name
}
