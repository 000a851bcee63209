// Package archive shows the members of ZIP and 7z files as files that can be read at any offset.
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
	"pcdfs/internal/source/fault"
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
	// maxInMemory is more than a picture has. Larger members go to temporary files.
	maxInMemory  = 8 << 20
	keptInMemory = 3 * maxInMemory
	keptOnDisk   = 2 << 30
)

// HeadSize is how much of a member is read without checking its CRC, and in a ZIP without unpacking the rest.
// It is enough to tell what the member is.
const HeadSize = 64 << 10

// isInHead is false for a read that takes the last byte, so that a small member is checked too.
func isInHead(end, size int64) bool { return end <= HeadSize && end < size }

// Unpacker keeps what has been unpacked from the archives of one source.
type Unpacker struct {
	ctx          context.Context
	progress     volume.Progress
	usesMemory   func()
	memory, disk *cache.Cache[*volume.File, *unpacked]
}

// unpacked is a member, or all the members of a 7z one after the other.
type unpacked struct {
	io.ReaderAt
	damage map[int]error // by the member's number in a 7z
}

// NewUnpacker returns the unpacker of a source.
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

// onDisk returns what unpack makes of a file, from the temporary files if it is among them.
func (u *Unpacker) onDisk(file *volume.File, size int64, unpack func() (*unpacked, error)) (*unpacked, func(), error) {
	return u.disk.Get(context.Background(), file, min(size, keptOnDisk/2), unpack) // two always fit
}

// Close removes the temporary files.
func (u *Unpacker) Close() { u.disk.Clear() }

// Members lists the files in an archive. Their paths are valid for io/fs, and differ.
func (u *Unpacker) Members(a *Archive) (members []*volume.File, err error) {
	if len(a.absent) > 0 {
		return nil, errAbsentParts(a.absent)
	}
	whole := join(a.Parts)
	if a.pieces != nil {
		whole = join(a.pieces)
	}
	content := io.NewSectionReader(cancellable{u.ctx, whole}, a.start, whole.size-a.start)
	source := &watched{Watched: volume.Watched{ReaderAt: content}, file: a.Parts[0], size: content.Size()}
	err = source.judge(func() (err error) {
		switch {
		case a.Kind == SevenZip:
			members, err = u.sevenZipMembers(source)
		case a.isSplitZip:
			members, err = u.zipMembers(source, whole.starts)
		default:
			members, err = u.zipMembers(source, []int64{0})
		}
		if errors.Is(err, errNoEnd) {
			return a.whyNoEnd()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	taken := map[string]bool{}
	for i, member := range members {
		member.Path = cleanName(member.Path)
		for taken[member.Path] {
			member.Path = text.Marked(member.Path, fmt.Sprint(i))
		}
		taken[member.Path] = true
		member.ReaderAt, member.Confirm = &volume.Watched{ReaderAt: member.ReaderAt}, confirmer(member)
	}
	return members, nil
}

// isFolder and isLink are all that a member's mode is believed about: one that was packed from a pipe or a drive
// has the mode of that, and is a file all the same.
func isFolder(mode fs.FileMode, name string, size uint64) bool {
	return mode.IsDir() && (size == 0 || strings.HasSuffix(name, "/"))
}

func isLink(mode fs.FileMode, size int64) bool {
	const longestTarget = 4096
	return mode.Type() == fs.ModeSymlink && size <= longestTarget
}

// whyNoEnd returns the error of an archive whose last bytes are not there.
func (a *Archive) whyNoEnd() error {
	switch {
	case a.nextPart != "":
		return errAbsentParts([]string{a.nextPart})
	case len(a.Parts) == 1 && hasSignature(volume.Peek(a.Parts[0], 0, signatureSize), splitSignature):
		return errPartOfSplitZip
	case a.isProgram && a.Kind == ZIP: // an installer may keep a ZIP anywhere in itself
		return unknownForm(errors.New("this program holds a ZIP, but does not end as one"))
	}
	return damaged("its end is missing")
}

// confirmer reads a member's last byte, for which its CRC is checked.
func confirmer(member *volume.File) func() error {
	var isSound atomic.Bool
	return func() error {
		if isSound.Load() || member.Size == 0 {
			return nil
		}
		if n, err := member.ReadAt(make([]byte, 1), member.Size-1); n == 0 {
			return err
		}
		isSound.Store(true)
		return nil
	}
}

func cleanName(name string) string {
	name = strings.NewReplacer(`\`, "/", "\x00", "_").Replace(strings.ToValidUTF8(name, "_"))
	name = path.Clean("/" + name)[1:]
	if name == "" {
		return "_"
	}
	return name
}

func overLimit(format string, args ...any) error {
	return fault.New(fault.OverLimit, format, args...).Advise("unpack it yourself, and give the folder")
}

var (
	errTooMany = overLimit("this archive has more than %d files", MaxMembers)
	errCRC     = fault.New(fault.CorruptImage, "it does not match its CRC in the archive").Advise(adviceOnDamage)
	errLocked  = fault.New(fault.OtherFormat, "it is locked with a password").Advise(adviceToUnpack)
)

const (
	adviceOnDamage = "download the archive again; `7z x` unpacks what is left of it"
	adviceToUnpack = "unpack it with `7z x`, and give the folder"
)

// cancellable is content that cannot be read once a context has ended. All unpacking reads through one.
type cancellable struct {
	ctx     context.Context
	content io.ReaderAt
}

func (c cancellable) ReadAt(p []byte, offset int64) (int, error) {
	if err := interruption(c.ctx); err != nil {
		return 0, err
	}
	return c.content.ReadAt(p, offset)
}

// interruption returns the error of a context that has ended, as one that says nothing about the archive.
func interruption(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return fault.New(fault.ReadFailure, "%w", err).Advise("try again")
	}
	return nil
}

func damaged(finding string) error {
	return fault.New(fault.CorruptImage, "the archive is damaged or cut short (%s)", finding).Advise(adviceOnDamage)
}

// unknownForm is for a failure that does not prove damage.
func unknownForm(err error) error {
	return fault.New(fault.OtherFormat, "the archive is in a form that is not read (%v)", err).Advise(adviceToUnpack)
}

// watched is an archive's bytes, as the libraries read them.
type watched struct {
	volume.Watched
	file *volume.File // the leading part
	size int64
}

// judge runs work, and gives its error a cause. One that has none is from packed data that does not unpack.
func (w *watched) judge(work func() error) (err error) {
	failure := w.During(func() { err = work() })
	if err != nil && failure != nil {
		return failure
	}
	if _, hasCause := errors.AsType[*fault.Error](err); err == nil || hasCause {
		return err
	}
	return damaged(err.Error())
}
