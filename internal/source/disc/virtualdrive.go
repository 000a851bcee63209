package disc

import (
	"cmp"
	"errors"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// VirtualDrive shows a disc image as a drive would show the disc: a table of contents, and raw sectors by their
// addresses. It lets an image be the source of a rip.
type VirtualDrive struct {
	// Tracks is the table of contents, as far as it can be worked out from the sheet and the sectors.
	Tracks []volume.Track
	// Listed is the tracks as the container lists them, including any of which the image holds nothing.
	Listed []volume.Track
	// Unplaced is set if the image has no directory and its sectors have no addresses. It says why the image cannot be
	// opened as a disc. The sectors are then assumed to start at address 0, which the caller must confirm by comparing
	// them with another copy of the disc.
	Unplaced error

	sectors *sectorMap
	audio   map[int]audioPieces // by the address of the track
}

// VirtualDrive returns the image as a drive. It reads the directories to place the sectors, but works without any.
func (l *Layout) VirtualDrive() (*VirtualDrive, error) {
	r := sessionReader{sectorMap: l.sectorMap()}
	r.search()
	d := &VirtualDrive{sectors: r.sectorMap, audio: map[int]audioPieces{}}
	if len(r.extents) == 0 || len(r.sessions) == 0 && !r.extents[0].hasAddresses {
		d.Unplaced = cmp.Or(r.whyNoVolume(l), error(errNoDirectory))
	}
	if len(r.extents) == 0 {
		return nil, d.Unplaced
	}
	d.Listed = l.listTracks(r.sectorMap, nil)
	stored := slices.DeleteFunc(slices.Clone(d.Listed), func(t volume.Track) bool { return t.Sectors == 0 })
	for _, t := range stored {
		if t.Audio {
			d.audio[t.First], _ = l.audioOf(t) // ReadAudio reports the sectors of such a track as missing
		}
	}
	var err error
	if d.Tracks, err = r.tableOfContents(stored); err != nil {
		return nil, err
	}
	return d, nil
}

// Mended returns how many sectors have been repaired so far.
func (d *VirtualDrive) Mended() int { return d.sectors.mended() }

// ReadData reads len(has) data sectors from the address first on into raw, as raw sectors. It sets has[i] to whether
// the image holds sector i intact. A sector that the image stores without an EDC is written by sector.WriteBare. The
// error is a failure to read the image, never damage.
func (d *VirtualDrive) ReadData(raw []byte, first int, has []bool) error {
	buffer := rawBuffers.Get()
	defer rawBuffers.Put(buffer)
	clear(has)
	for i := 0; i < len(has); {
		e := d.sectors.at(first + i)
		if e.count == 0 {
			i++
			continue
		}
		err := e.forEachSector(len(has)-i, buffer, func(stored []byte) {
			toRaw(raw[i*sector.RawSize:][:sector.RawSize], stored, first+i)
			has[i] = true
			i++
		})
		if fault.IsTransient(err) {
			return err
		}
		if err != nil {
			// An empty sector is passed on as it is. Within a file it would be damage, but between files it is usual.
			writeEmpty(raw[i*sector.RawSize:][:sector.RawSize], first+i)
			has[i] = errors.Is(err, errWiped)
			i++
		}
	}
	return nil
}

// writeEmpty fills raw with a Mode 2 sector of zeros.
func writeEmpty(raw []byte, address int) {
	clear(raw)
	sector.WriteHeader(raw, address, 2)
}

// toRaw writes a sector that is stored in any size to raw, as the raw sector at address.
func toRaw(raw, stored []byte, address int) {
	if len(stored) < sector.Mode2Size || sector.Examine(stored) == sector.Unset {
		sector.WriteBare(raw, address, stored[sector.DataOffset(stored, len(stored)):])
		return
	}
	mode := byte(2)
	if len(stored) == sector.RawSize {
		mode = stored[sector.HeaderSize-1]
	}
	copy(raw[sector.RawSize-len(stored):], stored)
	sector.WriteHeader(raw, address, mode)
}

// ReadAudio is like ReadData, for sectors of the audio track t.
func (d *VirtualDrive) ReadAudio(raw []byte, t volume.Track, first int, has []bool) error {
	pieces := d.audio[t.First]
	for i := range has {
		samples, at := raw[i*sector.RawSize:][:sector.RawSize], int64(first+i-t.First)*sector.RawSize
		clear(samples)
		n, err := pieces.ReadAt(samples, at)
		if fault.IsTransient(err) {
			return err
		}
		isUnstoredPregap := pieces != nil && at >= pieces.size() // which the sheet says is silence
		has[i] = n == len(samples) || isUnstoredPregap
	}
	return nil
}
