package iso

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"pcdfs/internal/source/sector"
)

const (
	// shortRecord is enough bytes for any record with an 8.3 name and XA attributes.
	shortRecord   = 64
	longestRecord = 255
	// lastFolderSector is the first address that the library cannot reach, as its offsets have 32 bits.
	lastFolderSector = 1 << 21
	// maxLosses is after how many bad sectors the rest of a folder is given up. The damage may be in the folder's
	// recorded length, which could then cover the whole disc.
	maxLosses = 64
)

var errStop = errors.New("the rest of the folder is not read")

// guard is the io.ReaderAt that the ISO 9660 library reads in place of the disc. The library loops forever on XA
// records, panics on malformed ones, and knows only the first session. So the guard shows it the chosen session's
// descriptor as the first, and gives it only records that have been checked and reduced to the fields it needs.
type guard struct {
	disc       io.ReaderAt
	descriptor descriptor
	sectors    *int           // how many sectors of folders have been read, in all sessions
	visited    map[int64]bool // the offsets of those with records, to detect loops
	folder     *folderState   // nil until the library has read the descriptors
}

// folderState is what the guard has found in the folder that the library is reading.
type folderState struct {
	traits       []Traits // of each record given to the library, in order
	loss         error    // the first reason why files may be missing
	harmlessFlaw error    // something wrong that loses no file

	losses        int
	hasStarted    bool  // its first sector has been read
	longestRecord int   // in bytes, so far
	roomLeft      int   // the unused bytes at the end of the last sector with records
	blank         error // names a blank sector, which is a loss if records follow it
}

// beginFolder must be called before the library reads a folder. The result is filled in as it does.
func (g *guard) beginFolder() *folderState {
	g.folder = &folderState{}
	return g.folder
}

// noteLoss records that files may be missing from the folder.
func (folder *folderState) noteLoss(err error) {
	folder.loss = cmp.Or(folder.loss, err)
	folder.losses++
}

// ReadAt serves the library, which always reads one whole sector.
func (g *guard) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	var err error
	switch {
	case g.folder != nil:
		err = g.readFolder(p, offset)
	case offset == DescriptorSector*sector.DataSize:
		err = g.writeDescriptor(p)
	default:
		copy(p, terminator)
	}
	return len(p), err
}

// writeDescriptor fills p with a primary volume descriptor that has only the root folder's record.
func (g *guard) writeDescriptor(p []byte) error {
	root := g.descriptor.root()
	if !root.isComplete() || !root.isFolder() || !isPossibleFolder(root) {
		return errors.New("the volume descriptor is malformed")
	}
	copy(p, PrimarySignature+"\x01")
	copy(p[rootAt:], root.simplified())
	return nil
}

func isPossibleFolder(r record) bool { return r.location() < lastFolderSector && r.size() > 0 }

// readFolder fills p with the usable records of the folder's sector at offset. Damage is noted in g.folder, and the
// library sees an empty sector. An error is returned only to make the library stop.
func (g *guard) readFolder(p []byte, offset int64) error {
	folder, address := g.folder, offset/sector.DataSize
	isFirst := !folder.hasStarted
	folder.hasStarted = true
	*g.sectors++
	if g.visited[offset] {
		folder.noteLoss(errors.New("a folder contains itself or overlaps another"))
		return errStop
	}
	if *g.sectors > MaxSectors || folder.losses > maxLosses {
		return errStop
	}
	data := make([]byte, sector.DataSize)
	_, err := g.disc.ReadAt(data, offset)
	switch {
	case err != nil:
		folder.noteLoss(err)
	case data[0] == 0:
		folder.blank = fmt.Errorf("sector %d is blank", address)
		if folder.wasLastSectorFull() || holdsRecord(data) {
			folder.noteLoss(folder.blank)
		}
	case isFirst && !record(data).isSelf():
		folder.noteLoss(fmt.Errorf("sector %d is not the start of a folder", address))
	default:
		g.visited[offset] = true
		g.copyRecords(p, data, address)
	}
	return nil
}

// wasLastSectorFull reports whether the last sector with records may have lacked room for the next record. A blank
// sector after such a one has probably been wiped. After any other it is a spare one, as some writers leave.
func (folder *folderState) wasLastSectorFull() bool {
	if folder.longestRecord > shortRecord {
		return folder.roomLeft < longestRecord
	}
	return folder.roomLeft < shortRecord
}

// copyRecords writes the simplified records of the sector data to p, up to the first that is malformed.
func (g *guard) copyRecords(p, data []byte, address int64) {
	folder := g.folder
	if folder.blank != nil {
		folder.noteLoss(folder.blank)
	}
	for len(data) > 0 && data[0] != 0 {
		r := record(data[:min(int(data[0]), len(data))])
		if int(data[0]) > len(data) || !r.isComplete() {
			folder.noteLoss(fmt.Errorf("a record in sector %d is malformed", address))
			return
		}
		if g.admit(r) {
			p = p[copy(p, r.simplified()):]
		}
		data, folder.longestRecord = data[len(r):], max(folder.longestRecord, len(r))
	}
	if holdsRecord(data) {
		folder.noteLoss(fmt.Errorf("records in sector %d are wiped", address))
	}
	folder.roomLeft = len(data)
}

// admit reports whether a record is to be given to the library, and notes its traits if so. The records for "." and
// "..", resource forks and impossible folders are not.
func (g *guard) admit(r record) bool {
	folder := g.folder
	if r.isSelf() || r.isParent() || r[flagsAt]&flagAssociated != 0 {
		return false
	}
	if r.isFolder() && !isPossibleFolder(r) {
		folder.noteLoss(fmt.Errorf("the folder %q has an impossible address or size", r.name()))
		return false
	}
	traits := r.traits()
	if g.descriptor.isJoliet() {
		traits.longName = r.jolietName()
	}
	if traits.isInconsistent {
		folder.harmlessFlaw = fmt.Errorf("the record of %q gives two addresses or sizes, and the first is used", r.name())
	}
	folder.traits = append(folder.traits, traits)
	return true
}

// holdsRecord reports whether a valid record lies anywhere in what should be padding. That shows that the records
// before it were wiped.
func holdsRecord(padding []byte) bool {
	for ; len(padding) > nameAt; padding = padding[1:] {
		r := record(padding[:min(int(padding[0]), len(padding))])
		if r.isComplete() && r.location() > DescriptorSector && !r.isInconsistent() {
			return true
		}
	}
	return false
}
