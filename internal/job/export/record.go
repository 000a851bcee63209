package export

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// RecordFile is the record's name, at the top of an export or a bag.
const RecordFile = "pcdfs-export.json"

const (
	recordFormat  = "pcdfs export"
	recordVersion = 1
	maxRecordSize = 1 << 30
)

// Record is the content of RecordFile. It says what an export holds, where that came from, and what it lacks.
type Record struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Finished is false from the first change that a run makes until its end, and stays so if that was cut short.
	Finished bool `json:"finished"`
	// Album is set for the folder that `keep` makes.
	Album *Album `json:"album,omitempty"`
	// Sources are referred to by number, and the first is number 1.
	Sources []*SourceEntry `json:"sources"`
	// Pictures says which photograph has each name.
	Pictures map[string]*Photograph `json:"pictures"`
	// Files has each file by its path. In a bag the paths leave out data/.
	Files map[string]*File `json:"files"`
}

// SourceEntry describes a disc, a folder or a file that has been exported. All rips of one disc share an entry.
type SourceEntry struct {
	// ID is a checksum of the source's photographs.
	ID      string   `json:"id"`
	Name    string   `json:"name"`
	Label   string   `json:"label,omitempty"`
	Serials []string `json:"serials,omitempty"`
	// Title is the last title that the user gave it.
	Title output.Title `json:"title,omitempty"`
	// Unfinished is 0 unless a run was cut short, and is then the number of pictures that this run had.
	// Only a run with at least as many sets it back.
	Unfinished int            `json:"unfinished,omitempty"`
	Problems   []ProblemEntry `json:"lacks,omitempty"`
}

// ProblemEntry describes something of a source that the export does not hold, or does not hold whole.
type ProblemEntry struct {
	fault.Problem
	// Files are the wanted paths of the files that could not be made whole. The problem goes when they all
	// are. It is nil for a problem that was found while listing the source.
	Files []string `json:"files,omitempty"`
}

// File describes a file that pcdfs wrote, found to be right, or set aside.
type File struct {
	SHA256 string `json:"sha256"`
	// Wanted is the file's wanted path, if that differs from its path.
	Wanted string `json:"wanted,omitempty"`
	// Writer is the program and version that wrote the file. It is empty for one that was only found to be right.
	Writer string `json:"written_by,omitempty"`
	// Title is the one in a picture's tags.
	Title output.Title `json:"title,omitempty"`
	Origin
}

func newRecord() *Record {
	return &Record{
		Format:   recordFormat,
		Version:  recordVersion,
		Pictures: map[string]*Photograph{},
		Files:    map[string]*File{},
	}
}

// readRecord reads and validates the record in a folder. It returns nil and no error if there is none.
func readRecord(dir fs.FS) (*Record, error) {
	info, err := fs.Stat(dir, RecordFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxRecordSize {
		return nil, fmt.Errorf("it is not a regular file, or is larger than %d MiB; "+
			"restore it from a copy, or move it away and export again", maxRecordSize>>20)
	}
	data, err := fs.ReadFile(dir, RecordFile)
	if err != nil {
		return nil, err
	}
	r := &Record{}
	err = json.Unmarshal(data, r)
	if r.Format == recordFormat && r.Version > recordVersion {
		return nil, fmt.Errorf("it has version %d, from a later release; use that release", r.Version)
	}
	if err == nil {
		err = r.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("it is damaged (%w); restore it from a copy, or remove it and export again", err)
	}
	r.identifyPhotographs()
	return r, nil
}

// identifyPhotographs upgrades a record of release f344ea2, which gave photographs no IDs, and had no entries
// for pictures that only salvage gives. That release could also leave one disc's file under the name of another
// disc's picture. Such a file loses its origin, so that it is compared with the source before it is trusted.
func (r *Record) identifyPhotographs() {
	for _, file := range r.Files {
		isRescuedOnly := file.Photograph == "" && file.FromSum != "" && r.Pictures[file.Picture] == nil
		if isRescuedOnly && file.Picture != "" && r.hasSource(file.Source) {
			parts := map[decode.Resolution]string{decode.Base16: file.FromSum}
			r.Pictures[file.Picture] = &Photograph{Source: file.Source, Parts: parts}
		}
	}
	for _, p := range r.Pictures {
		p.ID = cmp.Or(p.ID, p.newID())
	}
	for _, file := range r.Files {
		switch p := r.Pictures[file.Picture]; {
		case file.Photograph != "" || file.Picture == "": // it has an ID, or needs none
		case p != nil && p.Source == file.Source:
			file.Photograph = p.ID
		default:
			file.Origin = Origin{}
		}
	}
}

// hasRecipeFor reports whether the record says how a file was made. The record may be nil.
func (r *Record) hasRecipeFor(name string) bool {
	return r != nil && r.Files[name] != nil && r.Files[name].Recipe != ""
}

func (r *Record) hasSource(number int) bool { return number >= 1 && number <= len(r.Sources) }

// validate checks what the code relies on, as a record may have been edited or have decayed.
func (r *Record) validate() error {
	if r.Format != recordFormat || r.Version < 1 || r.Pictures == nil || r.Files == nil ||
		slices.Contains(r.Sources, nil) {
		return errors.New("it is not the record of an export")
	}
	for name, p := range r.Pictures {
		if p == nil || p.Parts == nil || !r.hasSource(p.Source) {
			return fmt.Errorf("the entry of %s is malformed", name)
		}
	}
	for name, f := range r.Files {
		if f == nil || !fs.ValidPath(name) || len(f.SHA256) != 2*sha256.Size || !areInOrder(f.Gaps) {
			return fmt.Errorf("the entry of %s is malformed", name)
		}
	}
	return nil
}

// encode brings the sources' IDs up to date, and returns the record as JSON.
func (r *Record) encode() []byte {
	sums := make([][]byte, len(r.Sources)+1)
	for _, name := range slices.Sorted(maps.Keys(r.Pictures)) {
		p := r.Pictures[name]
		sums[p.Source] = fmt.Appendln(sums[p.Source], p.Header, p.Parts[decode.Base])
	}
	for i, s := range r.Sources {
		s.ID = fmt.Sprintf("%x", sha256.Sum256(sums[i+1]))
	}
	data, _ := text.JSON(r) // no field can fail
	return data
}

// areInOrder reports whether gaps are sorted and do not overlap.
func areInOrder(gaps []volume.Gap) bool {
	var end int64
	for _, gap := range gaps {
		if gap.Start < end || gap.End < gap.Start {
			return false
		}
		end = gap.End
	}
	return true
}

// hasOriginals reports whether the export has copies of a source's own files, outside replaced/.
func (r *Record) hasOriginals() bool {
	for _, file := range r.Files {
		if file.isCopy() && file.Source != 0 {
			return true
		}
	}
	return false
}
