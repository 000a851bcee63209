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
	// HasGallery means that folders of hdr are left to that, and are no mistake,
	// and that the catalog has the rescued pictures for it.
	HasGallery bool
	// IsWebDAV adds jpeg to the default encodings.
	IsWebDAV bool
}

// FS is the tree of one source. It is safe for concurrent use.
type FS struct {
	planes  *planes
	head    *volume.Head
	folders []*output.Folder
	log     *log.Logger
	rescue  bool

	progress    atomic.Pointer[Progress]
	stopOpening context.CancelFunc
	opened      chan struct{} // closed once the fields below are set
	failure     error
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
	if f.read(source, catalog.Options{Options: opts.Options}); f.failure != nil {
		return nil, f.failure
	}
	return f, nil
}

// newFS checks the options, and completes them.
func newFS(opts *Options) (*FS, error) {
	if len(opts.Encodings) == 0 {
		opts.Encodings = output.MountDefaults()
		if opts.IsWebDAV {
			opts.Encodings = output.WebDAVDefaults()
		}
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
			return nil, fmt.Errorf("%w: %s: only `pcdfs export` and the gallery have hdr; "+
				"on a mount, use jpeg", ErrOptions, folder.Name)
		}
	}
	f := &FS{folders: folders, log: cmp.Or(opts.Log, log.Default()), opened: make(chan struct{})}
	f.rescue = opts.HasGallery
	f.progress.Store(&Progress{})
	f.planes = newPlanes(cmp.Or(opts.CacheSize, DefaultCacheSize))
	f.head = cmp.Or(opts.Head, &volume.Head{Keeping: f.planes.cede})
	opts.Keeping, opts.Head = f.planes.cede, f.head
	opts.Context, f.stopOpening = context.WithCancel(cmp.Or(opts.Context, context.Background()))
	return f, nil
}

// read opens the source, and ends the wait for it.
func (f *FS) read(source string, opts catalog.Options) {
	defer close(f.opened)
	opts.Rescue = f.rescue
	opts.Memory, opts.Report = headerMemory, func(p fault.Problem) { f.report(p.String()) }
	if f.source, f.failure = catalog.Open(source, opts); f.failure != nil {
		f.stopOpening()
		return
	}
	// The source's own catalog cannot be closed as its discs can, so what it takes
	// beyond its share comes out of the cache.
	f.planes.cede(max(f.source.Catalog().Weight()-headerMemory, 0))
	f.tree = lazyfs.FS{Root: f.root(opts.Salvage)}
}

func (f *FS) report(line string) { f.log.Print(text.Printable(line)) }

// Open implements io/fs.FS. Reading a damaged resolution gives a *decode.DamageError.
// A failure to read the source is another error, and the next Open tries again.
func (f *FS) Open(name string) (iofs.File, error) {
	if <-f.opened; f.failure != nil {
		return nil, f.failure
	}
	return f.tree.Open(name)
}

// Stat implements io/fs.StatFS.
func (f *FS) Stat(name string) (iofs.FileInfo, error) {
	if <-f.opened; f.failure != nil {
		return nil, f.failure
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

// Fetch returns once WithPlanes will not have to wait for a slow source.
func (f *FS) Fetch(ctx context.Context, r Request) error {
	_, err := f.planes.fetch(ctx, r.key(), r.Urgency)
	return err
}

// WithPlanes passes a picture's planes, from the cache if it has them, to use. They are valid
// only during that call. Callers bound how many of them are at work.
func (f *FS) WithPlanes(ctx context.Context, r Request, use func(catalog.Decoded) error) error {
	d, release, err := f.planes.get(ctx, r.key(), r.Urgency)
	if err != nil {
		return err
	}
	defer release()
	return use(d)
}
