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

// journalFile has a line for each change since the record was saved. The line is on the disk before the change
// is made, so however a run ends, no file is without a record of the photograph that it is of.
const journalFile = partialFolder + "/journal"

// journalEntry is a line of the journal: a file is about to be at Path or, without a File, to leave it.
type journalEntry struct {
	Path       string      `json:"path"`
	File       *File       `json:"file,omitempty"`
	Photograph *Photograph `json:"photograph,omitempty"`
}

type journal struct {
	disk *disk
	mu   sync.Mutex
	file *os.File
}

func (j *journal) add(i journalEntry) error {
	line, _ := json.Marshal(i) // no field can fail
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
		// The line starts with its line end, so that one that a full disk has cut short spoils no other.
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

// clear comes once the record says all that the journal does.
func (j *journal) clear() error {
	if err := j.close(); err != nil {
		return err
	}
	if err := j.disk.unlink(journalFile); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// replay adds to a record the changes that a run made before it was killed, and returns the paths that it
// emptied. The files show which intents were carried out. In a bag, prefix is the payload's folder.
func (r *Record) replay(top fs.FS, prefix string) (emptied []string, err error) {
	data, err := fs.ReadFile(top, journalFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for line := range bytes.Lines(data) {
		var i journalEntry
		if json.Unmarshal(line, &i) != nil || !fs.ValidPath(i.Path) {
			continue
		}
		if i.File != nil && i.Photograph != nil && i.Photograph.Parts != nil && r.hasSource(i.Photograph.Source) {
			r.Pictures[i.File.Picture] = i.Photograph
		}
		switch sum, err := bagit.Sum(top, prefix+i.Path); {
		case i.File == nil && errors.Is(err, fs.ErrNotExist):
			delete(r.Files, i.Path)
			emptied = append(emptied, i.Path)
		case i.File != nil && err == nil && sum == i.File.SHA256:
			r.Files[i.Path] = i.File
		}
	}
	return emptied, r.validate()
}
