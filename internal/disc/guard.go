package disc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"pcdfs/internal/cdrom"
)

const (
	flagDirectory  = 2
	flagAssociated = 4
	flagContinues  = 0x80
	recordHead     = 33
)

// guard stands between the disc and the ISO 9660 library, which loops forever
// on XA records, panics on malformed ones and knows only the first session. It
// hands over descriptors and records that it has checked and reduced to what is needed.
type guard struct {
	disc          io.ReaderAt
	descriptor    int
	inDirectories bool
	budget        *int
	visited       map[int64]bool
	scattered     map[int64]bool // files, by offset, that are not one run of sectors

	malformed error
	// Of the directory being read:
	lost       error
	expectMore bool
}

func (g *guard) begin() { g.lost, g.expectMore = nil, true }

// ReadAt serves the library, which always reads one whole sector.
func (g *guard) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	switch {
	case g.inDirectories:
		g.malformed = g.readDirectory(p, offset)
	case offset == descriptorSector*cdrom.DataSize:
		g.malformed = g.readDescriptor(p)
	default:
		copy(p, "\xffCD001\x01")
	}
	if g.malformed != nil {
		return 0, g.malformed
	}
	return len(p), nil
}

func (g *guard) readDescriptor(p []byte) error {
	const root = 156
	sector := make([]byte, cdrom.DataSize)
	if _, err := g.disc.ReadAt(sector, int64(g.descriptor)*cdrom.DataSize); err != nil {
		return err
	}
	record, err := g.clean(sector[root : root+recordHead+1])
	if err != nil || record[25]&flagDirectory == 0 || binary.LittleEndian.Uint16(sector[128:]) != cdrom.DataSize {
		return errors.New("the volume descriptor is malformed")
	}
	copy(p, sector[:72])
	copy(p[root:], record)
	return nil
}

func (g *guard) readDirectory(p []byte, offset int64) error {
	if *g.budget--; *g.budget < 0 {
		return fmt.Errorf("it has more than %d sectors", maxDirectorySectors)
	}
	if g.visited[offset] {
		return errors.New("a folder contains itself or overlaps another")
	}
	g.visited[offset] = true
	sector := make([]byte, cdrom.DataSize)
	_, err := g.disc.ReadAt(sector, offset)
	if err == nil && sector[0] == 0 && g.expectMore {
		err = fmt.Errorf("sector %d is blank", offset/cdrom.DataSize)
	}
	if err != nil { // the rest of the disc is still worth listing
		g.lost = err
		return nil //nolint:nilerr // reported as a problem
	}
	for len(sector) > 0 && sector[0] != 0 {
		length := int(sector[0])
		if length > len(sector) {
			return errors.New("a record runs past its sector")
		}
		record, err := g.clean(sector[:length])
		if err != nil {
			return err
		}
		if record[25]&flagAssociated == 0 { // a Mac resource fork, under its file's name
			p = p[copy(p, record):]
		}
		sector = sector[length:]
	}
	g.expectMore = len(sector) < 64
	return nil
}

// clean checks a record and returns it without its system use area, with its
// extent past any extended attributes, and with its time in UTC.
func (g *guard) clean(record []byte) ([]byte, error) {
	le, be := binary.LittleEndian, binary.BigEndian
	if len(record) <= recordHead || record[32] == 0 || recordHead+int(record[32]) > len(record) {
		return nil, errors.New("a record is too short for its name")
	}
	name := record[recordHead:][:record[32]]
	if bytes.ContainsRune(name, '/') || len(name) > 200 {
		return nil, fmt.Errorf("%q is not a valid name", name)
	}
	first := int64(le.Uint32(record[2:])) + int64(record[1])
	if record[25]&flagDirectory != 0 && (first >= 1<<21 || le.Uint32(record[10:]) == 0) || // the library's offsets have 32 bits
		le.Uint32(record[2:]) != be.Uint32(record[6:]) || le.Uint32(record[10:]) != be.Uint32(record[14:]) {
		return nil, fmt.Errorf("the record of %q has an impossible place or size", name)
	}
	first = min(first, maxAddress)
	if record[26] != 0 && record[27] != 0 || record[25]&flagContinues != 0 {
		g.scattered[first*cdrom.DataSize] = true
	}

	out := make([]byte, (recordHead+len(name)+1)&^1)
	out[0], out[25], out[32] = byte(len(out)), record[25], record[32]
	le.PutUint32(out[2:], uint32(first))
	be.PutUint32(out[6:], uint32(first))
	copy(out[10:18], record[10:])
	d := record[18:]
	t := time.Date(1900+int(d[0]), time.Month(d[1]), int(d[2]), int(d[3]), int(d[4])-15*int(int8(d[6])), int(d[5]), 0, time.UTC)
	if t.Year() < 1970 { // unset
		t = time.Unix(0, 0).UTC()
	}
	copy(out[18:], []byte{byte(t.Year() - 1900), byte(t.Month()), byte(t.Day()), byte(t.Hour()), byte(t.Minute()), byte(t.Second())})
	copy(out[recordHead:], name)
	return out, nil
}
