package export

import (
	"cmp"
	"fmt"
	"path"
	"strings"
	"time"

	"pcdfs/internal/output"
	"pcdfs/internal/source/fault"
)

// keeps reports whether the slot would keep its file even against an offer of that origin. Given the best that
// a source could have, it says that nothing need be made.
func (d *destination) keeps(s slot, offered Origin) bool {
	return decide(existing{state: s.state, origin: s.recorded.Origin}, offered, d.Conflicts) == keep
}

// offer is a file that the source can give.
type offer struct {
	origin  Origin
	modTime time.Time
	write   writeFunc
	title   output.Title // in its tags
	// sum is its SHA-256, if that is known without making it.
	sum string
	// hasPixels, if set, reports whether other bytes hold the same pixels.
	hasPixels func(data []byte) bool
}

func (d *destination) matches(s slot, o offer) bool {
	switch {
	case s.state == absent || s.state == folder:
		return false
	case s.state == intact && o.sum != "":
		return s.recorded.SHA256 == o.sum
	case s.state == intact && !o.origin.isCopy(): // the record says all there is to know of it
		return false
	case s.state == unknown && o.hasPixels != nil && o.hasPixels(readWhole(d.payload(), s.path)):
		return true // pixels do not show all decay, so they count only where no checksum shows some
	}
	return d.disk.holds(d.prefix+s.path, o.write)
}

// put offers a file for a slot, and does what is decided. It returns only errors that should stop the export.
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
	case refuse: // the caller may have another place for it
	}
	if err != nil {
		return decision, fmt.Errorf("%s: %w", s.path, err)
	}
	return decision, nil
}

// putOrRefuse is put for a file that has no other place.
func (d *destination) putOrRefuse(s slot, o offer) (action, error) {
	decision, err := d.put(s, o)
	if decision == refuse {
		d.refuse(s, o.origin)
	}
	return decision, err
}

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

func (d *destination) countKept(s slot) {
	d.count(s, &d.summary.Unchanged)
	r, _ := roleOf(s.wanted)
	if hasTags := r == aRendering &&
		path.Ext(s.wanted) != ".ycc"; hasTags && d.Title != "" &&
		d.Title != s.recorded.Title {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.summary.OtherTitle++
	}
}

func (d *destination) count(s slot, counter *int) {
	if s.path != d.names.usual(s.wanted) {
		d.note(&d.summary.Renamed, s.wanted, "is at "+s.path)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	*counter++
}

var errInTheWay = fault.New(fault.AbsentFile, "it was not written, as something else had its name").
	Advise("move that away, and export again")

// refuse reports what is in a file's way, and puts the file on record as lacking until some run writes it.
func (d *destination) refuse(s slot, offered Origin) {
	const withForce = "--force, which moves it to replaced/"
	message := "a different file is already there; choose another folder, or export again with " + withForce
	switch {
	case s.state == folder:
		message = "a folder has this name; move it away"
	case decide(existing{state: s.state, origin: s.recorded.Origin}, offered, SetAside) == refuse:
		message = "it is not as the source has it, but the source's is damaged and may be worse; " +
			"restore it from a copy, or export from a better rip with " + withForce
	case s.state == changed && s.recorded.SHA256 != "":
		message = "it has changed since it was written; restore it from a copy, or export again with " + withForce
	}
	d.note(&d.summary.Refused, d.prefix+s.path, message)
	// A checksum tells of a file that has changed, and what a salvaged one stands in for is lacking already.
	isOnRecord := s.state == changed && s.recorded.Recipe != "" || strings.HasPrefix(s.wanted, output.SalvagedFolder+"/")
	if !isOnRecord {
		d.report(s.wanted, errInTheWay, s.wanted)
	}
}
