// Package volume is what every kind of source is reduced to: a list of files,
// and what is known to be wrong with it.
package volume

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync"
	"time"

	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
)

// Options say how a source is read.
type Options struct {
	// Context, if set, ends the reading and unpacking of archives, with a transient error that wraps its own.
	Context context.Context
	// Head, if set, orders the reads of a slow source.
	Head *Head
	// Exclude is a folder of the host that is never entered: the mount point.
	Exclude string
	// Only, if set, has the paths in a folder that are the source. Within a disc it has no effect.
	Only []string
	// LongNames prefers a disc's Joliet names.
	LongNames bool
	// Salvage takes a disc whose directory is lost, and looks for what is left of lost pictures.
	Salvage bool
	// Unpacking, if set, hears of large members of archives as they are unpacked.
	Unpacking Progress
	// Keeping, if set, is told how much memory a cache of the source's can take, when that is first used.
	Keeping func(bytes int64)
}

// OnFirstUse returns what a cache of that size calls whenever it is used.
func (o Options) OnFirstUse(size int64) func() {
	if o.Keeping == nil {
		return func() {}
	}
	return sync.OnceFunc(func() { o.Keeping(size) })
}

// Progress is told how many bytes of a file are done. The last call has done equal to total.
type Progress func(name string, done, total int64)

// File is a file of a volume.
type File struct {
	Path    string // from the top of the volume
	Size    int64
	ModTime time.Time
	io.ReaderAt
	// IsRaw means that the content is sectors of 2,352 bytes.
	IsRaw bool
	// IsLink means that it is a symbolic link in an archive. Its content is its target.
	IsLink bool
	// Sectors is set for a file on a disc or in a disc image.
	Sectors Sectors
	// Confirm is set for a member of an archive, whose start can be read before its CRC is checked. It checks that.
	Confirm func() error
	// Unchecked is such a member as far as it unpacks, whatever its CRC. It is only for salvage.
	Unchecked io.ReaderAt

	isFetched bool // all of it is in memory
}

// Sectors is where a file lies on a disc.
type Sectors interface {
	// First returns the address of the file's first sector.
	First() int
	// Absent says why some of the sectors are not there, or returns nil. It reads nothing.
	Absent() error
	Evidence() Evidence
	// Form2 returns the file as raw sectors if it has some that hold more than 2,048 bytes, or else nil.
	Form2() (*File, error)
}

// Evidence is what shows that bytes are the ones that were written.
type Evidence string

// The kinds of evidence.
const (
	Checksums   Evidence = "sector-checksums"
	DriveChecks Evidence = "drive"
	Structure   Evidence = "structure"
)

// Evidence returns what vouches for the file's bytes.
func (f *File) Evidence() Evidence {
	if f.Sectors == nil {
		return Structure
	}
	return f.Sectors.Evidence()
}

// Volume is the content of a disc or a folder.
type Volume struct {
	Info  Info
	Files lazyfs.Index[*File]
	// Discs are the images and copied discs in a folder. Their files are not in Files.
	Discs    []Disc
	Audio    []AudioTrack
	Problems []fault.Problem
	// PassedOver is what is not in Files because it is known to be no concern.
	PassedOver []PassedOver
	// Beside are the other files of an archive that holds this disc and no other.
	Beside []*File
	// Shadows are passed over by their names, but are large enough to be something else than those say.
	Shadows []*File
	// FindUnlisted, on a disc that is being salvaged, searches it for the pictures that Files lacks.
	FindUnlisted func() []*File
	// Mended, on a disc, returns how many sectors have been repaired so far.
	Mended func() int
	// Chosen is the path that the user named. It is "." unless that is a single
	// file or lies in a disc's folder, when Files also has what belongs with it.
	Chosen string
	// Implied is a prefix of Chosen that messages and names leave out.
	Implied string
	// Tree is set for an archive, and for a folder that the user named.
	Tree *Tree
}

// PassedOver is a file that is neither delivered nor a problem.
type PassedOver struct {
	Path string       `json:"path"`
	Kind foreign.Kind `json:"kind"`
}

// Tree is all the files of a folder or an archive as they lie, with no disc image opened and no file left out.
type Tree struct {
	fs.FS
	// Volume lists one of its folders.
	Volume func(dir string) (*Volume, error)
}

// Info describes how a volume is stored.
type Info struct {
	Container string  `json:"container"`
	Archive   string  `json:"archive,omitempty"`
	Label     string  `json:"label,omitempty"`
	Sessions  int     `json:"sessions,omitempty"`
	Tracks    []Track `json:"tracks,omitempty"`
}

// The containers that are not discs.
const (
	Folder     = "folder"
	SingleFile = "file"
)

// Track is one track of a disc. Its length leaves out the next track's pregap.
type Track struct {
	Number     int  `json:"number"`
	Session    int  `json:"session"`
	Audio      bool `json:"audio"`
	First      int  `json:"first_sector"`
	Sectors    int  `json:"sectors"`
	SectorSize int  `json:"sector_size"`
}

// End returns the address after the track.
func (t Track) End() int { return t.First + t.Sectors }

// AudioTrack is the sound of one track, or why the source lacks it.
type AudioTrack struct {
	Number int
	// Samples are 16-bit little-endian stereo at 44,100 Hz.
	Samples *File
	Err     error
}

// Disc is a disc in a folder, not yet opened.
type Disc struct {
	Path    string
	IsImage bool
	// IsSlow means that to open it may be to unpack it.
	IsSlow bool
	Open   func() (*Volume, error)
}

// Add appends a file. Files must be sorted afterwards.
func (v *Volume) Add(f *File) { v.Files = append(v.Files, lazyfs.Item[*File]{Path: f.Path, Value: f}) }

// Sub returns the files below prefix, which is empty or ends in a slash.
func (v *Volume) Sub(prefix string) fs.FS {
	entry := func(name string, f *File) lazyfs.Entry { return lazyfs.File(name, f.Size, f.ModTime, f) }
	return lazyfs.FS{Root: lazyfs.View[*File]{Items: v.Files, Prefix: prefix, Entry: entry}}
}

// ReadUpTo returns n bytes at offset. It returns fewer at the end of the file, or with an error.
func ReadUpTo(r io.ReaderAt, offset int64, n int) ([]byte, error) {
	if offset < 0 {
		return nil, nil
	}
	b := make([]byte, n)
	got, err := r.ReadAt(b, offset)
	if got == n || errors.Is(err, io.EOF) {
		err = nil
	}
	return b[:got], err
}

// Peek is ReadUpTo without the error, for telling formats apart. Whoever opened the file looks out for failures to read.
func Peek(r io.ReaderAt, offset int64, n int) []byte {
	b, _ := ReadUpTo(r, offset, n)
	return b
}

// Failing is content that cannot be read.
type Failing struct{ Err error }

// ReadAt returns Err.
func (f Failing) ReadAt([]byte, int64) (int, error) { return 0, f.Err }
