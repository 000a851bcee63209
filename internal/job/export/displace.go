package export

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/sector"
)

// successor is the file that is to take another's place, or to make it needless.
type successor struct {
	// path starts at the top of the folder, so in a bag it includes data/.
	path   string
	origin Origin
}

// displace takes away the file at a path, if there is one, and then moves the draft there, unless that is "". It is
// the only function that deletes or overwrites a file of an export. It does not trust its caller: it reads the file
// again, and moves it to replaced/ unless the successor makes it expendable. With no successor, it always moves it.
func (d *destination) displace(name string, by *successor, draft string) error {
	d.displacing.Lock()
	defer d.displacing.Unlock()
	info, err := d.disk.stat(d.prefix + name)
	if err != nil {
		return err
	}
	switch {
	case info == nil:
	case by == nil || !info.Mode().IsRegular() || !d.isExpendable(name, *by):
		err = d.moveToReplaced(name, info)
	case draft == "": // otherwise the rename replaces it in one step
		err = d.disk.remove(d.prefix + name)
	}
	if err != nil || draft == "" {
		return err
	}
	return d.disk.rename(draft, d.prefix+name)
}

// isExpendable reports whether a file can be deleted without loss, given its successor. An original or
// an unrecorded file can if the successor contains it. Any other file can if pcdfs wrote it, it is
// unchanged, and the successor is a better one of the same thing.
func (d *destination) isExpendable(name string, by successor) bool {
	top, recorded := d.disk.root.FS(), d.entry(name)
	if recorded.Recipe == "" || recorded.isCopy() {
		return isContained(top, d.prefix+name, by.path)
	}
	sum, err := bagit.Sum(top, d.prefix+name)
	isUnchanged := err == nil && sum == recorded.SHA256
	isWrittenByUs := recorded.Writer != "" // a file that was adopted for its pixels may have the user's own tags
	isImproved := by.origin.isSameThingAs(recorded.Origin) && by.origin.isBetterThan(recorded.Origin)
	return isUnchanged && isWrittenByUs && isImproved
}

// isContained reports whether the file whole is at least as long as the file part, and equal to it in
// every sector where part has no filler.
func isContained(top fs.FS, part, whole string) bool {
	partFile, err := top.Open(part)
	if err != nil {
		return false
	}
	defer partFile.Close()
	wholeFile, err := top.Open(whole)
	if err != nil {
		return false
	}
	defer wholeFile.Close()
	parts, wholes := bufio.NewReaderSize(partFile, 1<<18), bufio.NewReaderSize(wholeFile, 1<<18)
	var a, b [sector.DataSize]byte
	for {
		n, end := io.ReadFull(parts, a[:])
		if _, err := io.ReadFull(wholes, b[:n]); err != nil || !bytes.Equal(a[:n], b[:n]) && !isFiller(a[:n]) {
			return false
		}
		if end != nil {
			return errors.Is(end, io.EOF) || errors.Is(end, io.ErrUnexpectedEOF)
		}
	}
}

// isFiller reports whether a sector is what rescue tools leave where they could not read: zeros, or 0x55.
func isFiller(data []byte) bool {
	return bytes.Count(data, []byte{0}) == len(data) || bytes.Count(data, []byte{0x55}) == len(data)
}

// moveToReplaced moves a file to a free path in replaced/, and records it there with the checksum that it has now.
func (d *destination) moveToReplaced(name string, info fs.FileInfo) error {
	to, err := d.freeReplacedPath(name)
	if err != nil {
		return err
	}
	moved := d.entry(name)
	sum := ""
	if info.Mode().IsRegular() {
		sum, _ = bagit.Sum(d.disk.root.FS(), d.prefix+name) // one that cannot be read is moved without a record
	}
	if sum != moved.SHA256 {
		moved = File{SHA256: sum, Origin: Origin{Photograph: moved.Photograph}}
	}
	moved.Source, moved.Picture, moved.Wanted = 0, "", ""
	if sum != "" {
		if err := d.journalChange(to, &moved); err != nil {
			return err
		}
	}
	if err := d.disk.rename(d.prefix+name, d.prefix+to); err != nil {
		return err
	}
	if sum != "" {
		d.enter(to, moved)
	}
	d.note(&d.summary.SetAside, d.prefix+name, "is now at "+d.prefix+to)
	return nil
}

// freeReplacedPath returns a path in replaced/ that nothing has. The first call in a run chooses the run's folder.
func (d *destination) freeReplacedPath(name string) (string, error) {
	for generation := 1; d.generation == 0; generation++ {
		info, err := d.disk.stat(d.prefix + replacedPath(generation, ""))
		if err != nil {
			return "", err
		}
		if info == nil {
			d.generation = generation
		}
	}
	for generation := d.generation; ; generation++ {
		to := replacedPath(generation, name)
		if info, err := d.disk.stat(d.prefix + to); info == nil {
			return to, err
		}
	}
}

// putTag writes the record or one of a bag's tag files, unless it has that content already. The new
// file carries over what the old one said, so the old one is not set aside.
func (d *destination) putTag(name string, data []byte) error {
	if name != RecordFile && !bagit.IsOwnTagFile(name) {
		return fmt.Errorf("%s was not written, as it is neither the record nor one of a bag's tag files", name)
	}
	if d.disk.holds(name, writeBytes(data)) {
		return nil
	}
	draft, _, err := d.disk.draft(time.Now(), writeBytes(data))
	if err == nil {
		err = d.disk.rename(draft, name)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// takeAway deletes or sets aside a file, as displace does, puts nothing in its place, and takes it off the record.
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
