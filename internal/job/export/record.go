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

// Record says what an export holds, where that came from, and what it lacks.
type Record struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Finished is false from the first file that a run writes until its end.
	Finished bool `json:"finished"`
	// Album is set for the folder that `keep` makes.
	Album *Album `json:"album,omitempty"`
	// Sources are numbered from 1.
	Sources []*SourceEntry `json:"sources"`
	// Pictures says which photograph has each name.
	Pictures map[string]*Photograph `json:"pictures"`
	// Files are by their path, which in a bag starts below data/.
	Files map[string]*File `json:"files"`
}

// SourceEntry is a disc, a folder or a file that has been exported, once or in several rips.
type SourceEntry struct {
	// ID is a checksum of its pictures.
	ID      string   `json:"id"`
	Name    string   `json:"name"`
	Label   string   `json:"label,omitempty"`
	Serials []string `json:"serials,omitempty"`
	// Title is the last that the user gave it.
	Title output.Title `json:"title,omitempty"`
	// Unfinished is how many pictures a run of this source had that was cut short.
	Unfinished int            `json:"unfinished,omitempty"`
	Problems   []ProblemEntry `json:"lacks,omitempty"`
}

// ProblemEntry is something of a source that the export does not hold.
type ProblemEntry struct {
	fault.Problem
	// Files are those that could not be made, if that is known.
	Files []string `json:"files,omitempty"`
}

// File is a file that was written, found to be right, or set aside.
type File struct {
	SHA256 string `json:"sha256"`
	// Wanted is the path that it would have, if it has another.
	Wanted string `json:"wanted,omitempty"`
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

// readRecord returns nil for a folder that has none.
func readRecord(dir fs.FS) (*Record, error) {
	info, err := fs.Stat(dir, RecordFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxRecordSize {
		return nil, fmt.Errorf("it is no regular file of at most %d MiB", maxRecordSize>>20)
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

// identifyPhotographs brings in a record whose photographs have no IDs, as f344ea2 wrote it. That release
// could leave one disc's file under another's name. Such a file keeps only its checksum, until it is compared.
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
		case file.Photograph != "" || file.Picture == "":
		case p != nil && p.Source == file.Source:
			file.Photograph = p.ID
		default:
			file.Origin = Origin{}
		}
	}
}

// hasRecipeFor reports whether a record, which may be nil, says how a file was made.
func (r *Record) hasRecipeFor(name string) bool {
	return r != nil && r.Files[name] != nil && r.Files[name].Recipe != ""
}

func (r *Record) hasSource(number int) bool { return number >= 1 && number <= len(r.Sources) }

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
