// Package fs presents a Photo CD as a read-only io/fs.FS of ordinary picture files:
//
//	README.txt
//	srgb/<resolution>/<name>.png
//	rimm/<resolution>/<name>.tif
//	ycc/<resolution>/<name>.ycc
//	metadata/<name>.json
//	profiles/
//	original/
//
// Listing and Stat read headers only, and give exact sizes. A picture is decoded
// when its pixels are first read. Open files implement io.ReaderAt and
// io.Seeker. Package pcdfs/fs/fusefs mounts the tree.
package fs

import (
	iofs "io/fs"
	"log"

	"pcdfs/internal/source/volume"
	"pcdfs/internal/tree"
)

// DefaultCacheSize is the cache size, in bytes, when none is given.
const DefaultCacheSize = tree.DefaultCacheSize

// ErrOptions is wrapped by the errors of Open that are about Options.
var ErrOptions = tree.ErrOptions

// Options are the settings of a tree. The zero value gives the defaults.
type Options struct {
	// CacheSize is how many bytes of decoded pictures are kept.
	CacheSize int64
	// Encodings names the folders of pictures; the default is srgb, rimm and ycc. There is no hdr.
	// A file of jpeg is padded to a size that is fixed by its resolution.
	Encodings []string
	// Views adds folders, each written NAME=ENCODING[,option…].
	Views []string
	// Salvage adds salvaged/, where damaged pictures read with their bad rows
	// rebuilt, beside what is left of those whose header, directory or file is lost.
	Salvage bool
	// LongNames shows the Joliet names of a disc that has them.
	LongNames bool
	// Exclude is a folder in the source that is never entered: the mount point.
	Exclude string
	// Log gets a line for each problem and each damaged picture read. The
	// default is the standard logger.
	Log *log.Logger
}

// FS is the tree of one source. It is safe for concurrent use.
type FS struct{ tree *tree.FS }

var _ iofs.StatFS = (*FS)(nil)

// Open reads the source: a picture, a folder, a disc image, an archive or a drive. It fails
// if there is no picture in it.
func Open(source string, opts Options) (*FS, error) {
	t, err := tree.Open(source, tree.Options{
		Options:   volume.Options{Exclude: opts.Exclude, LongNames: opts.LongNames, Salvage: opts.Salvage},
		CacheSize: opts.CacheSize, Encodings: opts.Encodings, Views: opts.Views, Log: opts.Log,
	})
	if err != nil {
		return nil, err
	}
	return &FS{t}, nil
}

// Open implements io/fs.FS. Reading a damaged resolution gives a *decode.DamageError.
// A failure to read the source is another error, and the next Open tries again.
func (f *FS) Open(name string) (iofs.File, error) { return f.tree.Open(name) }

// Stat implements io/fs.StatFS.
func (f *FS) Stat(name string) (iofs.FileInfo, error) { return f.tree.Stat(name) }

// Warm builds the colour tables and touches the memory for one 16Base picture,
// so that the first to be read is as quick as any other. It reads nothing from
// the source. It is optional, and takes about as long as reading two pictures.
func (f *FS) Warm() { f.tree.Warm() }

// Close releases the source.
func (f *FS) Close() error { return f.tree.Close() }
