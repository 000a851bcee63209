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

// destination is a folder that is being exported to, with its record. Its paths start below a bag's data/.
type destination struct {
	Options
	disk    *disk
	journal journal
	prefix  string // data/ in a bag
	// begin marks the export as unfinished. It comes before each change, and acts once.
	begin func() error

	displacing sync.Mutex
	generation int // of replaced/, once this run has set something aside

	mu       sync.Mutex
	hasBegun bool
	record   *Record
	names    *names
	// manifest is a bag's, as it was found. The lines that the record lacks are the user's, and stay.
	manifest bagit.Manifest
	sums     bagit.Manifest // of the files that this run has read or written
	summary  Summary
	problems []ProblemEntry // that this run has met
}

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

// read takes over the record, the journal and a bag's manifest.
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

// entry returns what is on record of a file: all of it, a bag's checksum alone, or nothing.
func (d *destination) entry(name string) File {
	d.mu.Lock()
	defer d.mu.Unlock()
	if file := d.record.Files[name]; file != nil {
		return *file
	}
	return File{SHA256: d.manifest[d.prefix+name]}
}

func (d *destination) enter(name string, file File) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.record.Files[name], d.sums[d.prefix+name] = &file, file.SHA256
}

func (d *destination) forget(name string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.record.Files, name)
	delete(d.manifest, d.prefix+name)
	delete(d.sums, d.prefix+name)
}

// sum returns a file's SHA-256, which it works out once in a run.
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

// journalChange journals that a file is about to be at a path or, if it is nil, to leave it.
func (d *destination) journalChange(name string, file *File) error {
	if err := d.begin(); err != nil {
		return err
	}
	i := journalEntry{Path: name, File: file}
	if file != nil {
		d.mu.Lock()
		i.Photograph = d.record.Pictures[file.Picture]
		d.mu.Unlock()
	}
	return d.journal.add(i)
}

// note adds a line to one of the summary's lists.
func (d *destination) note(list *[]fault.Problem, name, message string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	*list = append(*list, fault.Problem{Path: name, Message: message})
}

// save writes the record and returns its SHA-256. No file may be changed meanwhile.
func (d *destination) save() (sum string, err error) {
	if d.Bag { // declared first, so that a run that is cut short leaves something that the next recognises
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
