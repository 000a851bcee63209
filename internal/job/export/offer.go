package export

import (
	"cmp"
	"fmt"
	"path"
	"time"

	"pcdfs/internal/output"
	"pcdfs/internal/source/fault"
)

// keeps reports whether the file in a slot would be kept against an offer of some origin. If that
// origin is the best that the source could give, the offer need not be made, which saves decoding.
func (d *destination) keeps(s slot, offered Origin) bool {
	return s.decide(offered, d.Conflicts) == keep
}

// offer is a file that the source can give. It is made only if it is to be written or compared.
type offer struct {
	origin  Origin
	modTime time.Time
	write   writeFunc
	// title is the title in its tags.
	title output.Title
	// sum is its SHA-256, if that is known without making it.
	sum string
	// hasPixels is set for a rendering. It reports whether another file's content has the same pixels.
	hasPixels func(data []byte) bool
}

// matches reports whether the file in a slot is the offered one: it has the same bytes or, if it has
// no recorded origin, the same pixels.
func (d *destination) matches(s slot, o offer) bool {
	switch {
	case s.state == absent || s.state == folder:
		return false
	case s.state == intact && o.sum != "":
		return s.recorded.SHA256 == o.sum
	case s.state == intact && !o.origin.isCopy(): // the two origins are enough to decide
		return false
	case s.state == unknown && o.hasPixels != nil && o.hasPixels(readWhole(d.payload(), s.path)):
		return true // not for a changed file, whose checksum shows decay that the pixels may not
	}
	return d.disk.holds(d.prefix+s.path, o.write)
}

// put offers a file for a slot, carries out what decide says, and returns that decision. It leaves it
// to the caller to report a refusal. An error should stop the export.
func (d *destination) put(s slot, o offer) (action, error) {
	var err error
	decision := decide(existing{s.state, s.recorded.Origin, d.matches(s, o)}, o.origin, d.Conflicts)
	switch decision {
	case keep:
		d.countKept(s)
	case adopt:
		if err = d.adopt(s, o.origin); err == nil {
			d.countKept(s)
		}
	case write, setAside:
		err = d.write(s, o, decision)
	case refuse: // the caller may have another name for it
	}
	if err != nil {
		return decision, fmt.Errorf("%s: %w", s.path, err)
	}
	return decision, nil
}

// putOrRefuse is put, and reports a refusal.
func (d *destination) putOrRefuse(s slot, o offer) (action, error) {
	decision, err := d.put(s, o)
	if decision == refuse {
		d.refuse(s, o.origin)
	}
	return decision, err
}

// adopt records the file that is in a slot as having an origin, without changing it.
func (d *destination) adopt(s slot, origin Origin) error {
	sum, err := d.sum(s.path)
	if err != nil {
		return err
	}
	file := s.file(sum, origin)
	if sum == s.recorded.SHA256 {
		file.Writer, file.Title = s.recorded.Writer, s.recorded.Title
	}
	d.enter(s.path, file)
	return nil
}

// write drafts an offered file, journals it and moves it into its slot. The decision is write or setAside.
func (d *destination) write(s slot, o offer, decision action) error {
	if err := d.begin(); err != nil {
		return err
	}
	draft, sum, err := d.disk.draft(o.modTime, o.write)
	if err != nil {
		return err
	}
	file := s.file(sum, o.origin)
	file.Writer, file.Title = d.writer(), o.title
	if err := d.journalChange(s.path, &file); err != nil {
		return err
	}
	by := &successor{draft, o.origin}
	if decision == setAside {
		by = nil
	}
	if err := d.displace(s.path, by, draft); err != nil {
		return err
	}
	d.enter(s.path, file)
	d.count(s, &d.summary.Written)
	return nil
}

func (d *destination) writer() string { return cmp.Or(d.Writer, "pcdfs") }

// countKept counts a file that was there already, and notes if its tags lack the title that was asked for.
func (d *destination) countKept(s slot) {
	d.count(s, &d.summary.Unchanged)
	r, _ := roleOf(s.wanted)
	hasTags := r == aRendering && path.Ext(s.wanted) != rawExtension
	if hasTags && d.Title != "" && d.Title != s.recorded.Title {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.summary.OtherTitle++
	}
}

// count adds a file to one of the summary's counters, and notes if it does not have its usual name.
func (d *destination) count(s slot, counter *int) {
	if s.path != d.names.usual(s.wanted) {
		d.note(&d.summary.Renamed, s.wanted, "is at "+s.path)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	*counter++
}

var errInTheWay = fault.New(fault.AbsentFile, "it was not written, as something else had its name")

// refuse reports what is in a file's way, and puts the file on record as lacking until some run writes it.
func (d *destination) refuse(s slot, offered Origin) {
	const withForce = "--force, which moves it to replaced/"
	message := "a different file is already there; choose another folder, or export again with " + withForce
	switch {
	case s.state == folder:
		message = "a folder has this name; move it away"
	case s.decide(offered, SetAside) == refuse:
		message = "it is not as the source has it, but the source's is damaged and may be worse; " +
			"restore it from a copy, or export from a better rip with " + withForce
	case s.state == changed && s.recorded.SHA256 != "":
		message = "it has changed since it was written; restore it from a copy, or export again with " + withForce
	}
	d.note(&d.summary.Refused, d.prefix+s.path, message)
	// Two cases need no new problem: verify finds a changed file by its checksum, and the whole file that
	// a salvaged one stands in for is on record as lacking already.
	failsItsChecksum := s.state == changed && s.recorded.Recipe != ""
	if !failsItsChecksum && !isSalvaged(s.wanted) {
		d.report(s.path, errInTheWay.Advise("move that away, and "+d.record.commandAgain()), s.wanted)
	}
}
