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

// successor is the file that another is to give way to.
type successor struct {
	path   string // from the top of the folder
	origin Origin
}

// displace takes away the file at a path, if there is one. It alone removes or replaces a file of an
// export, and it does not trust its caller: it looks at the file afresh, and unless it finds it expendable
// beside its successor, it moves it to replaced/. With no successor, it always does.
//
// A draft, if there is one, then takes the file's place.
func (d *destination) displace(name string, by *successor, draft string) error {
	d.displacing.Lock()
	defer d.displacing.Unlock()
	info, err := d.disk.stat(d.prefix + name)
	isToBeSetAside := info != nil && (by == nil || !info.Mode().IsRegular() || !d.isExpendable(name, *by))
	switch {
	case err != nil:
	case isToBeSetAside:
		err = d.moveToReplaced(name, info)
	case info != nil && draft == "":
		err = d.disk.remove(d.prefix + name)
	}
	if err == nil && draft != "" {
		err = d.disk.rename(draft, d.prefix+name)
	}
	return err
}

// isExpendable reports whether nothing is lost with a file, once its successor is there.
// A copy of the source's bytes is that only if the successor has every one of them.
func (d *destination) isExpendable(name string, by successor) bool {
	top, recorded := d.disk.root.FS(), d.entry(name)
	if recorded.Recipe == "" || recorded.isCopy() {
		return isContained(top, d.prefix+name, by.path)
	}
	sum, err := bagit.Sum(top, d.prefix+name)
	isOurs := recorded.Writer != "" && err == nil && sum == recorded.SHA256 // one that was adopted may have a caption
	return isOurs && by.origin.isSameThingAs(recorded.Origin) && by.origin.isBetterThan(recorded.Origin)
}

// isContained reports whether a file has all the bytes of another at the same places, but for that one's filler.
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

// moveToReplaced moves a file to a path that nothing has, and records it there with the checksum that it has now.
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

// putTag writes the record or one of a bag's tag files. Each is made from the one before it, so none is set aside.
func (d *destination) putTag(name string, data []byte) error {
	if name != RecordFile && !bagit.IsOwnTagFile(name) {
		return fmt.Errorf("%s is no tag file", name)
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
