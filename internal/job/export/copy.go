package export

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"slices"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// copyJob is the export of a file whose bytes are kept as they are.
type copyJob struct {
	wanted string
	origin Origin
	// header is written before the file's bytes. It makes a WAVE file of an audio track.
	header []byte
	file   *volume.File
	// scanned is set if the file has been read to its end already.
	scanned *scan
	// flaw, if set, finds what is wrong with the file's content even if all of it can be read.
	flaw func() flaw
}

// scan is the outcome of reading a file to its end: its gaps or, if it has none, its SHA-256.
type scan struct {
	sum  string
	gaps []volume.Gap
}

// scanFile reads a file to its end. The checksum covers the header too.
func scanFile(file *volume.File, header []byte) scan {
	h := hasher{sha256.New()}
	if gaps, _ := copyWithGaps(h, file, header); len(gaps) > 0 { // writing to a hash cannot fail
		return scan{gaps: gaps}
	}
	return scan{sum: fmt.Sprintf("%x", h.Sum(nil))}
}

// hasher lets a hash take the place of a file that is written from start to end.
type hasher struct{ hash.Hash }

func (h hasher) WriteAt(p []byte, _ int64) (int, error) { return h.Write(p) }

// errGaps stops the copy of a file that is not all there.
var errGaps = errors.New("a part of the file could not be read")

// offer returns an offer whose write fails with errGaps unless all of the file can be read.
func (c copyJob) offer() offer {
	return offer{origin: c.origin, modTime: c.file.ModTime, write: func(w io.WriterAt) error {
		gaps, err := copyWithGaps(w, c.file, c.header)
		if err == nil && len(gaps) > 0 {
			return errGaps
		}
		return err
	}}
}

// copyWithGaps writes a header and then the readable parts of a file. It returns the gaps, as offsets in that file.
func copyWithGaps(w io.WriterAt, file *volume.File, header []byte) ([]volume.Gap, error) {
	if _, err := w.WriteAt(header, 0); err != nil {
		return nil, err
	}
	return file.Copy(io.NewOffsetWriter(w, int64(len(header))))
}

// copy exports a file to its wanted path or, if it has gaps, to salvaged/.
func (e *exporter) copy(c copyJob) error {
	s, err := e.look(c.wanted)
	if err != nil {
		return err
	}
	// A new file that is not suspected of damage is copied without a scan, so that it is read only once.
	isNew := s.state == absent && !e.isNamed(salvagedPath(c.wanted))
	if isNew && c.flaw == nil {
		if _, err := e.put(s, c.offer()); err == nil {
			return e.removeSalvaged(c.wanted)
		} else if !errors.Is(err, errGaps) {
			return err
		}
	}
	if c.scanned == nil {
		c.scanned = new(scanFile(c.file, c.header))
	}
	switch {
	case len(c.scanned.gaps) == 0:
		err = e.putCopy(c, s)
	case s.holdsWhole() && s.holdsSameThingAs(c.origin):
		e.countKept(s)
	default:
		err = e.salvageCopy(c)
	}
	if err != nil {
		return err
	}
	return e.removeSalvaged(c.wanted)
}

// putCopy offers a file that could be read to its end, and reports any damage in its content.
func (e *exporter) putCopy(c copyJob, s slot) error {
	o := c.offer()
	o.sum = c.scanned.sum
	var found flaw
	isKnownWhole := s.holdsWhole() && s.recorded.SHA256 == o.sum
	if !isKnownWhole && c.flaw != nil {
		found = c.flaw()
		o.origin = o.origin.withFlaw(found)
	}
	decision, err := e.put(s, o)
	switch {
	case errors.Is(err, errGaps): // it could be read a moment ago
		e.report(c.wanted, fault.New(fault.ReadFailure, "it could not be read to its end"), c.wanted)
		return nil
	case decision == refuse && e.isAnotherOriginal(s, c):
		c.wanted = text.Marked(c.wanted, o.sum)
		e.note(&e.summary.Renamed, s.path, "a different file has this name, so this source's is at "+c.wanted)
		return e.copy(c)
	case decision == refuse:
		e.refuse(s, o.origin)
	}
	switch keptEarlierCopy := decision == keep && s.recorded.SHA256 != o.sum; {
	case found.err == nil:
	case keptEarlierCopy:
		e.report(c.wanted, fmt.Errorf("it is not whole, and this source's copy is no better: %w", found.err), c.wanted)
	case found.isDamage:
		e.report(c.wanted, fmt.Errorf("the copy is as the source has it, which is not whole: %w", found.err), c.wanted)
	default: // a doubt
		e.report(c.wanted, found.err, c.wanted)
	}
	return err
}

// isAnotherOriginal reports whether the file in a copy's way is a different original of the same name,
// so that both should be kept. A disc's INFO.PCD, for example, changes with each session. An unrecorded
// file that merely has gaps where the source has data is a decayed copy, and not another original.
func (e *exporter) isAnotherOriginal(s slot, c copyJob) bool {
	if s.state != unknown {
		return s.state == intact
	}
	isOfNoPicture := c.origin.Recipe == recipeCopy && c.origin.Picture == ""
	return isOfNoPicture && merge(inMemory(readWhole(e.payload(), s.path)), c.file) == nil
}

// otherOriginal copies a file that belongs to no picture.
func (e *exporter) otherOriginal(o catalog.Original) error {
	c := copyJob{
		wanted: originalPath(o),
		origin: Origin{Source: e.source, From: o.Path, Recipe: recipeCopy},
		file:   o.File,
	}
	isItsDamage := func(p fault.Problem) bool { return p.Path == o.Path && p.Verdict == fault.Damaged }
	if i := slices.IndexFunc(e.contents.Problems, isItsDamage); i >= 0 {
		c.flaw = func() flaw { return flaw{err: e.contents.Problems[i].Err(), isDamage: true} }
	}
	if err := e.copy(c); err != nil {
		return err
	}
	return e.wholeSectors(o)
}
