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

// identity tells a disc from others with the same table of contents.
type identity struct {
	// witnesses are the checksums of a few sectors, by address.
	witnesses map[int]uint32
	latest    int // the address of the last one
	// inDoubt means that the tray may have been open, and the same disc has not been seen since.
	inDoubt bool
}

const (
	// firstWitnesses are the first sectors read: the last session's descriptor and directory.
	firstWitnesses = 4
	// witnessStride is less than a picture has, so that the later witnesses are of pixels.
	witnessStride, maxWitnesses = 300, 12
	// pixelSector is in the smallest resolution of every picture.
	pixelSector = 12
)

var errOtherDisc = fault.New(fault.DiscChanged, "the disc has been taken out or changed")

// note takes the first sectors that are read for witnesses, and then one now and then. A raw one counts
// only if its checksum holds.
func (id *identity) note(address int, stored []byte) {
	if len(id.witnesses) >= firstWitnesses && (address < id.latest+witnessStride || len(id.witnesses) >= maxWitnesses) {
		return
	}
	if len(stored) > sector.DataSize {
		raw := stored[:sector.RawSize]
		if at, ok := sector.Address(
			raw,
		); !ok || at != address || sector.Examine(raw) != sector.Right ||
			sector.IsForm2(raw) {
			return
		}
		stored = raw[sector.DataOffset(raw, sector.RawSize):][:sector.DataSize]
	}
	id.add(address, stored)
	id.latest = address
}

func (id *identity) add(address int, data []byte) {
	if id.witnesses == nil {
		id.witnesses = map[int]uint32{}
	}
	id.witnesses[address] = crc32.ChecksumIEEE(data)
}

// witnessPictures adds a sector of the first, the middle and the last picture,
// since two discs from one lab can have the very same directory.
func (d *Drive) witnessPictures(v *volume.Volume) {
	var addresses []int
	for _, item := range v.Files {
		if f := item.Value; path.Ext(volume.Fold(f.Path)) == ".PCD" && f.Size > 2*pixelSector*sector.DataSize &&
			!isAudio(f.Path) {
			addresses = append(addresses, f.Sectors.First()+pixelSector)
		}
	}
	if len(addresses) == 0 {
		return
	}
	data := make([]byte, sector.DataSize)
	spread := []int{addresses[0], addresses[len(addresses)/2], addresses[len(addresses)-1]}
	for _, address := range slices.Compact(spread) {
		if got, _ := d.read(data, address, Data); got == 1 { // a bad sector is no witness
			d.identity.add(address, data)
		}
	}
}

func isAudio(name string) bool { return volume.Fold(path.Base(path.Dir(name))) == "AUDIO" }

// fromThisDisc runs a read, and makes sure that it was this disc that answered.
func (d *Drive) fromThisDisc(read func() error) error {
	const attempts = 4 // a drive may be reset, and the same disc may return
	for range attempts {
		if d.device.MayHaveChanged() || d.identity.inDoubt {
			d.interruptions++
			if err := d.checkSameDisc(); err != nil {
				d.identity.inDoubt = true
				return err
			}
		}
		d.identity.inDoubt = false
		err := d.patiently(read)
		d.identity.inDoubt = d.device.MayHaveChanged() || d.identity.inDoubt
		if kind := failureOf(err); !d.identity.inDoubt || kind == busy || kind == attention { // patience has run out
			return err
		}
	}
	return fault.New(fault.ReadFailure, "the drive keeps being reset").Advise("check its cable and its power")
}

func (d *Drive) checkSameDisc() error {
	if d.tracks != nil {
		switch tracks, err := d.readLayout(); {
		case err != nil && fault.CauseOf(err) == fault.ReadFailure:
			return err
		case err != nil || !slices.Equal(tracks, d.tracks):
			return errOtherDisc
		}
	}
	data, unread := make([]byte, sector.DataSize), 0
	differs := func(address int, sum uint32) bool {
		isRead := d.readOnce(data, address)
		if !isRead {
			unread++
		}
		return isRead && crc32.ChecksumIEEE(data) != sum
	}
	for address, sum := range d.identity.witnesses {
		const tries = 3 // a drive may give wrong bytes once or twice
		wrong := 0
		for wrong < tries && differs(address, sum) {
			wrong++
		}
		if wrong == tries {
			return errOtherDisc
		}
	}
	if unread > len(d.identity.witnesses)/2 {
		return cmp.Or[error](d.ctx.Err(), errOtherDisc)
	}
	return nil
}
