// Package tree shows a source as a tree of ordinary files, and keeps a cache of decoded pictures behind it. Mounts,
// WebDAV and the gallery all read through it. Package fs exports it.
//
// A picture's "planes" are its decoded luma and chroma samples. They are what the cache holds, and each encoding's
// file is rendered from them a band of rows at a time, as it is read.
package tree

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"log"
	"slices"
	"sync/atomic"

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
	// HasGallery means that a gallery shows this tree. The catalog then also has the pictures that can only be rescued.
	// The encoding hdr, which cannot be mounted, is then left out of the tree and is no error.
	HasGallery bool
	// IsWebDAV adds jpeg to the default encodings.
	IsWebDAV bool
}

// FS is the tree of one source. It is safe for concurrent use.
type FS struct {
	planes  *planeCache
	head    *volume.Head
	folders []*output.Folder
	log     *log.Logger
	// hasGallery and hasSalvaged are the options HasGallery and Salvage.
	hasGallery, hasSalvaged bool

	progress    atomic.Pointer[Progress]
	stopOpening context.CancelFunc
	opened      chan struct{} // closed once the fields below are set
	openErr     error
	source      *catalog.Source
	tree        lazyfs.FS
}

var _ iofs.StatFS = (*FS)(nil)

// Open reads the source: a picture, a folder, a disc image or a drive. It fails
// if there is no picture in it.
func Open(source string, opts Options) (*FS, error) {
	f, err := newFS(&opts)
	if err != nil {
		return nil, err
	}
	if f.openSource(source, catalog.Options{Options: opts.Options}); f.openErr != nil {
		return nil, f.openErr
	}
	return f, nil
}

// newFS returns a tree that has no source yet. It fills in the defaults of opts, for openSource to use.
func newFS(opts *Options) (*FS, error) {
	folders, err := opts.folders()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOptions, err)
	}
	f := &FS{
		planes:      newPlaneCache(cmp.Or(opts.CacheSize, DefaultCacheSize)),
		folders:     folders,
		log:         cmp.Or(opts.Log, log.Default()),
		hasGallery:  opts.HasGallery,
		hasSalvaged: opts.Salvage,
		opened:      make(chan struct{}),
	}
	f.progress.Store(&Progress{})
	// The source has caches of its own, such as for an archive. Their memory comes out of the cache of planes.
	f.head = cmp.Or(opts.Head, &volume.Head{Keeping: f.planes.shrink})
	opts.Keeping, opts.Head = f.planes.shrink, f.head
	opts.Context, f.stopOpening = context.WithCancel(cmp.Or(opts.Context, context.Background()))
	return f, nil
}

// folders returns the encodings and views that the tree has at its top.
func (opts *Options) folders() ([]*output.Folder, error) {
	encodings := opts.Encodings
	if len(encodings) == 0 {
		encodings = output.MountDefaults()
		if opts.IsWebDAV {
			encodings = output.WebDAVDefaults()
		}
	}
	folders, err := output.Folders(encodings, opts.Views)
	if err != nil {
		return nil, err
	}
	cannotBeMounted := func(f *output.Folder) bool { return !f.Mountable() }
	if i := slices.IndexFunc(folders, cannotBeMounted); i >= 0 && !opts.HasGallery {
		return nil, fmt.Errorf("%s: only `pcdfs export` and the gallery have hdr; on a mount, use jpeg", folders[i].Name)
	}
	return slices.DeleteFunc(folders, cannotBeMounted), nil
}

// openSource reads the source's directory and headers. It sets f.source and f.tree, or else f.openErr, and then closes
// f.opened.
func (f *FS) openSource(source string, opts catalog.Options) {
	defer close(f.opened)
	opts.Rescue = f.hasGallery
	opts.Memory, opts.Report = headerMemory, func(p fault.Problem) { f.report(p.String()) }
	if f.source, f.openErr = catalog.Open(source, opts); f.openErr != nil {
		f.stopOpening()
		return
	}
	// The catalogs of a collection's discs are closed when they outgrow headerMemory, but the source's own catalog
	// stays open. What it takes beyond that comes out of the cache.
	f.planes.shrink(max(f.source.Catalog().Weight()-headerMemory, 0))
	f.tree = lazyfs.FS{Root: f.root()}
}

// report writes a line to the log.
func (f *FS) report(line string) { f.log.Print(text.Printable(line)) }

// Open implements io/fs.FS. Reading a damaged resolution gives a *decode.DamageError.
// A failure to read the source is another error, and the next Open tries again.
func (f *FS) Open(name string) (iofs.File, error) {
	if <-f.opened; f.openErr != nil {
		return nil, f.openErr
	}
	return f.tree.Open(name)
}

// Stat implements io/fs.StatFS.
func (f *FS) Stat(name string) (iofs.FileInfo, error) {
	if <-f.opened; f.openErr != nil {
		return nil, f.openErr
	}
	return f.tree.Stat(name)
}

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
func (f *FS) Close() error {
	f.stopOpening()
	if <-f.opened; f.source == nil { // it could not be opened
		return nil
	}
	return f.source.Close()
}

// Source returns the source that the tree shows. After Begin, call Wait first.
func (f *FS) Source() *catalog.Source { return f.source }

// IsSlow reports whether the source has been found to be as slow as a drive.
func (f *FS) IsSlow() bool { return f.head.IsSlow() }

// Request asks for the planes of a picture.
type Request struct {
	Picture    *catalog.Picture
	Resolution decode.Resolution
	Care       Care
	Urgency    volume.Urgency
}

func (r Request) key() planesKey { return planesKey{r.Picture, r.Resolution, r.Care} }

// Fetch reads a picture's data into memory if the source is slow, so that WithPlanes will not have to wait for it.
func (f *FS) Fetch(ctx context.Context, r Request) error {
	_, err := f.planes.fetch(ctx, r.key(), r.Urgency)
	return err
}

// WithPlanes calls use with a picture's planes, which it decodes unless they are in the cache. They are valid only
// during that call. The caller must limit the number of calls at once, since planes in use cannot be evicted.
func (f *FS) WithPlanes(ctx context.Context, r Request, use func(catalog.Decoded) error) error {
	d, release, err := f.planes.get(ctx, r.key(), r.Urgency)
	if err != nil {
		return err
	}
	defer release()
	return use(d)
}
