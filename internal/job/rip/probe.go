package rip

import (
	"errors"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
)

// findForms tries the drive on a few sectors that every data track has. Any one of them may be scratched.
func (s *driveSource) findForms() error {
	const enough = 3
	s.dataForm, s.audioForm = drive.RawWithFlags, drive.RawWithFlags
	var onlyData, tried int
	for offset := range enough {
		for _, t := range s.tracks() {
			at := t.First + iso.DescriptorSector + offset
			if t.Audio || at >= t.End()-sector.RunOut || tried == 2*enough || onlyData == enough {
				continue
			}
			tried++
			switch hasChecksum, hasData, err := s.probe(at); {
			case err != nil || hasChecksum:
				s.fakesRawSectors = false
				return err
			case hasData:
				onlyData++
			}
		}
	}
	if onlyData > 0 {
		s.dataForm, s.summary.Cooked = drive.Data, true
	}
	return nil
}

// probe reports whether the drive gives a sector raw with its checksum, or else can only give its data.
func (s *driveSource) probe(address int) (hasChecksum, hasOnlyData bool, err error) {
	raw, flags := s.buffer[:sector.RawSize], s.buffer[sector.RawSize:s.dataForm]
	_, err = s.drive.Read(s.buffer[:s.dataForm], address, s.dataForm)
	hasChecksum = err == nil && gradeOf(descrambled(raw), address) == good
	if len(flags) > 0 && (errors.Is(err, drive.ErrRefused) || hasChecksum && !isAll(flags, 0)) { // it has none to go by
		s.dataForm, s.audioForm = drive.Raw, drive.Raw
		return s.probe(address)
	}
	if errors.Is(err, drive.ErrRefused) {
		_, err = s.drive.Read(s.buffer[:drive.Data], address, drive.Data)
		hasOnlyData = err == nil
	} else if err == nil { // an emulated drive makes raw sectors up
		hasOnlyData = sector.Examine(raw) == sector.Unset && !isAll(dataOf(raw), 0)
		s.fakesRawSectors = s.fakesRawSectors || hasOnlyData
	}
	if drive.IsBadSector(err) {
		err = nil
	}
	return hasChecksum, hasOnlyData, err
}
