package export

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"time"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/fault"
)

// destination is a folder that is being exported to, with its record. The paths that its methods take
// leave out a bag's data/.
type destination struct {
	Options
	disk    *disk
	journal journal
	// prefix is "data/" in a bag, and otherwise empty.
	prefix string
	// begin saves the record as unfinished. It must be called before each change, and acts only the first time.
	begin func() error

	// displacing is held while a file is removed or replaced, and guards generation.
	displacing sync.Mutex
	// generation is the number of this run's folder in replaced/. It is 0 until something has been set aside.
	generation int

	// mu guards the rest while jobs run in parallel.
	mu       sync.Mutex
	hasBegun bool
	record   *Record
	names    *names
	// manifest is a bag's, as it was found. Its lines for files that are not on record are the user's, and are kept.
	manifest bagit.Manifest
	// sums has the SHA-256 of the files that this run has read or written.
	sums    bagit.Manifest
	summary Summary
	// problems are those that this run has met.
	problems []ProblemEntry
}

// openDestination creates or opens a folder, locks it, and reads what earlier runs left in it.
func openDestination(dest string, opts Options) (*destination, error) {
	if isPayload(dest) {
		return nil, errors.New("this is the payload of a bag; export to the bag itself, with --bag")
	}
	s, err := openDisk(dest, opts.beforeChange)
	if err != nil {
		return nil, err
	}
	d := &destination{Options: opts, disk: s, journal: journal{disk: s}, sums: bagit.Manifest{}}
	d.begin = sync.OnceValue(func() error {
		d.mu.Lock()
		d.hasBegun, d.record.Finished = true, false
		d.mu.Unlock()
		_, err := d.save()
		return err
	})
	if err := d.read(); err != nil {
		return nil, errors.Join(err, d.close())
	}
	d.record.Album = cmp.Or(opts.Album, d.record.Album)
	d.names = newNames(s, d.record)
	return d, nil
}

// isPayload reports whether a folder is data/ of a bag that pcdfs wrote.
func isPayload(dest string) bool {
	absolute, _ := filepath.Abs(dest) // without it, opening the folder fails
	parent := os.DirFS(filepath.Dir(absolute))
	_, err := fs.Stat(parent, RecordFile)
	return filepath.Base(absolute) == bagit.PayloadFolder && err == nil && bagit.Is(parent)
}

func (d *destination) close() error { return errors.Join(d.journal.close(), d.disk.close()) }

// read loads the record and a bag's manifest, and applies to them the journal of a run that was killed.
func (d *destination) read() (err error) {
	top := d.disk.root.FS()
	if !d.Bag && bagit.Is(top) {
		return errors.New("this folder is a bag; add to it with --bag")
	}
	if d.record, err = readRecord(top); err != nil {
		return fmt.Errorf("%s: %w", RecordFile, err)
	}
	if d.Bag {
		d.prefix = bagit.PayloadFolder + "/"
		if d.manifest, err = bagit.Existing(top); err != nil {
			return err
		}
	}
	if d.record == nil {
		d.record = newRecord()
		return d.journal.clear() // it means nothing without the record
	}
	emptied, err := d.record.replay(top, d.prefix)
	if err != nil {
		return fmt.Errorf("%s: %w", journalFile, err)
	}
	for _, name := range emptied {
		delete(d.manifest, d.prefix+name)
	}
	return nil
}

// payload returns the folder that the files go into.
func (d *destination) payload() fs.FS {
	if !d.Bag {
		return d.disk.root.FS()
	}
	sub, _ := fs.Sub(d.disk.root.FS(), bagit.PayloadFolder) // the name is valid
	return sub
}

// entry returns what is on record of a file. For an unrecorded one it returns only the checksum from a
// bag's manifest, or the zero File.
func (d *destination) entry(name string) File {
	d.mu.Lock()
	defer d.mu.Unlock()
	if file := d.record.Files[name]; file != nil {
		return *file
	}
	return File{SHA256: d.manifest[d.prefix+name]}
}

// enter puts on record a file whose checksum has just been taken.
func (d *destination) enter(name string, file File) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.record.Files[name], d.sums[d.prefix+name] = &file, file.SHA256
}

// forget takes a file off the record and off a bag's manifest.
func (d *destination) forget(name string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.record.Files, name)
	delete(d.manifest, d.prefix+name)
	delete(d.sums, d.prefix+name)
}

// sum returns a file's SHA-256. It reads each file at most once in a run.
func (d *destination) sum(name string) (string, error) {
	d.mu.Lock()
	sum := d.sums[d.prefix+name]
	d.mu.Unlock()
	if sum != "" {
		return sum, nil
	}
	sum, err := bagit.Sum(d.disk.root.FS(), d.prefix+name)
	if err == nil {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.sums[d.prefix+name] = sum
	}
	return sum, err
}

// journalChange notes in the journal that a file is about to be put at a path or, if file is nil, that
// the path is about to be emptied.
func (d *destination) journalChange(name string, file *File) error {
	if err := d.begin(); err != nil {
		return err
	}
	entry := journalEntry{Path: name, File: file}
	if file != nil {
		d.mu.Lock()
		entry.Photograph = d.record.Pictures[file.Picture]
		d.mu.Unlock()
	}
	return d.journal.add(entry)
}

// note adds a line to one of the summary's lists.
func (d *destination) note(list *[]fault.Problem, name, message string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	*list = append(*list, fault.Problem{Path: name, Message: message})
}

// save writes the record, clears the journal, and returns the record's SHA-256. No job may run meanwhile.
func (d *destination) save() (sum string, err error) {
	if d.Bag { // bagit.txt comes first, so that the next run takes whatever this one leaves for a bag
		if err := d.putTag(bagit.DeclarationFile, []byte(bagit.Declaration)); err != nil {
			return "", err
		}
		if err := d.disk.root.MkdirAll(bagit.PayloadFolder, 0o777); err != nil {
			return "", err
		}
	}
	d.mu.Lock()
	data, payload := d.record.encode(), d.payloadManifest()
	d.mu.Unlock()
	if err := d.disk.sync(); err != nil { // the record must not list what a power cut could undo
		return "", err
	}
	if err := d.putTag(RecordFile, data); err != nil {
		return "", err
	}
	if d.Bag {
		if err := bagit.UpdateManifest(d.disk.root.FS(), payload, d.putTag); err != nil {
			return "", err
		}
	}
	if err := d.disk.sync(); err != nil {
		return "", err
	}
	return fmt.Sprintf("%x", sha256.Sum256(data)), d.journal.clear()
}

// payloadManifest returns a bag's manifest as it should be now: the recorded files, and the user's lines.
func (d *destination) payloadManifest() bagit.Manifest {
	payload := bagit.Manifest{}
	maps.Copy(payload, d.manifest)
	for name, file := range d.record.Files {
		payload[d.prefix+name] = file.SHA256
	}
	return payload
}

// seal saves the record of a run that has done all its jobs, and makes a bag valid.
func (d *destination) seal() error {
	sum, err := d.save()
	if err != nil || !d.Bag {
		return err
	}
	contents := bagit.Contents{Payload: d.payloadManifest(), Tags: bagit.Manifest{RecordFile: sum}}
	for _, s := range d.record.Sources {
		contents.Serials = append(contents.Serials, s.Serials...)
	}
	return bagit.Seal(d.disk.root.FS(), contents, time.Now(), d.putTag)
}
