package drive

import (
	"io"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// bufferSectors is how many sectors of a file are read at once, because a seek takes as long as reading a hundred.
const bufferSectors = 512

// extent is the sector addresses from first up to, but not including, end.
type extent struct{ first, end int }

func (e extent) has(address int) bool { return address >= e.first && address < e.end }

// readAhead is the buffer through which the disc's files are read.
type readAhead struct {
	// files are the extents of the disc's files. Reading ahead stops at the end of one.
	files    []extent
	buffer   []byte
	buffered extent
	// next is the sector after the last one asked for, where a sequential reader goes on.
	next int
	// failure is the error that reading ahead met at failedAt. The first read of that sector gets it, so that the
	// drive does not spend time on it twice.
	failure  error
	failedAt int
}

// Volume reads the disc's directory.
func (d *Drive) Volume(opts volume.Options) (*volume.Volume, error) {
	data := &volume.File{Size: int64(d.sectors) * sector.DataSize, ReaderAt: dataReader{d}}
	l := &disc.Layout{
		Container: "drive", Tracks: d.tracks,
		Spans: []disc.Span{{Format: disc.FormatOf(sector.DataSize), File: data, Length: data.Size, Number: 1}},
	}
	data.Path = l.Container
	if d.tracks != nil {
		raw := &volume.File{Size: int64(d.sectors) * sector.RawSize, ReaderAt: rawReader{d}}
		l.Drive = &disc.Drive{Sessions: DataSessions(d.tracks), Raw: raw}
		if len(l.Drive.Sessions) == 0 {
			return nil, container.ErrAudioOnly
		}
	}
	v, err := l.Volume(opts)
	if err == nil {
		d.noteFiles(v)
	}
	return v, err
}

// DataSessions returns the address of each session's first data track.
func DataSessions(tracks []volume.Track) (starts []int) {
	session := 0
	for _, t := range tracks {
		if !t.Audio && t.Session != session {
			starts, session = append(starts, t.First), t.Session
		}
	}
	return starts
}

// noteFiles notes where the disc's files lie, and samples some pictures to recognise the disc by.
func (d *Drive) noteFiles(v *volume.Volume) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.readAhead.files = nil
	for _, item := range v.Files {
		first := item.Value.Sectors.First()
		end := first + int((item.Value.Size+sector.DataSize-1)/sector.DataSize)
		d.readAhead.files = append(d.readAhead.files, extent{first, end})
	}
	d.samplePictures(v)
}

// dataReader reads the disc as one file of 2,048-byte sectors.
type dataReader struct{ *Drive }

func (d dataReader) ReadAt(p []byte, offset int64) (done int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	c := &d.readAhead
	end := int((offset + int64(len(p)) + sector.DataSize - 1) / sector.DataSize)
	for done < len(p) {
		at := offset + int64(done)
		if address := int(at / sector.DataSize); !c.buffered.has(address) {
			if err := d.load(address, end); err != nil {
				return done, err
			}
		}
		held := c.buffer[:(c.buffered.end-c.buffered.first)*sector.DataSize]
		done += copy(p[done:], held[at-int64(c.buffered.first)*sector.DataSize:])
		c.next = min(end, c.buffered.end)
	}
	return done, nil
}

// load fills the buffer with the sectors from first up to end, as far as they fit and can be read. For a sequential
// reader it goes on to the end of the file. It fails only if the first sector cannot be read.
func (d *Drive) load(first, end int) error {
	c := &d.readAhead
	c.buffered = extent{}
	if first < 0 || first >= d.sectors {
		return io.EOF
	}
	if err := c.failure; err != nil && c.failedAt == first {
		c.failure = nil
		return err
	}
	if c.buffer == nil {
		c.buffer = make([]byte, bufferSectors*sector.DataSize)
	}
	asked := end
	if first == c.next { // a sequential reader: go on ahead of it, but only within its file
		for _, file := range c.files {
			if file.has(first) {
				end = max(end, file.end)
			}
		}
	}
	count := min(end-first, d.sectors-first, bufferSectors)
	got, err := d.readUpToBad(c.buffer[:count*sector.DataSize], first, Data)
	c.buffered, c.failure = extent{first, first + got}, nil
	if got == 0 {
		return err
	}
	if err != nil && (first+got < asked || IsBadSector(err)) {
		c.failure, c.failedAt = err, first+got
	}
	return nil
}

// readUpToBad is read, except that after a failure it goes on sector by sector, and so returns all that lie before
// the first bad one.
func (d *Drive) readUpToBad(p []byte, first int, form Form) (int, error) {
	size := int(form)
	count, err := d.read(p, first, form)
	if !IsBadSector(err) || count+1 == len(p)/size {
		return count, err
	}
	// Good sectors are quick to read, so finding the bad one costs only one more failure.
	for ; count < len(p)/size; count++ {
		if _, err := d.read(p[count*size:][:size], first+count, form); err != nil {
			return count, err
		}
	}
	return count, nil
}
