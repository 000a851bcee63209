// Package host opens what the user names as a source: a file or a folder of this computer, or a drive.
package host

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Handle is an open file, folder or drive. The files of its volumes can be read until it is closed.
type Handle struct {
	// Volume lists the source's files. Each call reads the list again.
	Volume func() (*volume.Volume, error)
	// Drive is set if the source is a drive.
	Drive *drive.Drive
	// VirtualDrive is set if it is not. It opens a disc image for ripping, and also returns the paths of the files that
	// make up the image. It fails for any other kind of source.
	VirtualDrive func() (image *disc.VirtualDrive, files []string, err error)
	io.Closer
}

// Open opens a drive, a folder, a file, or the files that a pattern such as *.pcd matches.
func Open(name string, opts volume.Options) (*Handle, error) {
	if drive.IsDevice(name) {
		return openDrive(name, opts)
	}
	name, opts, err := Match(name, opts)
	if err != nil {
		return nil, err
	}
	resolved, err := Resolve(name)
	var info fs.FileInfo
	if err == nil {
		info, err = os.Stat(resolved)
	}
	if err != nil {
		// Windows shows no folder for a drive whose disc it cannot read, but the drive itself can be opened.
		if device, isDrive := drive.Behind(name); isDrive {
			return openDrive(device, opts)
		}
		return nil, explainStatFailure(name, err)
	}
	return openPath(resolved, info, opts)
}

// explainStatFailure gives a cause and advice to the failure to find a source.
func explainStatFailure(name string, err error) error {
	switch letter := filepath.VolumeName(name); {
	case isAbsentDrive(letter):
		return fault.New(fault.AbsentFile, "there is no drive %s, or no disc in it", letter).
			Advise("File Explorer shows the drives' letters under This PC")
	case errors.Is(err, fs.ErrNotExist):
		return fault.New(fault.AbsentFile, "%w", errors.Unwrap(err)).Advise("check the name")
	}
	return fault.OfHost(err)
}

// openPath opens the file or folder at an absolute path that has no links in it.
func openPath(resolved string, info fs.FileInfo, opts volume.Options) (*Handle, error) {
	if !info.IsDir() && !info.Mode().IsRegular() {
		return nil, fault.New(fault.OtherContent, "not a file, a folder or a drive")
	}
	at := locate(resolved, info)
	// Within a disc, opts.Only has no effect: a picture needs the files that lie beside it.
	if isInDisc := at.chosen != "." || slices.ContainsFunc(opts.Only, isTopFolder); !isInDisc {
		at.only = opts.Only
	}
	f, err := openFolder(at.top, opts)
	if err != nil {
		return nil, err
	}
	return &Handle{
		Volume: func() (*volume.Volume, error) {
			v, err := f.open(at)
			return withHiddenSession(v, resolved, opts), err
		},
		VirtualDrive: func() (*disc.VirtualDrive, []string, error) { return f.openSectors(at) },
		Closer:       f,
	}, nil
}

// OpenTree opens a folder without reading anything in it.
func OpenTree(dir string) (*volume.Tree, io.Closer, error) {
	f, err := openFolder(dir, volume.Options{})
	if err != nil {
		return nil, nil, err
	}
	return f.tree("."), f, nil
}

// tree returns all the files below the folder top as they lie, or nil if top's name is not valid UTF-8.
func (f *folder) tree(top string) *volume.Tree {
	files, _ := fs.Sub(f.root.FS(), top) // the only error is such a name
	if files == nil {
		return nil
	}
	list := func(dir string) (*volume.Volume, error) { return f.scan(path.Join(top, dir), path.Join(top, dir)) }
	return &volume.Tree{FS: files, Volume: list}
}

// Resolve returns the absolute path of an existing file or folder, with all symbolic links followed.
func Resolve(name string) (string, error) {
	name, err := filepath.Abs(name)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(name)
}
