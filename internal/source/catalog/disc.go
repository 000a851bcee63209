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

// Disc is a source, or a disc of a collection. It is read when it is first
// needed. It remembers verdicts, and never a failure to read.
type Disc struct {
	read   func() (*volume.Volume, error)
	at     *place // has the disc's names by the time it is opened
	isSlow bool

	mu      sync.Mutex
	volume  *volume.Volume
	catalog *Catalog
	verdict error

	// These outlast close.
	listed    bool
	has64Base bool
	closed    *summary
}

// summary is what is remembered of a disc that was closed to save memory.
type summary struct {
	files uint64 // a hash of their names, sizes and times
	has   [decode.Base64x + 1]bool
}

func hashFiles(v *volume.Volume) uint64 {
	h := fnv.New64a()
	for _, item := range v.Files {
		fmt.Fprintln(h, item.Path, item.Value.Size, item.Value.ModTime.UnixNano())
	}
	return h.Sum64()
}

// Open returns the disc's catalog, whose paths start with the disc's own.
func (d *Disc) Open() (*Catalog, error) {
	c, err := d.open()
	if err == nil && d.at.source != "" {
		d.at.shelf.use(d, c.Weight())
	}
	return c, err
}

// Path returns where a disc of a collection is in the source.
func (d *Disc) Path() string { return d.at.source }

// OpenAlone returns the catalog that the disc would have as a source by itself, with its own name in no path.
func (d *Disc) OpenAlone() (*Catalog, error) {
	return (&Disc{read: d.read, at: &place{salvage: d.at.salvage, report: d.at.report, head: d.at.head}}).Open()
}

// IsSlow reports whether to open the disc may be to unpack it.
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

// close forgets what can be read again. A disc that is busy, incomplete or has discs of its own stays open.
func (d *Disc) close() {
	if !d.mu.TryLock() {
		return
	}
	defer d.mu.Unlock()
	if d.volume == nil || len(d.volume.Discs) > 0 || isUnfinished(d.volume) || d.catalog != nil && d.catalog.Incomplete {
		return
	}
	if d.catalog != nil {
		d.closed = &summary{files: hashFiles(d.volume)}
		for res := range d.closed.has {
			d.closed.has[res] = d.catalog.MayHave(decode.Resolution(res))
		}
	}
	d.volume, d.catalog = nil, nil
}

func (d *Disc) readVolume() error {
	if d.volume != nil || d.verdict != nil {
		return d.verdict
	}
	var v *volume.Volume
	err := parallel.Safely(func() (err error) {
		v, err = d.read()
		return err
	})
	if err == nil && d.closed != nil && !isUnfinished(v) && hashFiles(v) != d.closed.files {
		err = fault.New(fault.SourceChanged, "its files have changed since the source was opened")
	}
	if err != nil {
		err = fault.WithCause(err)
		d.at.report(fault.Report(d.at.source, err))
		if !fault.IsTransient(err) {
			d.verdict = err
		}
		return err
	}
	isExtension := func(item lazyfs.Item[*volume.File]) bool {
		return strings.Contains(volume.Fold(item.Path), "/64BASE/")
	}
	d.listed = true
	d.volume, d.has64Base = v, len(v.Discs) > 0 || isUnfinished(v) || slices.ContainsFunc(v.Files, isExtension)
	return nil
}

func isUnfinished(v *volume.Volume) bool {
	return slices.ContainsFunc(v.Problems, fault.Problem.IsTransient)
}

// rebuild makes a new catalog of the volume, and reports what is new in it.
func (d *Disc) rebuild() {
	before := d.catalog
	d.catalog = build(d, before)
	for _, p := range d.catalog.Problems {
		if isKnown := d.closed != nil || before != nil && slices.Contains(before.Problems, p); p.IsTransient() || !isKnown {
			d.at.report(p)
		}
	}
}

// mayHave needs only the directory for 64Base. Few discs have it, and most need not be opened.
func (d *Disc) mayHave(res decode.Resolution) bool {
	if has, isKnown := d.knownToHave(res); isKnown {
		return has
	}
	c, err := d.Open()
	return fault.IsTransient(err) || err == nil && c.MayHave(res)
}

func (d *Disc) knownToHave(res decode.Resolution) (has, isKnown bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.closed != nil:
		return d.closed.has[res], true
	case d.isSlow && !d.listed: // listing the resolutions must not unpack every archive of a collection
		return true, true
	case res != decode.Base64x:
		return false, false
	case !d.listed:
		if err := d.readVolume(); err != nil {
			return fault.IsTransient(err), true
		}
		if d.at.shelf != nil && !d.has64Base { // nobody has looked inside it yet
			d.volume = nil
		}
	}
	return false, !d.has64Base
}
