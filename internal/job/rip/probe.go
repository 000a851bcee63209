package rip

import (
	"errors"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
)

// probeResult is what a trial read shows about a drive.
type probeResult int

const (
	// inconclusive is the result for a sector that is damaged or empty.
	inconclusive probeResult = iota
	givesChecksums
	givesOnlyData
)

// findForms finds out whether the drive gives raw sectors and C2 flags. It tries several sectors, as any one of them
// may be scratched, and one good checksum settles it.
func (s *driveSource) findForms() error {
	const enough = 3
	s.dataForm, s.audioForm = drive.RawWithFlags, drive.RawWithFlags
	onlyData := 0
	for _, address := range s.probeAddresses() {
		result, err := s.probe(address)
		if err != nil || result == givesChecksums {
			s.fakesRawSectors = false
			return err
		}
		if result == givesOnlyData {
			onlyData++
		}
		if onlyData == enough {
			break
		}
	}
	if onlyData > 0 {
		s.dataForm, s.summary.Cooked = drive.Data, true
	}
	return nil
}

// probeAddresses returns a few sectors that are not empty on a usual disc: the volume descriptors of the data tracks,
// and then the sectors after those.
func (s *driveSource) probeAddresses() (addresses []int) {
	const perTrack, most = 3, 6
	for offset := range perTrack {
		for _, t := range s.tracks() {
			if address := t.First + iso.DescriptorSector + offset; !t.Audio && address < t.End()-sector.RunOut {
				addresses = append(addresses, address)
			}
		}
	}
	return addresses[:min(len(addresses), most)]
}

// probe reads one sector on trial. It gives up C2 flags if the drive refuses them, or sets them on an intact sector.
func (s *driveSource) probe(address int) (probeResult, error) {
	raw, flags := s.buffer[:sector.RawSize], s.buffer[sector.RawSize:s.dataForm]
	_, err := s.drive.Read(s.buffer[:s.dataForm], address, s.dataForm)
	isRefused := errors.Is(err, drive.ErrRefused)
	isIntact := err == nil && gradeOf(descrambled(raw), address) == good
	if areFlagsUseless := isRefused || isIntact && !isAll(flags, 0); areFlagsUseless && len(flags) > 0 {
		s.dataForm, s.audioForm = drive.Raw, drive.Raw
		return s.probe(address)
	}
	switch {
	case isIntact:
		return givesChecksums, nil
	case isRefused:
		if _, err = s.drive.Read(s.buffer[:drive.Data], address, drive.Data); err == nil {
			return givesOnlyData, nil
		}
	case err == nil && sector.Examine(raw) == sector.Unset && !isAll(dataOf(raw), 0):
		s.fakesRawSectors = true
		return givesOnlyData, nil
	}
	if drive.IsBadSector(err) {
		return inconclusive, nil
	}
	return inconclusive, err
}
