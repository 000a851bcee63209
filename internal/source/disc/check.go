package disc

import (
	"errors"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// The reasons why a sector cannot be used. sectorError puts "sector N" before each.
var (
	errEDC     = fault.New(fault.BadSector, "fails its checksum (EDC)")
	errHeader  = fault.New(fault.BadSector, "was not read from the disc: its header is missing or wrong")
	errWiped   = fault.New(fault.BadSector, "was not read from the disc: it holds only zeros")
	errAbsent  = fault.New(fault.BadSector, "is not in the image")
	errPastEnd = fault.New(fault.ImageCutShort, "is not in the image, which ends early")
)

// checkAndRepair checks stored, which is sector i of the extent. If that is damaged and its parity can repair it,
// stored is overwritten with the repaired sector and the result is nil.
func (e extent) checkAndRepair(stored []byte, i int) error {
	err := e.check(stored, i)
	if !errors.Is(err, errEDC) && !errors.Is(err, errHeader) {
		return err
	}
	var buffer [sector.RawSize]byte
	mended := append(buffer[:0], stored...)
	// No parity covers a Mode 2 header, so a broken one is rebuilt from the sector's position. A valid header with the
	// wrong address is left alone: it shows that this is another sector.
	if e.Size == sector.RawSize && e.hasAddresses {
		if _, isValid := sector.Address(mended); !isValid {
			sector.WriteHeader(mended, e.first+i, sector.Mode(mended))
		}
	}
	if !sector.Repair(mended) || e.check(mended, i) != nil {
		return err
	}
	copy(stored, mended)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.mended[e.position(i)] = true
	return nil
}

// check returns why stored, which is sector i of the extent, is not intact, or nil. Sectors that are stored without
// their EDC always pass.
func (e extent) check(stored []byte, i int) error {
	if e.Size < sector.Mode2Size {
		return nil
	}
	if e.Size == sector.RawSize && !e.hasRightHeader(stored, i) {
		return errHeader
	}
	result := sector.Examine(stored)
	switch result {
	case sector.Right, sector.Exempt, sector.Bare:
		return nil
	case sector.Wrong:
		return errEDC
	}
	traits, err := e.traitsAt(e.position(i))
	switch {
	case err != nil:
		return err
	case result == sector.Unset && traits.hasEDC:
		return errEDC
	case result == sector.Blank && traits.hasSubheaders:
		return errWiped
	}
	return nil
}

// hasRightHeader reports whether raw has a mode of data and, if the extent has addresses, that of its sector i.
func (e extent) hasRightHeader(raw []byte, i int) bool {
	if mode := sector.Mode(raw); mode != 1 && mode != 2 {
		return false
	}
	address, isValid := sector.Address(raw)
	return !e.hasAddresses || isValid && address == e.first+i
}

// mended returns how many sectors have been repaired so far.
func (m *sectorMap) mended() (count int) {
	seen := map[*storage]bool{}
	for _, e := range m.extents {
		if !seen[e.storage] {
			seen[e.storage] = true
			e.mu.Lock()
			count += len(e.mended)
			e.mu.Unlock()
		}
	}
	return count
}
