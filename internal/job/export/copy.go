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

// copyJob is a file of the source that is kept as it is.
type copyJob struct {
	wanted string
	origin Origin
	header []byte // goes before it
	file   *volume.File
	// scanned is set if the file has been read already.
	scanned *scan
	// flaw, if set, says what is wrong with it even if all of it can be read.
	flaw func() flaw
}

// scan is what reading a file to its end shows: its gaps or, if it has none, its SHA-256.
type scan struct {
	sum  string
	gaps []volume.Gap
}

func scanFile(file *volume.File, header []byte) scan {
	h := hasher{sha256.New()}
	if gaps, _ := copyWithGaps(h, file, header); len(gaps) > 0 { // a hash takes all
		return scan{gaps: gaps}
	}
	return scan{sum: fmt.Sprintf("%x", h.Sum(nil))}
}

// hasher takes the writes of a copy, which come in order.
type hasher struct{ hash.Hash }

func (h hasher) WriteAt(p []byte, _ int64) (int, error) { return h.Write(p) }

// errGaps stops the copy of a file that is not all there.
var errGaps = errors.New("the file has gaps")

// offer writes the file whole, or fails.
func (c copyJob) offer() offer {
	return offer{origin: c.origin, modTime: c.file.ModTime, write: func(w io.WriterAt) error {
		gaps, err := copyWithGaps(w, c.file, c.header)
		if err == nil && len(gaps) > 0 {
			return errGaps
		}
		return err
	}}
}

func copyWithGaps(w io.WriterAt, file *volume.File, header []byte) ([]volume.Gap, error) {
	if _, err := w.WriteAt(header, 0); err != nil {
		return nil, err
	}
	return file.Copy(io.NewOffsetWriter(w, int64(len(header))))
}

func (e *exporter) copy(c copyJob) error {
	s, err := e.look(c.wanted)
	if err != nil {
		return err
	}
	if s.state == absent && c.flaw == nil &&
		!e.isNamed(salvagedPath(c.wanted)) { // the usual case needs only one reading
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
	case s.state == intact && s.recorded.isWhole() && c.origin.isSameThingAs(s.recorded.Origin):
		e.countKept(s)
	default:
		err = e.salvageCopy(c)
	}
	if err != nil {
		return err
	}
	return e.removeSalvaged(c.wanted)
}

// putCopy offers a file that could be read to its end.
func (e *exporter) putCopy(c copyJob, s slot) error {
	o := c.offer()
	o.sum = c.scanned.sum
	var found flaw
	isKnownWhole := s.state == intact && s.recorded.SHA256 == o.sum && s.recorded.isWhole()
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
	if isOtherCopy := decision == keep && s.recorded.SHA256 != o.sum; isOtherCopy && found.err != nil {
		e.report(c.wanted, fmt.Errorf("it is not whole, and this source's copy is no better: %w", found.err), c.wanted)
	} else if found.isDamage {
		e.report(c.wanted, fmt.Errorf("the copy is as the source has it, which is not whole: %w", found.err), c.wanted)
	} else if found.err != nil {
		e.report(c.wanted, found.err, c.wanted)
	}
	return err
}

// isAnotherOriginal reports whether what is in a copy's way deserves the name as much, so that both
// are kept. A disc's list of pictures, for one, changes with each session. A copy with holes does not.
func (e *exporter) isAnotherOriginal(s slot, c copyJob) bool {
	if s.state != unknown {
		return s.state == intact
	}
	return c.origin.Recipe == recipeCopy && c.origin.Picture == "" &&
		merge(inMemory(readWhole(e.payload(), s.path)), c.file) == nil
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
