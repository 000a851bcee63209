package export

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"sync"

	"pcdfs/internal/job/export/bagit"
)

// journalFile has a line of JSON for each change since the record was saved. Each line is flushed before
// its change is made, so however a run ends, the next one knows which photograph each file shows.
const journalFile = partialFolder + "/journal"

// journalEntry is a line of the journal. It says that File is about to be put at Path or, without a
// File, that Path is about to be emptied.
type journalEntry struct {
	Path       string      `json:"path"`
	File       *File       `json:"file,omitempty"`
	Photograph *Photograph `json:"photograph,omitempty"`
}

// journal appends to journalFile, which it creates with the first entry.
type journal struct {
	disk *disk
	mu   sync.Mutex
	file *os.File
}

// add appends an entry and flushes it to the disk.
func (j *journal) add(entry journalEntry) error {
	line, _ := json.Marshal(entry) // no field can fail
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.disk.change(func() (err error) {
		if j.file == nil {
			if j.file, err = j.disk.root.OpenFile(journalFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
				return err
			}
			if err := syncFolder(j.disk.root, partialFolder); err != nil {
				return err
			}
		}
		// The newline comes first, so that a line that a full disk has cut short does not run into the next.
		if _, err := j.file.Write(append([]byte{'\n'}, line...)); err != nil {
			return err
		}
		return j.file.Sync()
	})
}

func (j *journal) close() (err error) {
	if j.file != nil {
		err, j.file = j.file.Close(), nil
	}
	return err
}

// clear deletes the journal. It is called once the saved record has all that the journal says.
func (j *journal) clear() error {
	if err := j.close(); err != nil {
		return err
	}
	if err := j.disk.unlink(journalFile); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// replay applies to a record the changes that a run made before it was killed, and returns the paths that it emptied.
// An entry counts only if the file on the disk shows that its change was made. The prefix is "data/" in a bag.
func (r *Record) replay(top fs.FS, prefix string) (emptied []string, err error) {
	data, err := fs.ReadFile(top, journalFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for line := range bytes.Lines(data) {
		var entry journalEntry
		if json.Unmarshal(line, &entry) != nil || !fs.ValidPath(entry.Path) {
			continue
		}
		hasValidPhotograph := entry.Photograph != nil && entry.Photograph.Parts != nil &&
			r.hasSource(entry.Photograph.Source)
		if entry.File != nil && hasValidPhotograph {
			r.Pictures[entry.File.Picture] = entry.Photograph
		}
		switch sum, err := bagit.Sum(top, prefix+entry.Path); {
		case entry.File == nil && errors.Is(err, fs.ErrNotExist):
			delete(r.Files, entry.Path)
			emptied = append(emptied, entry.Path)
		case entry.File != nil && err == nil && sum == entry.File.SHA256:
			r.Files[entry.Path] = entry.File
		}
	}
	return emptied, r.validate()
}

// loadRecord returns the record of a folder with its journal applied, or nil if there is no record. If
// only the journal is at fault, it returns the record along with the error.
func loadRecord(top fs.FS, prefix string) (*Record, error) {
	record, err := readRecord(top)
	if record != nil {
		_, err = record.replay(top, prefix)
	}
	return record, err
}
