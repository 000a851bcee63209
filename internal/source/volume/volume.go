// Package volume is the form that every kind of source is brought into, be it a drive, a disc image, an archive or
// a folder: a list of files, and of the problems that came up in listing them. It also has the ways of reading
// those files: around unreadable sectors (File.Copy), and in the order that suits a drive (Head).
package volume

import (
	"context"
	"io/fs"
	"sync"

	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
)

// Options say how a source is read.
type Options struct {
	// Context, if set, can cancel the unpacking of archives. Reads then fail with a transient error that wraps ctx.Err.
	Context context.Context
	// Head, if set, orders the reads of a slow source.
	Head *Head
	// Exclude is a folder of the host that is never entered: the mount point.
	Exclude string
	// Only, if set, limits a source that is a folder to these paths in it. Within a disc it has no effect.
	Only []string
	// LongNames prefers a disc's Joliet names to its short ISO 9660 ones.
	LongNames bool
	// Salvage accepts a disc whose directory is lost, and looks for what is left of lost pictures.
	Salvage bool
	// Unpacking, if set, is called while a large member of an archive is unpacked.
	Unpacking Progress
	// Keeping, if set, is called with the size of each cache that the source has, when that cache is first used.
	// The caller can then shrink its own cache by as much, to keep within its memory bound.
	Keeping func(bytes int64)
}

// OnFirstUse returns a function for a cache of size bytes to call on each use. The first call tells o.Keeping.
func (o Options) OnFirstUse(size int64) func() {
	if o.Keeping == nil {
		return func() {}
	}
	return sync.OnceFunc(func() { o.Keeping(size) })
}

// Progress is told how many bytes of a file are done. The last call has done equal to total.
type Progress func(name string, done, total int64)

// Volume is the content of a disc or a folder.
type Volume struct {
	Info  Info
	Files lazyfs.Index[*File]
	// Discs are the images and copied discs in a folder. Their files are not in Files.
	Discs    []Disc
	Audio    []AudioTrack
	Problems []fault.Problem
	// PassedOver are the files that were left out of Files because they are plainly no pictures.
	PassedOver []PassedOver
	// Beside are, if the volume is the only disc in an archive, that archive's other files.
	Beside []*File
	// Shadows are those of PassedOver that IsShadow is true of, and that are large enough to be a misnamed picture.
	Shadows []*File
	// FindUnlisted, on a disc that is being salvaged, searches it for the pictures that Files lacks.
	FindUnlisted func() []*File
	// Mended, on a disc, returns how many sectors have been repaired so far.
	Mended func() int
	// Chosen is the path in the volume that the user named, usually ".". If the user named one file, or a folder
	// within a copied disc, the volume starts higher up, so that Files also has the rights and 64Base files.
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

// Tree is a folder or an archive as a plain file system, with no disc image opened and no file left out.
type Tree struct {
	fs.FS
	// Volume lists one of its folders as a source.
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

// The values of Info.Container that are not discs.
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

// AudioTrack is the samples of one audio track or, in Err, why the source lacks them.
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
	// IsSlow means that opening it may mean unpacking an archive.
	IsSlow bool
	Open   func() (*Volume, error)
}

// Add appends a file. Files must be sorted afterwards.
func (v *Volume) Add(f *File) { v.Files = append(v.Files, lazyfs.Item[*File]{Path: f.Path, Value: f}) }

// Sub returns the files below prefix as a file system. The prefix is empty or ends in a slash.
func (v *Volume) Sub(prefix string) fs.FS {
	entry := func(name string, f *File) lazyfs.Entry { return lazyfs.File(name, f.Size, f.ModTime, f) }
	return lazyfs.FS{Root: lazyfs.View[*File]{Items: v.Files, Prefix: prefix, Entry: entry}}
}
