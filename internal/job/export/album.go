package export

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// Album makes an export one for people to look at: its largest JPEGs lie at its top, and so do
// the salvaged ones, under names that say so. The record keeps it, so that later runs go on in the same way.
type Album struct {
	Title string `json:"title,omitempty"`
	Date  string `json:"date,omitempty"`
	// Masters means that it has TIFFs too.
	Masters bool `json:"masters,omitempty"`
	// Rip is the path of the cue sheet that stands in for original/, if there is one.
	Rip string `json:"rip,omitempty"`
}

// AboutFile is the text at the top of an album.
const AboutFile = "About this disc.txt"

const albumJPEGs = "jpeg/best/"

// inAlbum returns the path that a wanted one has in an album.
func inAlbum(wanted string) string {
	whole, isSalvaged := strings.CutPrefix(wanted, output.SalvagedFolder+"/")
	name, isAtTop := strings.CutPrefix(whole, albumJPEGs)
	switch {
	case !isAtTop:
		return wanted
	case isSalvaged:
		return output.Damaged.Name(output.AlbumName(name))
	}
	return output.AlbumName(name)
}

// isAlbumJPEG reports whether a file is one of the photographs at an album's top.
func (f *File) isAlbumJPEG() bool { return inAlbum(f.Wanted) != f.Wanted }

var errNoRecord = fault.New(fault.AbsentFile, "it is gone, so the photographs of this kept disc were not checked").
	Advise("put it back, or move the folder away and keep the disc again")

var errNoRip = fault.New(fault.AbsentFile, "the full copy of the disc is gone").
	Advise("put it back, or keep the disc again")

// missingRip takes an album that may be nil. What the rip holds is judged as any disc beside an export is.
func (a *Album) missingRip(top fs.FS) []fault.Problem {
	if a == nil || a.Rip == "" {
		return nil
	}
	if _, err := fs.Stat(top, a.Rip); err != nil {
		return []fault.Problem{fault.Report(a.Rip, errNoRip)}
	}
	return nil
}

var errOtherRip = fault.New(fault.CorruptData, "this copy has fewer or other pictures than the photographs beside it").
	Advise("move it out of the folder, and keep the disc again")

// compareRip adds a problem to a source that holds an album, if the album's rip is of another disc, or of a part of it.
func (f Found) compareRip(contents *catalog.Contents) {
	record, _ := readRecord(f.top()) // Check reports one that is damaged
	if record == nil || record.Album == nil || record.Album.Rip == "" {
		return
	}
	ripped := map[string]*catalog.Picture{}
	for _, p := range contents.Pictures {
		if f.holds(p.Path, record.Album.Rip) {
			ripped[path.Base(p.Name)] = p
		}
	}
	hasOriginals := record.hasOriginals()
	for _, file := range record.Files {
		known, p := record.Pictures[file.Picture], ripped[path.Base(file.Picture)]
		if known == nil || !file.isAlbumJPEG() {
			continue
		}
		// A rip with no picture at all has its own problem.
		isLeftOut := p == nil && len(ripped) > 0 && file.isWhole() && !hasOriginals
		isOther := p != nil && !strings.Contains(file.Picture, "/") && known.compare(p) == different
		if isLeftOut || isOther {
			contents.Problems = append(contents.Problems, fault.Report(path.Join(f.Path(), record.Album.Rip), errOtherRip))
			return
		}
	}
}

// Holdings is what an album has of its photographs, each by the name of its JPEG.
type Holdings struct {
	// Doubtful ones are as the disc has them, and Damaged ones as good as they could be made.
	Whole, Doubtful, Damaged []string
	// Absent are the pictures that have no JPEG at all, by their own names.
	Absent []string
	// Lacks is all that the export does not hold of its source.
	Problems []fault.Problem
}

func (r *Record) holdings() Holdings {
	h, shown := Holdings{Problems: r.problems()}, map[string]string{} // the best JPEG of each picture
	for name, file := range r.Files {
		if file.Picture == "" || !file.isAlbumJPEG() {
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
	h.Absent = slices.DeleteFunc(slices.Compact(known), func(name string) bool { return shown[name] != "" })
	return h
}

// outdatedByName returns the pictures that a disc without its directory gave under the numbers of their
// sectors, and that have now come whole under their own names.
func (e *exporter) outdatedByName() (outdated []*subject) {
	held, isWhole, isNameless := map[string][]string{}, map[string]bool{}, map[string]bool{}
	for name, file := range e.record.Files {
		held[file.Picture] = append(held[file.Picture], name)
		isWhole[file.Picture] = isWhole[file.Picture] || file.isWhole() && file.isAlbumJPEG()
		isNameless[file.Picture] = isNameless[file.Picture] || file.Rescue == catalog.FromSignature
	}
	for name, old := range e.record.Pictures {
		isSuccessor := func(other string) bool {
			p := e.record.Pictures[other]
			return isWhole[other] && p.Header == old.Header && p.Samples.agreeWith(old.Samples)
		}
		if isNameless[name] && slices.ContainsFunc(slices.Collect(maps.Keys(e.record.Pictures)), isSuccessor) {
			outdated = append(outdated, &subject{name: name, held: held[name]})
		}
	}
	return outdated
}

// describe brings an album's text up to date. One that the user has changed is set aside.
func (e *exporter) finishAlbum() error {
	if err := e.evict(e.outdatedByName()); err != nil {
		return err
	}
	e.summary.Holdings = e.record.holdings()
	e.summary.Holdings.Problems = append(e.summary.Holdings.Problems, e.record.Album.missingRip(e.payload())...)
	if e.About == nil {
		return nil
	}
	s, err := e.look(AboutFile)
	o := offer{origin: Origin{Source: e.source, Recipe: recipeAbout}, modTime: time.Now()}
	o.write = writeBytes([]byte(e.About(e.summary.Holdings)))
	switch {
	case err != nil || s.state == folder || s.state == intact && e.disk.holds(s.path, o.write):
		return err
	case s.state == intact || s.state == absent:
		return e.write(s, o, write)
	}
	return e.write(s, o, setAside)
}

// StoredAlbum is what the record of an album says of it.
type StoredAlbum struct {
	Album
	record *Record
}

// OpenAlbum returns nil for a folder that is no album. It changes nothing.
func OpenAlbum(dir fs.FS) (*StoredAlbum, error) {
	record, err := readRecord(dir)
	if err != nil || record == nil || record.Album == nil {
		return nil, err
	}
	if _, err := record.replay(dir, ""); err != nil {
		return nil, err
	}
	return &StoredAlbum{*record.Album, record}, nil
}

// IsEmpty reports whether it was cut short before its first picture.
func (s *StoredAlbum) IsEmpty() bool { return len(s.record.Pictures) == 0 }

// HasAllOf reports whether it has a picture under each name that a source has.
func (s *StoredAlbum) HasAllOf(contents *catalog.Contents) bool {
	return !slices.ContainsFunc(subjectsOf(contents), func(p *subject) bool { return s.record.Pictures[p.name] == nil })
}

// HasOriginals reports whether it has been given a source's own files.
func (s *StoredAlbum) HasOriginals() bool { return s.record.hasOriginals() }

func (r *Record) hasOriginals() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(r.Files)),
		func(f *File) bool { return f.isCopy() && f.Source != 0 })
}
