// Package disc presents a folder, a disc image or a drive as a set of files.
//
// Every container format (one file each) is reduced to a layout: spans of
// sectors in files. The layout becomes one map from disc address to bytes, and
// the last session's ISO 9660 directory is read through that map.
package disc

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"pcdfs/internal/tree"
)

// File is a file of a volume.
type File struct {
	Path    string // from the top of the volume
	Size    int64
	ModTime time.Time
	io.ReaderAt
}

// Volume is the content of a disc or a folder.
type Volume struct {
	Info  Info
	Files tree.Index[*File]
	// Discs are the images and copied discs in a folder. Their files are not in Files.
	Discs    []Disc
	Problems []Problem
	// Chosen is the path that the user named. It is "." unless that is a single
	// file or lies in a PHOTO_CD folder, when Files also has what belongs with it.
	Chosen string
}

// Info describes how a volume is stored.
type Info struct {
	Container string  `json:"container"`
	Label     string  `json:"label,omitempty"`
	Sessions  int     `json:"sessions,omitempty"`
	Tracks    []Track `json:"tracks,omitempty"`
}

// The containers that are not discs.
const (
	Folder     = "folder"
	SingleFile = "file"
)

// Track is one track of a disc.
type Track struct {
	Number     int  `json:"number"`
	Session    int  `json:"session"`
	Audio      bool `json:"audio"`
	First      int  `json:"first_sector"`
	Sectors    int  `json:"sectors"`
	SectorSize int  `json:"sector_size"`
}

// Disc is a disc in a folder, not yet opened.
type Disc struct {
	Path    string
	IsImage bool
	Open    func() (*Volume, error)
}

// Problem is something that could not be read.
type Problem struct {
	Path string
	Err  error
	// Harmless means that nothing suggests a picture is affected.
	Harmless bool
}

// Entry describes a file for package tree.
func (f *File) Entry(name string) tree.Entry { return tree.File(name, f.Size, f.ModTime, f) }

// Sub returns the files below prefix, which is empty or ends in a slash.
func (v *Volume) Sub(prefix string) fs.FS {
	return tree.FS{Root: tree.View[*File]{Items: v.Files, Prefix: prefix, Entry: func(name string, f *File) tree.Entry { return f.Entry(name) }}}
}

func (v *Volume) add(f *File) { v.Files = append(v.Files, tree.Item[*File]{Path: f.Path, Value: f}) }

// Open reads the source at path, whatever it is. A folder at exclude, such as
// the mount point, is never entered. Files stay readable until the Closer is closed.
func Open(path, exclude string) (*Volume, io.Closer, error) {
	resolved, err := Resolve(path)
	if err != nil {
		return nil, nil, cause(err)
	}
	info, err := os.Stat(resolved)
	switch {
	case err != nil:
		return nil, nil, cause(err)
	case info.Mode().Type() == fs.ModeDevice:
		return openDrive(resolved)
	case !info.IsDir() && !info.Mode().IsRegular():
		return nil, nil, errors.New("not a file, a folder or a drive")
	}
	top, chosen := surroundings(resolved, info.IsDir())
	f, err := openFolder(top, exclude)
	if err != nil {
		return nil, nil, err
	}
	v, err := f.open(chosen, info.IsDir())
	if err != nil {
		return nil, nil, errors.Join(err, f.Close())
	}
	return v, f, nil
}

// Resolve returns the absolute path, without links, of something that exists.
func Resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// cause drops the operation and path from an error whose reader knows them.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// read returns n bytes at offset, or fewer if they are not all there.
func read(r io.ReaderAt, offset int64, n int) []byte {
	b := make([]byte, n)
	got, _ := r.ReadAt(b, offset)
	return b[:got]
}

func errCorrupt(what string) error {
	return fmt.Errorf("the %s is cut short or corrupt; copy or rip the disc again", what)
}
