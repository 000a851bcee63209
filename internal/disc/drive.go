package disc

import (
	"io"
	"sync"

	"pcdfs/internal/cdrom"
)

// device is a drive, as far as it is needed.
type device interface {
	io.ReaderAt
	// contents returns the tracks and the start of the last session, if the device knows them.
	contents() (tracks []Track, lastSession int, ok bool)
}

const (
	runSectors = 512
	// unreadableTail is how many sectors at the end of a CD-R track often cannot be read.
	unreadableTail = 2
)

// drive reads a device in long runs, one at a time, because a seek costs as
// much as a hundred sectors. It tries a bad sector only once, as that takes seconds.
type drive struct {
	device  device
	sectors int64
	tracks  []Track

	mu     sync.Mutex
	buffer []byte // aligned for direct I/O
	first  int64  // the buffer holds count sectors from here
	count  int64
	next   int64 // the sector after the last one asked for
	bad    map[int64]error
}

func driveVolume(dev device, size int64, buffer []byte) (*Volume, error) {
	d := &drive{device: dev, sectors: size / cdrom.DataSize, buffer: buffer, next: -1, bad: map[int64]error{}}
	l := &layout{container: "drive"}
	if tracks, last, ok := dev.contents(); ok {
		l.tracks, l.lastSession = tracks, &last
		for _, t := range tracks {
			d.sectors = max(d.sectors, int64(t.First+t.Sectors))
		}
	}
	if d.tracks = l.tracks; d.tracks == nil {
		d.tracks = []Track{{Sectors: int(d.sectors)}}
	}
	file := &File{Size: d.sectors * cdrom.DataSize, ReaderAt: d}
	l.spans = []span{{format: formatOf(cdrom.DataSize), file: file, length: file.Size, number: 1}}
	return l.volume()
}

func (d *drive) ReadAt(p []byte, offset int64) (done int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	end := (offset + int64(len(p)) + cdrom.DataSize - 1) / cdrom.DataSize
	for done < len(p) {
		at := offset + int64(done)
		if sector := at / cdrom.DataSize; sector < d.first || sector >= d.first+d.count {
			if err := d.load(sector, end); err != nil {
				return done, err
			}
		}
		done += copy(p[done:], d.buffer[at-d.first*cdrom.DataSize:d.count*cdrom.DataSize])
		d.next = (offset + int64(done) + cdrom.DataSize - 1) / cdrom.DataSize
	}
	return done, nil
}

// load puts the sector first in the buffer, and as many after it as it sensibly can.
func (d *drive) load(first, end int64) error {
	if d.first, d.count = first, 0; first < 0 || first >= d.sectors {
		return io.EOF
	}
	if err := d.bad[first]; err != nil {
		return err
	}
	if first == d.next { // a sequential reader: go on ahead of it, but not into a gap
		for _, t := range d.tracks {
			if first >= int64(t.First) && first < int64(t.First+t.Sectors) {
				end = max(end, int64(t.First+t.Sectors)-unreadableTail)
			}
		}
	}
	count := min(end-first, d.sectors-first, runSectors)
	for i := range count {
		if d.bad[first+i] != nil {
			count = min(count, i)
		}
	}
	n, err := d.device.ReadAt(d.buffer[:count*cdrom.DataSize], first*cdrom.DataSize)
	if d.count = int64(n / cdrom.DataSize); err != nil {
		d.closeIn(count, err)
	}
	if d.count == 0 {
		return d.bad[first]
	}
	return nil
}

// closeIn goes on sector by sector after a run has failed, up to the bad one.
// Good sectors are quick to read, so this costs one more failure.
func (d *drive) closeIn(count int64, failure error) {
	for ; d.count < count; d.count++ {
		at := d.first + d.count
		if count > 1 {
			_, failure = d.device.ReadAt(d.buffer[d.count*cdrom.DataSize:][:cdrom.DataSize], at*cdrom.DataSize)
		}
		if failure != nil {
			d.bad[at] = cause(failure)
			return
		}
	}
}
