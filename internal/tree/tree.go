// Package tree is the mount's tree of files, with the cache of decoded pictures
// behind it. Package fs is its public face.
package tree

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"log"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// DefaultCacheSize is the cache size, in bytes, when none is given.
const DefaultCacheSize = 512 << 20

// headerMemory is how many bytes are set aside for the headers of a collection's discs.
const headerMemory = 32 << 20

// ErrOptions is wrapped by the errors of Open that are about Options.
var ErrOptions = errors.New("invalid option")

// Options are the settings of a tree. Package fs describes them.
type Options struct {
	volume.Options
	CacheSize        int64
	Encodings, Views []string
	Log              *log.Logger
	// HasGallery means that folders of JPEGs are left to that, and are no mistake.
	HasGallery bool
}

// FS is the tree of one source. It is safe for concurrent use.
type FS struct {
	tree    lazyfs.FS
	source  *catalog.Source
	planes  *planes
	folders []*output.Folder
	log     *log.Logger
}

var _ iofs.StatFS = (*FS)(nil)

// Open reads the source: a picture, a folder, a disc image or a drive. It fails
// if there is no picture in it.
func Open(source string, opts Options) (*FS, error) {
	if len(opts.Encodings) == 0 {
		opts.Encodings = output.MountDefaults()
	}
	folders, err := output.Folders(opts.Encodings, opts.Views)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOptions, err)
	}
	if opts.HasGallery {
		folders = slices.DeleteFunc(folders, func(f *output.Folder) bool { return !f.Mountable() })
	}
	for _, folder := range folders {
		if !folder.Mountable() {
			return nil, fmt.Errorf("%w: %s: a JPEG's size cannot be known in advance, "+
				"so only `pcdfs export` and the gallery have it", ErrOptions, folder.Name)
		}
	}
	f := &FS{folders: folders, log: cmp.Or(opts.Log, log.Default())}
	f.planes = newPlanes(cmp.Or(opts.CacheSize, DefaultCacheSize))
	opts.Keeping = f.planes.cede
	f.source, err = catalog.Open(source, catalog.Options{
		Options: opts.Options,
		Memory:  headerMemory,
		Report:  func(p fault.Problem) { f.report(p.String()) },
	})
	if err != nil {
		return nil, err
	}
	// The source's own catalog cannot be closed as its discs can, so what it takes
	// beyond its share comes out of the cache.
	f.planes.cede(max(f.source.Catalog().Weight()-headerMemory, 0))
	f.tree = lazyfs.FS{Root: f.root(opts.Salvage)}
	return f, nil
}

func (f *FS) report(line string) { f.log.Print(text.Printable(line)) }

// Open implements io/fs.FS. Reading a damaged resolution gives a *decode.DamageError.
// A failure to read the source is another error, and the next Open tries again.
func (f *FS) Open(name string) (iofs.File, error) { return f.tree.Open(name) }

// Stat implements io/fs.StatFS.
func (f *FS) Stat(name string) (iofs.FileInfo, error) { return f.tree.Stat(name) }

// Size returns about how many bytes the source has. A disc of a collection counts as a full one.
func (f *FS) Size() (size int64) {
	const fullDisc = 650 << 20
	for _, item := range f.source.Catalog().Originals {
		if file := item.Value.File; file != nil {
			size += file.Size
		} else {
			size += fullDisc
		}
	}
	return size
}

// Close releases the source.
func (f *FS) Close() error { return f.source.Close() }

// Source returns the source that the tree shows.
func (f *FS) Source() *catalog.Source { return f.source }

// WithPlanes passes a picture's planes, from the cache if it has them, to use. They are valid
// only during that call. Callers bound how many of them are at work.
func (f *FS) WithPlanes(ctx context.Context, p *catalog.Picture, res decode.Resolution, care Care,
	use func(catalog.Decoded) error) error {
	d, release, err := f.planes.get(ctx, planesKey{p, res, care})
	if err != nil {
		return err
	}
	defer release()
	return use(d)
}
