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

// Info returns an INFO.PCD.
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
		b[12+i] = pac[0xE02] & 3
		b = append(b, pac[4*sectorSize:22*sectorSize]...)
	}
	return b
}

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

// Add writes a session, after the standard gap, whose directory lists the whole disc.
// Files that are one slice share their sectors, which keeps large test discs small.
func (d *Disc) Add(files Files) Session {
	s := Session{Data: make([]byte, 18*sectorSize)}
	if n := len(d.Sessions); n == 0 {
		d.files = map[string]extent{}
	} else {
		s.First = d.Sessions[n-1].First + len(d.Sessions[n-1].Data)/sectorSize + []int{11400, 6900}[min(n-1, 1)]
	}
	store := func(data []byte) extent {
		e := extent{s.First + len(s.Data)/sectorSize, len(data)}
		s.Data = append(append(s.Data, data...), make([]byte, -len(data)&(sectorSize-1))...)
		return e
	}
	for name := range files {
		d.files[name] = extent{}
	}
	children := map[string][]string{".": nil}
	for _, name := range slices.Sorted(maps.Keys(d.files)) {
		for known := false; !known; name = path.Dir(name) {
			_, known = children[path.Dir(name)]
			children[path.Dir(name)] = append(children[path.Dir(name)], name)
		}
	}
	dirs := map[string]extent{}
	for _, dir := range slices.Sorted(maps.Keys(children)) {
		dirs[dir] = store(d.directory(dir, children[dir], dirs))
	}
	stored := map[*byte]extent{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if data := files[name]; len(data) > 0 {
			if stored[&data[0]].size != len(data) {
				if path.Base(path.Dir(name)) == "IMAGES" {
					store(make([]byte, d.Pregap*sectorSize))
				}
				stored[&data[0]] = store(data)
			}
			d.files[name] = stored[&data[0]]
		}
	}
	for dir, e := range dirs { // again, now that everything has its place
		copy(s.Data[(e.first-s.First)*sectorSize:], d.directory(dir, children[dir], dirs))
	}

	descriptor := s.Data[16*sectorSize:]
	copy(descriptor, fmt.Sprintf("\x01CD001\x01\x00%-32s%-32s", "CD-RTOS CD-BRIDGE", "PCD_DEMO"))
	copy(descriptor[80:], bothOrders(s.First+len(s.Data)/sectorSize))
	copy(descriptor[120:], "\x01\x00\x00\x01\x01\x00\x00\x01\x00\x08\x08\x00")
	copy(descriptor[156:], record("\x00", dirs["."], true)[:34])
	descriptor[156], descriptor[881] = 34, 1
	copy(descriptor[1024:], "CD-XA001")
	copy(descriptor[sectorSize:], "\xffCD001\x01")
	d.Sessions = append(d.Sessions, s)
	return s
}

func bothOrders(v int) []byte {
	return binary.BigEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(v)), uint32(v))
}

func record(name string, e extent, isDir bool) []byte {
	b := slices.Concat([]byte{0, 0}, bothOrders(e.first), bothOrders(e.size),
		[]byte{94, 7, 16, 7, 0, 0, 0xEC}, // five hours west of Greenwich
		[]byte{0, 0, 0, 1, 0, 0, 1, byte(len(name))}, []byte(name), make([]byte, 1-len(name)%2),
		[]byte("\x00\x00\x00\x00\x0d\x55XA\x00\x00\x00\x00\x00\x00"))
	b[0] = byte(len(b))
	if isDir {
		b[25] = 2
	}
	return b
}

func (d *Disc) directory(dir string, children []string, dirs map[string]extent) []byte {
	b := append(record("\x00", dirs[dir], true), record("\x01", dirs[path.Dir(dir)], true)...)
	for _, child := range children {
		r := record(path.Base(child), dirs[child], true)
		if e, isFile := d.files[child]; isFile {
			r = record(path.Base(child)+";1", e, false)
		}
		if len(b)%sectorSize+len(r) > sectorSize {
			b = append(b, make([]byte, -len(b)&(sectorSize-1))...)
		}
		b = append(b, r...)
	}
	return append(b, make([]byte, -len(b)&(sectorSize-1))...)
}
