package export

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// Album holds the settings of an export that is laid out for people to look at: its largest JPEGs lie
// at its top, and so do the salvaged ones, under names that say so. The record keeps the settings, so
// that later runs go on in the same way.
type Album struct {
	// Title is the one that the folder was first given. A source's title is that of the last export, which may differ.
	Title string `json:"title,omitempty"`
	// Date is when the pictures were taken, as the user gave it.
	Date string `json:"date,omitempty"`
	// Masters means that it has TIFFs too.
	Masters bool `json:"masters,omitempty"`
	// Rip is the path of the cue sheet that stands in for original/, if there is one.
	Rip string `json:"rip,omitempty"`
}

// AboutFile is the text at the top of an album.
const AboutFile = "About this disc.txt"

// RipFolder is the folder of an album that has its rip.
const RipFolder = "disc"

// albumJPEGs is the folder whose files an album has at its top.
const albumJPEGs = "jpeg/best/"

// inAlbum returns the path that a wanted one has in an album.
func inAlbum(wanted string) string {
	name, isAtTop := strings.CutPrefix(strings.TrimPrefix(wanted, output.SalvagedFolder+"/"), albumJPEGs)
	switch {
	case !isAtTop:
		return wanted
	case isSalvaged(wanted):
		return output.Damaged.Name(output.AlbumName(name))
	}
	return output.AlbumName(name)
}

// isAlbumJPEG reports whether a file is one of the photographs at an album's top.
func (f *File) isAlbumJPEG() bool { return inAlbum(f.Wanted) != f.Wanted }

var errNoRecord = fault.New(fault.AbsentFile, "it is gone, so the photographs of this kept disc were not checked").
	Advise("put it back, or move the folder away and keep the disc again")

// hasLostItsRecord reports whether a folder has an album's text and a copy of its disc, but no record.
func (f Found) hasLostItsRecord() bool {
	top := f.top()
	return exists(top, AboutFile) && !f.isRecorded() && (exists(top, output.OriginalFolder) || exists(top, RipFolder))
}

var errNoRip = fault.New(fault.AbsentFile, "the full copy of the disc is gone").
	Advise(`put it back, or move away what is left of the folder "disc" and keep the disc itself again`)

// BeginAlbum marks a folder as an album that is not finished, for a caller who writes to it before the export does.
// If that work is cut short, verify says so, and the next run finds the settings. The folder has no record yet.
func BeginAlbum(dest string, album Album) error {
	d, err := openDestination(dest, Options{Album: &album})
	if err != nil {
		return fmt.Errorf("%s: %w", dest, err)
	}
	return errors.Join(d.begin(), d.close())
}

// missingRip returns a problem if the album should have a rip and that is gone. The album may be nil.
// The rip's content is verified separately, as any disc image beside an export is.
func (a *Album) missingRip(top fs.FS) []fault.Problem {
	if a == nil || a.Rip == "" {
		return nil
	}
	if _, err := fs.Stat(top, a.Rip); err != nil {
		return []fault.Problem{fault.Report(a.Rip, errNoRip)}
	}
	return nil
}

// Holdings lists the photographs of an album, each by the name of its JPEG.
type Holdings struct {
	// Whole are undamaged. Doubtful ones are as the disc has them but look odd, and Damaged ones are salvaged.
	Whole, Doubtful, Damaged []string
	// Absent are the pictures that have no JPEG at all, by their own names.
	Absent []string
	// Changed are those under whose name lies a file that is not as pcdfs wrote it, such as an edited one.
	Changed []string
	// Problems are all that the export lacks of its source.
	Problems []fault.Problem
}

// changedPhotographs returns, by picture, the paths of the album's JPEGs that this run has had to leave as they are.
func (e *exporter) changedPhotographs() map[string]string {
	changed := map[string]string{}
	for picture := range e.record.Pictures {
		at := e.names.paths[albumJPEGs+picture+".jpg"]
		if slices.ContainsFunc(e.summary.Refused, func(p fault.Problem) bool { return p.Path == at }) {
			changed[picture] = at
		}
	}
	return changed
}

// holdings sorts an album's pictures by the state of the best JPEG that each has. It takes the result of
// changedPhotographs, as the record does not know of those.
func (r *Record) holdings(changed map[string]string) Holdings {
	h := Holdings{Problems: r.problems(), Changed: slices.Sorted(maps.Values(changed))}
	shown := map[string]string{} // the best JPEG of each picture
	for name, file := range r.Files {
		if file.Picture == "" || !file.isAlbumJPEG() || changed[file.Picture] != "" {
			continue
		}
		if other := r.Files[shown[file.Picture]]; other == nil || other.Damaged && !file.Damaged {
			shown[file.Picture] = name
		}
	}
	for _, name := range slices.Sorted(maps.Values(shown)) {
		switch file := r.Files[name]; {
		case file.isWhole():
			h.Whole = append(h.Whole, name)
		case file.Damaged:
			h.Damaged = append(h.Damaged, name)
		default:
			h.Doubtful = append(h.Doubtful, name)
		}
	}
	known := slices.Collect(maps.Keys(r.Pictures))
	for _, p := range h.Problems {
		if p.Cause == fault.AbsentPicture && !p.Harmless && p.Path != "" {
			known = append(known, catalog.NameOf(p.Path))
		}
	}
	slices.Sort(known)
	hasJPEG := func(name string) bool { return shown[name] != "" || changed[name] != "" }
	h.Absent = slices.DeleteFunc(slices.Compact(known), hasJPEG)
	return h
}

// finishAlbum sets aside the pictures that have come again under their proper names, puts the holdings
// in the summary, and brings AboutFile up to date. If the user has changed that text, it is set aside.
func (e *exporter) finishAlbum() error {
	if err := e.evictNameless(); err != nil {
		return err
	}
	e.summary.Holdings = e.record.holdings(e.changedPhotographs())
	e.summary.Holdings.Problems = append(e.summary.Holdings.Problems, e.record.Album.missingRip(e.payload())...)
	if e.About == nil {
		return nil
	}
	s, err := e.look(AboutFile)
	if err != nil {
		return err
	}
	o := offer{origin: Origin{Source: e.source, Recipe: recipeAbout}, modTime: time.Now()}
	o.write = writeBytes([]byte(e.About(e.summary.Holdings)))
	switch {
	case s.state == folder, s.state == intact && e.disk.holds(s.path, o.write):
		return nil
	case s.state == intact || s.state == absent:
		return e.write(s, o, write)
	}
	return e.write(s, o, setAside)
}
