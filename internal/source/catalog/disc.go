package catalog

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strings"
	"sync"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Disc is a whole source, or one disc of a collection. It is read when it is first needed. If it turns out
// to be damaged or unsupported, that is remembered; after a transient failure, the next use reads it again.
type Disc struct {
	settings
	read   func() (*volume.Volume, error)
	paths  discPaths
	isSlow bool
	// beforeEachFile, if set, is called while the catalog is built, before each file is examined.
	beforeEachFile func(done, total int)

	mu      sync.Mutex
	volume  *volume.Volume // nil until the directory is read, and again after close
	catalog *Catalog       // likewise
	refusal error          // why the disc cannot be opened; never a transient failure

	// The fields below are small, and are kept when the disc is closed.
	wasListed     bool
	mayHave64Base bool                      // valid once wasListed is set
	filesHash     *uint64                   // for noticing a change while the disc was closed
	resolutions   *[decode.Base64x + 1]bool // which ones the disc has, if it was complete when it was closed
}

// settings are the same for a source and for all discs in it.
type settings struct {
	rescues   bool // whether to look for what is left of lost pictures
	report    func(fault.Problem)
	openDiscs *openDiscs
	head      *volume.Head
}

// discPaths says where a disc of a collection appears. All are empty for the source itself.
type discPaths struct {
	source   string // its path in the source
	name     string // its folder among the pictures' names
	original string // its folder below original/
}

func ignoreProblem(fault.Problem) {}

// Open returns the disc's catalog. The paths in it start with the disc's own.
func (d *Disc) Open() (*Catalog, error) {
	c, err := d.open()
	if err == nil && d.isInCollection() {
		d.openDiscs.markUsed(d, c.Weight())
	}
	return c, err
}

func (d *Disc) isInCollection() bool { return d.paths.source != "" }

// Path returns where a disc of a collection is in the source.
func (d *Disc) Path() string { return d.paths.source }

// OpenAlone returns the catalog that the disc would have as a source by itself: its own name is in no path.
func (d *Disc) OpenAlone() (*Catalog, error) {
	alone := &Disc{settings: d.settings, read: d.read}
	alone.openDiscs = nil
	return alone.Open()
}

// IsSlow reports whether opening the disc may mean unpacking an archive.
func (d *Disc) IsSlow() bool { return d.isSlow }

func (d *Disc) open() (*Catalog, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.catalog == nil {
		if err := d.readVolume(); err != nil {
			return nil, err
		}
		d.rebuild()
	}
	return d.catalog, nil
}

// close frees the disc's directory and catalog, which the next Open reads again. It does nothing to a disc
// that is being read just now, nor to one with discs of its own, since those would lose what they remember.
func (d *Disc) close() {
	if !d.mu.TryLock() {
		return
	}
	defer d.mu.Unlock()
	if d.catalog == nil || len(d.volume.Discs) > 0 {
		return
	}
	if !isPartlyListed(d.volume) {
		d.filesHash = new(hashFiles(d.volume))
	}
	if !d.catalog.Incomplete {
		d.resolutions = new([decode.Base64x + 1]bool)
		for res := range d.resolutions {
			d.resolutions[res] = d.catalog.MayHave(decode.Resolution(res))
		}
	}
	d.volume, d.catalog = nil, nil
}

// hashFiles returns a hash of the names, sizes and times of a volume's files.
func hashFiles(v *volume.Volume) uint64 {
	h := fnv.New64a()
	for _, item := range v.Files {
		fmt.Fprintln(h, item.Path, item.Value.Size, item.Value.ModTime.UnixNano())
	}
	return h.Sum64()
}

// isPartlyListed reports whether a transient failure may have kept files out of the volume.
func isPartlyListed(v *volume.Volume) bool {
	return slices.ContainsFunc(v.Problems, fault.Problem.IsTransient)
}

// readVolume sets d.volume, unless it is set already. It reports and returns a failure.
func (d *Disc) readVolume() error {
	if d.volume != nil || d.refusal != nil {
		return d.refusal
	}
	v, err := d.readUnchanged()
	if err != nil {
		err = fault.WithCause(err)
		d.report(fault.Report(d.paths.source, err))
		if !fault.IsTransient(err) {
			d.refusal = err
		}
		return err
	}
	isIn64Base := func(item lazyfs.Item[*volume.File]) bool {
		return strings.Contains(volume.Fold(item.Path), "/64BASE/")
	}
	d.volume, d.wasListed = v, true
	d.mayHave64Base = len(v.Discs) > 0 || isPartlyListed(v) || slices.ContainsFunc(v.Files, isIn64Base)
	return nil
}

// readUnchanged reads the disc's directory, and fails if the files differ from those it had when it was closed.
func (d *Disc) readUnchanged() (v *volume.Volume, err error) {
	err = parallel.Safely(func() (err error) {
		v, err = d.read()
		return err
	})
	if err != nil {
		return nil, err
	}
	if canCompare := d.filesHash != nil && !isPartlyListed(v); canCompare && hashFiles(v) != *d.filesHash {
		return nil, fault.New(fault.SourceChanged, "its files have changed since the source was opened")
	}
	return v, nil
}

// rebuild makes a new catalog of d.volume. It reports transient problems each time, and others only once.
func (d *Disc) rebuild() {
	previous := d.catalog
	d.catalog = build(d, previous)
	for _, p := range d.catalog.Problems {
		wasReported := d.resolutions != nil || previous != nil && slices.Contains(previous.Problems, p)
		if p.IsTransient() || !wasReported {
			d.report(p)
		}
	}
}

// mayHave reports whether the disc has a picture with the resolution, or cannot be read well enough to tell.
func (d *Disc) mayHave(res decode.Resolution) bool {
	if has, isKnown := d.mayHaveWithoutOpening(res); isKnown {
		return has
	}
	c, err := d.Open()
	if err != nil {
		return fault.IsTransient(err)
	}
	return c.MayHave(res)
}

// mayHaveWithoutOpening answers mayHave where that needs no picture's header. Few discs have 64Base, and
// the directory shows which, so asking for it leaves most discs of a collection unopened.
func (d *Disc) mayHaveWithoutOpening(res decode.Resolution) (has, isKnown bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.resolutions != nil:
		return d.resolutions[res], true
	case d.isSlow && !d.wasListed: // listing the resolutions must not unpack every archive of a collection
		return true, true
	case res != decode.Base64x:
		return false, false
	case !d.wasListed:
		if err := d.readVolume(); err != nil {
			return fault.IsTransient(err), true
		}
		if d.openDiscs != nil && !d.mayHave64Base {
			d.volume = nil // the disc will not be opened now, so openDiscs would not count this memory
		}
	}
	return false, !d.mayHave64Base
}
