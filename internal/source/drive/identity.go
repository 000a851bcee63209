package drive

import (
	"cmp"
	"hash/crc32"
	"path"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// identity is what tells a disc from others with the same table of contents.
type identity struct {
	// sums are the CRCs of the data of a few sampled sectors, by address.
	sums        map[int]uint32
	lastAddress int // of the latest sample that note took
	// mayHaveChanged means that the tray may have been open, and the disc has not been recognised since.
	mayHaveChanged bool
}

const (
	// firstSamples is how many of the first reads are all sampled: the last session's descriptor and directory.
	firstSamples = 4
	// Later samples lie at least sampleStride sectors apart. That is less than a picture has.
	sampleStride, maxSamples = 300, 12
	// pixelSector is a sector of each Image Pac that holds pixels of its smallest resolution.
	pixelSector = 12
)

var errOtherDisc = fault.New(fault.DiscChanged, "the disc has been taken out or changed")

// note is given the first sector of each read, and samples a few of them. It takes a raw one only if that is intact.
func (id *identity) note(address int, stored []byte) {
	isDue := len(id.sums) < firstSamples || len(id.sums) < maxSamples && address >= id.lastAddress+sampleStride
	if !isDue {
		return
	}
	if len(stored) > sector.DataSize {
		raw := stored[:sector.RawSize]
		at, hasAddress := sector.Address(raw)
		if !hasAddress || at != address || sector.Examine(raw) != sector.Right || sector.IsForm2(raw) {
			return
		}
		stored = raw[sector.DataOffset(raw, sector.RawSize):][:sector.DataSize]
	}
	id.add(address, stored)
	id.lastAddress = address
}

func (id *identity) add(address int, data []byte) {
	if id.sums == nil {
		id.sums = map[int]uint32{}
	}
	id.sums[address] = crc32.ChecksumIEEE(data)
}

// samplePictures samples a sector of the first, the middle and the last picture, since two discs from one lab can
// have the very same directory.
func (d *Drive) samplePictures(v *volume.Volume) {
	var addresses []int
	for _, item := range v.Files {
		if isLikelyPicture(item.Value) {
			addresses = append(addresses, item.Value.Sectors.First()+pixelSector)
		}
	}
	if len(addresses) == 0 {
		return
	}
	data := make([]byte, sector.DataSize)
	spread := []int{addresses[0], addresses[len(addresses)/2], addresses[len(addresses)-1]}
	for _, address := range slices.Compact(spread) {
		if got, _ := d.read(data, address, Data); got == 1 { // a bad sector is left out
			d.identity.add(address, data)
		}
	}
}

// isLikelyPicture goes by a file's name and size. The .PCD files in a folder AUDIO stand for audio tracks.
func isLikelyPicture(f *volume.File) bool {
	name := volume.Fold(f.Path)
	return path.Ext(name) == ".PCD" && path.Base(path.Dir(name)) != "AUDIO" && f.Size > 2*pixelSector*sector.DataSize
}

// readFromSameDisc runs a read, and makes sure that the disc was not changed before or during it. If it may have
// been, it checks the disc and reads again.
func (d *Drive) readFromSameDisc(read func() error) error {
	const attempts = 4
	id := &d.identity
	for range attempts {
		if id.mayHaveChanged = d.device.MayHaveChanged() || id.mayHaveChanged; id.mayHaveChanged {
			d.interruptions++
			if err := d.checkSameDisc(); err != nil {
				return err
			}
			id.mayHaveChanged = false
		}
		err := d.whenReady(read)
		id.mayHaveChanged = d.device.MayHaveChanged() || id.mayHaveChanged
		if hasPatienceRunOut := IsBusy(err); !id.mayHaveChanged || hasPatienceRunOut {
			return err
		}
	}
	return fault.New(fault.ReadFailure, "the drive keeps being reset").Advise("check its cable and its power")
}

// checkSameDisc returns errOtherDisc unless the disc in the drive has the same tracks, most of the sampled sectors
// can be read, and none of those differs.
func (d *Drive) checkSameDisc() error {
	if d.tracks != nil {
		switch tracks, err := d.readLayout(); {
		case err != nil && fault.CauseOf(err) == fault.ReadFailure:
			return err
		case err != nil || !slices.Equal(tracks, d.tracks):
			return errOtherDisc
		}
	}
	unread := 0
	for address, sum := range d.identity.sums {
		switch isSame, isRead := d.compareSample(address, sum); {
		case !isRead:
			unread++
		case !isSame:
			return errOtherDisc
		}
	}
	if unread > len(d.identity.sums)/2 {
		return cmp.Or[error](d.ctx.Err(), errOtherDisc)
	}
	return nil
}

// compareSample reads a sampled sector again. It tries a few times, as a drive may give wrong bytes once or twice.
func (d *Drive) compareSample(address int, sum uint32) (isSame, isRead bool) {
	const tries = 3
	data := make([]byte, sector.DataSize)
	for range tries {
		if !d.readUnverified(data, address) {
			return false, false
		}
		if crc32.ChecksumIEEE(data) == sum {
			return true, true
		}
	}
	return false, true
}
