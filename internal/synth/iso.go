package synth

import (
	"encoding/binary"
	"fmt"
	"maps"
	"path"
	"slices"
)

// Files is the content of a disc, by path.
type Files = map[string][]byte

// Info returns an INFO.PCD, the file that has a disc's serial number and how many pictures it holds.
func Info(serial string, pictures int) []byte {
	b := make([]byte, sectorSize)
	copy(b, fmt.Sprintf("PHOTO_CD\x00\x06%-12s", serial))
	binary.BigEndian.PutUint32(b[22:], uint32(scanTime(0).Unix()))
	binary.BigEndian.PutUint16(b[30:], uint16(pictures))
	return b
}

// Overview returns an OVERVIEW.PCD with the thumbnails of some Image Pacs.
func Overview(pacs ...[]byte) []byte {
	b := make([]byte, 5*sectorSize)
	copy(b, "PCD_OPA")
	binary.BigEndian.PutUint16(b[10:], uint16(len(pacs)))
	for i, pac := range pacs {
		b[12+i] = pac[attributesAt] & 3 // the rotation
		b = append(b, pac[4*sectorSize:22*sectorSize]...)
	}
	return b
}

// extent is where a file or a directory lies: its first sector, and its size in bytes.
type extent struct{ first, size int }

// Disc is an ISO 9660 volume on CD-ROM XA that grows by sessions.
type Disc struct {
	Sessions []Session
	// Pregap is the number of blank sectors before each picture, as if it began a track.
	Pregap int
	files  map[string]extent
}

// Session is a run of 2048-byte sectors and its address.
type Session struct {
	First int
	Data  []byte
}

// ISO returns an image of a disc of one session.
func ISO(files Files) []byte { return new(Disc).Add(files).Data }

// The sectors between two sessions, which hold the lead-out and the lead-in.
const gapAfterFirstSession, gapAfterLaterSession = 11400, 6900

// Add appends a session with the files, and returns it. Its directory also lists the files of earlier sessions.
// Files that are the same slice share their sectors, which keeps large test discs small.
func (d *Disc) Add(files Files) Session {
	if d.files == nil {
		d.files = map[string]extent{}
	}
	for name := range files {
		d.files[name] = extent{}
	}
	s := Session{First: d.nextSessionStart(), Data: make([]byte, 18*sectorSize)} // up to the volume descriptors
	children, dirs := d.childrenOfDirectories(), map[string]extent{}
	for _, dir := range slices.Sorted(maps.Keys(children)) {
		dirs[dir] = s.store(d.directory(dir, children[dir], dirs))
	}
	d.storeFiles(&s, files)
	for dir, e := range dirs { // write them again, now that all addresses are known
		copy(s.Data[(e.first-s.First)*sectorSize:], d.directory(dir, children[dir], dirs))
	}
	s.writeDescriptors(dirs["."])
	d.Sessions = append(d.Sessions, s)
	return s
}

func (d *Disc) nextSessionStart() int {
	switch n := len(d.Sessions); n {
	case 0:
		return 0
	case 1:
		return d.Sessions[0].end() + gapAfterFirstSession
	default:
		return d.Sessions[n-1].end() + gapAfterLaterSession
	}
}

// childrenOfDirectories returns the paths of the entries of each directory. The root is ".".
func (d *Disc) childrenOfDirectories() map[string][]string {
	children := map[string][]string{".": nil}
	for _, name := range slices.Sorted(maps.Keys(d.files)) {
		for parentIsKnown := false; !parentIsKnown; name = path.Dir(name) {
			_, parentIsKnown = children[path.Dir(name)]
			children[path.Dir(name)] = append(children[path.Dir(name)], name)
		}
	}
	return children
}

// storeFiles appends the files to the session, and notes where each lies.
func (d *Disc) storeFiles(s *Session, files Files) {
	stored := map[*byte]extent{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		data := files[name]
		if len(data) == 0 {
			continue
		}
		if stored[&data[0]].size != len(data) {
			if path.Base(path.Dir(name)) == "IMAGES" {
				s.store(make([]byte, d.Pregap*sectorSize))
			}
			stored[&data[0]] = s.store(data)
		}
		d.files[name] = stored[&data[0]]
	}
}

// end returns the address of the sector after the session.
func (s Session) end() int { return s.First + len(s.Data)/sectorSize }

// store appends data in whole sectors, and returns where it lies.
func (s *Session) store(data []byte) extent {
	e := extent{s.end(), len(data)}
	s.Data = padToSector(append(s.Data, data...))
	return e
}

func padToSector(b []byte) []byte { return append(b, make([]byte, -len(b)&(sectorSize-1))...) }

// writeDescriptors fills sector 16 with the primary volume descriptor, and sector 17 with the end of the descriptors.
func (s Session) writeDescriptors(root extent) {
	descriptor := s.Data[16*sectorSize:]
	copy(descriptor, fmt.Sprintf("\x01CD001\x01\x00%-32s%-32s", "CD-RTOS CD-BRIDGE", "PCD_DEMO"))
	copy(descriptor[80:], bothOrders(s.end()))
	copy(descriptor[120:], "\x01\x00\x00\x01\x01\x00\x00\x01\x00\x08\x08\x00") // volume 1 of 1, blocks of 2,048 bytes
	copy(descriptor[156:], directoryRecord("\x00", root)[:34])
	descriptor[156], descriptor[881] = 34, 1 // the length of the root's record, and the version of the structure
	copy(descriptor[1024:], "CD-XA001")
	copy(descriptor[sectorSize:], "\xffCD001\x01")
}

// bothOrders returns v in 32 bits little-endian and then big-endian, as ISO 9660 stores numbers.
func bothOrders(v int) []byte {
	return binary.BigEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(v)), uint32(v))
}

// fileRecord returns a file's entry in a directory. It ends with the XA record that every Photo CD has.
func fileRecord(name string, e extent) []byte {
	b := slices.Concat([]byte{0, 0}, bothOrders(e.first), bothOrders(e.size),
		[]byte{94, 7, 16, 7, 0, 0, 0xEC}, // 16 July 1994 at 7:00, five hours west of Greenwich
		[]byte{0, 0, 0, 1, 0, 0, 1, byte(len(name))}, []byte(name), make([]byte, 1-len(name)%2),
		[]byte("\x00\x00\x00\x00\x0d\x55XA\x00\x00\x00\x00\x00\x00"))
	b[0] = byte(len(b))
	return b
}

// directoryRecord is fileRecord for a directory.
func directoryRecord(name string, e extent) []byte {
	const flagsAt, isDirectory = 25, 2
	b := fileRecord(name, e)
	b[flagsAt] = isDirectory
	return b
}

// directory returns the sectors of dir: records for itself and its parent, and then for its children.
func (d *Disc) directory(dir string, children []string, dirs map[string]extent) []byte {
	b := append(directoryRecord("\x00", dirs[dir]), directoryRecord("\x01", dirs[path.Dir(dir)])...)
	for _, child := range children {
		record := directoryRecord(path.Base(child), dirs[child])
		if e, isFile := d.files[child]; isFile {
			record = fileRecord(path.Base(child)+";1", e)
		}
		if len(b)%sectorSize+len(record) > sectorSize { // a record may not cross into the next sector
			b = padToSector(b)
		}
		b = append(b, record...)
	}
	return padToSector(b)
}
