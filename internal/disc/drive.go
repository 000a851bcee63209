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

const runSectors = 512

// drive reads a device in long runs, one at a time, because a seek costs as
// much as a hundred sectors. It tries a bad sector only once, as that takes seconds.
type drive struct {
	device  device
	sectors int64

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
			want := end - sector
			if sector == d.next { // a sequential reader: go on ahead of it
				want = runSectors
			}
			if err := d.fill(sector, min(want, runSectors, d.sectors-sector), end); err != nil {
				return done, err
			}
		}
		done += copy(p[done:], d.buffer[at-d.first*cdrom.DataSize:d.count*cdrom.DataSize])
		d.next = (offset + int64(done) + cdrom.DataSize - 1) / cdrom.DataSize
	}
	return done, nil
}

// fill reads up to count sectors, and at least one. After an error it closes in
// on the bad sector, but not beyond needed: the end of a track is often unreadable.
func (d *drive) fill(first, count, needed int64) error {
	d.first, d.count = first, 0
	if count <= 0 || first < 0 {
		return io.EOF
	}
	for i := range count {
		if err := d.bad[first+i]; err != nil && i == 0 {
			return err
		} else if err != nil {
			count = i
			break
		}
	}
	n, err := d.device.ReadAt(d.buffer[:count*cdrom.DataSize], first*cdrom.DataSize)
	d.count = int64(n / cdrom.DataSize)
	for ; err != nil && d.count < min(count, needed-first); d.count++ {
		at := first + d.count
		if count > 1 {
			if _, single := d.device.ReadAt(d.buffer[d.count*cdrom.DataSize:][:cdrom.DataSize], at*cdrom.DataSize); single == nil {
				continue
			}
		}
		d.bad[at] = cause(err)
		break
	}
	if d.count == 0 {
		return cause(err)
	}
	return nil
}
