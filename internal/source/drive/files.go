package drive

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// runSectors are read at once, because a seek costs as much as a hundred sectors.
const runSectors = 512

// extent is the sectors from first up to end.
type extent struct{ first, end int }

func (e extent) has(address int) bool { return address >= e.first && address < e.end }

// dataCache is what reading files has read ahead.
type dataCache struct {
	files    []extent
	buffer   []byte
	buffered extent
	next     int // the sector after the last one asked for
	// ahead is a failure that reading ahead met. It answers the first who asks for that sector.
	ahead   error
	aheadAt int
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
		d.learn(v)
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

// learn notes where the files are, and what tells this disc from others.
func (d *Drive) learn(v *volume.Volume) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.cooked.files = nil
	for _, item := range v.Files {
		first := item.Value.Sectors.First()
		end := first + int((item.Value.Size+sector.DataSize-1)/sector.DataSize)
		d.cooked.files = append(d.cooked.files, extent{first, end})
	}
	d.witnessPictures(v)
}

// dataReader is the disc as sectors of 2,048 bytes.
type dataReader struct{ *Drive }

func (d dataReader) ReadAt(p []byte, offset int64) (done int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	c := &d.cooked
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

// load puts the sector first in the buffer, and as many after it as it sensibly can.
func (d *Drive) load(first, end int) error {
	c := &d.cooked
	c.buffered = extent{}
	if first < 0 || first >= d.sectors {
		return io.EOF
	}
	if err := c.ahead; err != nil && c.aheadAt == first {
		c.ahead = nil
		return err
	}
	if c.buffer == nil {
		c.buffer = make([]byte, runSectors*sector.DataSize)
	}
	asked := end
	if first == c.next { // a sequential reader: go on ahead of it, but only within its file
		for _, file := range c.files {
			if file.has(first) {
				end = max(end, file.end)
			}
		}
	}
	count := min(end-first, d.sectors-first, runSectors)
	got, err := d.readUpToBad(c.buffer[:count*sector.DataSize], first, Data)
	c.buffered, c.ahead = extent{first, first + got}, nil
	if got == 0 {
		return err
	}
	if err != nil && (first+got < asked || IsBadSector(err)) {
		c.ahead, c.aheadAt = err, first+got
	}
	return nil
}

// readUpToBad returns how many sectors lie before the first bad one.
func (d *Drive) readUpToBad(p []byte, first int, form Form) (int, error) {
	size := int(form)
	count, err := d.read(p, first, form)
	if !IsBadSector(err) || count+1 == len(p)/size {
		return count, err
	}
	// Good sectors are quick to read, so closing in costs one more failure.
	for ; count < len(p)/size; count++ {
		if _, err := d.read(p[count*size:][:size], first+count, form); err != nil {
			return count, err
		}
	}
	return count, nil
}

// rawReader is the disc as sectors of 2,352 bytes.
type rawReader struct{ *Drive }

func (d rawReader) ReadAt(p []byte, offset int64) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	first, skip := int(offset/sector.RawSize), int(offset%sector.RawSize)
	run := make([]byte, (skip+len(p)+sector.RawSize-1)/sector.RawSize*sector.RawSize)
	got, err := d.readAgreeing(run, first)
	return copy(p, run[min(skip, got*sector.RawSize):got*sector.RawSize]), err
}

var errDisagrees = fault.New(fault.DriveFailure, "the drive gives other bytes each time")

// readAgreeing returns how many raw sectors two reads in a row agree on. Audio has no checksum to go by.
func (d *Drive) readAgreeing(run []byte, first int) (count int, err error) {
	const reads = 4
	before := make([]byte, 0, len(run))
	for range reads {
		got, failure := d.readOverLinks(run, first)
		agreed := 0
		for agreed < min(got, len(before)/sector.RawSize) &&
			bytes.Equal(run[agreed*sector.RawSize:][:sector.RawSize], before[agreed*sector.RawSize:][:sector.RawSize]) {
			agreed++
		}
		if count, err = agreed, cmp.Or(failure, err); agreed == got {
			return count, err
		}
		run, before = run[:got*sector.RawSize], append(before[:0], run[:got*sector.RawSize]...)
		// Elsewhere, or it would answer from its cache.
		d.readOnce(make([]byte, Data), DataSessions(d.tracks)[0]+iso.DescriptorSector)
	}
	return count, errDisagrees
}

// readOverLinks gives silence for a link in an audio track that cannot be read.
func (d *Drive) readOverLinks(run []byte, first int) (count int, err error) {
	links := disc.Links(d.tracks)
	for {
		got, err := d.readUpToBad(run[count*sector.RawSize:], first+count, Raw)
		if count += got; !IsBadSector(err) || !slices.Contains(links, first+count) {
			return count, err
		}
		for ; count < len(run)/sector.RawSize && slices.Contains(links, first+count); count++ {
			clear(run[count*sector.RawSize:][:sector.RawSize])
		}
	}
}
