package export

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"

	"pcdfs/internal/output"
	"pcdfs/internal/source/fault"
)

// slot is the place of one file, and what is there.
type slot struct {
	wanted, path string
	state        state
	recorded     File
}

// pathFor returns the path that a wanted one has in this destination.
func (d *destination) pathFor(wanted string) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.names.pathFor(wanted)
}

// look finds out what is at a wanted path. It reads a file that has a checksum to its end.
func (d *destination) look(wanted string) (slot, error) { return d.lookAt(wanted, d.pathFor(wanted)) }

func (d *destination) lookAt(wanted, name string) (slot, error) {
	s := slot{wanted: wanted, path: name, recorded: d.entry(name)}
	info, err := d.disk.stat(d.prefix + name)
	switch {
	case err != nil:
		return s, err
	case info == nil:
		s.state = absent
	case info.IsDir():
		s.state = folder
	case !info.Mode().IsRegular() || s.recorded.SHA256 != "" && !d.hasSum(name, s.recorded.SHA256):
		s.state = changed
	case s.recorded.Recipe == "":
		s.state = unknown
	default:
		s.state = intact
	}
	return s, nil
}

func (d *destination) hasSum(name, want string) bool {
	sum, err := d.sum(name)
	return err == nil && sum == want
}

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

// maxCompared is more than any file of a picture.
const maxCompared = 200 << 20

// readWhole returns a file of a picture, or nil if it is none or cannot be read.
func readWhole(dir fs.FS, name string) []byte {
	if info, err := fs.Stat(dir, name); err != nil || !info.Mode().IsRegular() || info.Size() > maxCompared {
		return nil
	}
	data, err := fs.ReadFile(dir, name)
	if err != nil {
		return nil
	}
	return data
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

func (s slot) file(sum string, origin Origin) File {
	file := File{SHA256: sum, Origin: origin}
	if s.path != s.wanted {
		file.Wanted = s.wanted
	}
	return file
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

// removeSalvaged takes away what salvaged/ has for a wanted path, now that a whole file is there.
func (d *destination) removeSalvaged(wanted string) error {
	whole, err := d.look(wanted)
	if err != nil || whole.state != intact || !whole.recorded.isWhole() {
		return err
	}
	for _, standIn := range []string{salvagedPath(wanted), gapListPath(wanted)} {
		s, err := d.lookIfNamed(standIn)
		if err != nil {
			return err
		}
		offered := whole.recorded.Origin
		if s.recorded.Recipe == recipeGapList {
			offered.Recipe = recipeGapList
		}
		switch decide(existing{state: s.state, origin: s.recorded.Origin}, offered, d.Conflicts) {
		case write:
			if s.recorded.SHA256 != "" {
				err = d.takeAway(s.path, &successor{d.prefix + whole.path, offered})
			}
		case setAside:
			err = d.takeAway(s.path, nil)
		default: // it stays, and if it has changed the last check says so
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isNamed reports whether a wanted path has a place yet, as each has that the destination holds.
func (d *destination) isNamed(wanted string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.names.paths[wanted] != ""
}

// lookIfNamed is look for a path that is seldom there. It claims no name for it.
func (d *destination) lookIfNamed(wanted string) (slot, error) {
	if !d.isNamed(wanted) {
		return slot{wanted: wanted, path: wanted}, nil
	}
	return d.look(wanted)
}

// takeAway displaces a file that nothing takes the place of, and drops it from the record.
func (d *destination) takeAway(name string, by *successor) error {
	if err := d.journalChange(name, nil); err != nil {
		return err
	}
	if err := d.displace(name, by, ""); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	d.forget(name)
	return nil
}
