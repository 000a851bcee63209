package rip

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"pcdfs/internal/source/sector"
)

// A sheet and a .bin with one name need not belong together: either may have been renamed, moved or cut short.

// checkBinName refuses a sheet whose sectors are not in the .bin of its own name.
func (f *output) checkBinName(named string) error {
	if f.bin == nil {
		return fmt.Errorf("it is the sheet of a rip in %q, and there is no %q beside it, so nothing was written; "+
			"give both files one name, or choose another", cmp.Or(named, f.binName()), f.binName())
	}
	ours, err := f.bin.Stat()
	if err != nil {
		return err
	}
	theirs, err := os.Stat(filepath.Join(filepath.Dir(f.cue), named))
	if err == nil && !theirs.IsDir() && !os.SameFile(ours, theirs) {
		return fmt.Errorf("it is the sheet of %q and not of %q, so nothing was written; "+
			"correct its FILE line, or choose another name", named, f.binName())
	}
	return nil
}

// takeStock finds what the .bin holds in the tracks of a source that the sheet has lost, so that this is compared
// and kept like the rest. It refuses a .bin that does not show itself to be the sheet's.
func (f *output) checkPair(source layout) error {
	if f.found == nil {
		return nil
	}
	info, err := f.bin.Stat()
	if err != nil {
		return err
	}
	stated := int64(f.indexOf(f.layout.end())) * sector.RawSize
	if l, fits := f.layout.merged(source); fits && f.version == addressed && (f.found.isCut || info.Size() > stated) {
		f.setLayout(l)
		if err := f.gradeSectors(); err != nil {
			return err
		}
	}
	if err := f.checkAddresses(); err != nil {
		return err
	}
	hasSectors := len(extentsWhere(f.all(), func(at int) bool { return f.grades[at] > blank && !f.layout.isAudio(at) })) > 0
	switch isNamed := f.found.bin == f.binName(); {
	case hasSectors && (isNamed || info.Size() == stated):
		return nil
	case isNamed && info.Size()%sector.RawSize == 0:
		if isUnwritten, err := f.hasNoData(); isUnwritten || err != nil {
			return err
		}
	}
	return fmt.Errorf("%q does not hold what this sheet describes, so nothing was written; "+
		"choose another name, and give that file as a source to add it", f.binName())
}

// maxStrays is how many misplaced sectors are put down to decay: the checksum of Mode 2 does not cover the address.
const maxStrays = 3

// checkAddresses refuses a .bin with intact sectors that do not lie at their addresses. No rip stores those, so it is
// another image, and they would be overwritten as missing.
func (f *output) checkAddresses() error {
	strays := 0
	return f.eachBatch(func(raw []byte, first int) error {
		for i := range len(raw) / sector.RawSize {
			one := raw[i*sector.RawSize:][:sector.RawSize]
			if at, ok := sector.Address(one); ok && at != first+i && sector.Examine(one) == sector.Right {
				strays++
			}
		}
		if strays > maxStrays {
			return fmt.Errorf("%q is not this sheet's rip, as it has intact sectors that do not lie at their addresses, "+
				"so nothing was written; choose another name", f.binName())
		}
		return nil
	})
}

// hasNoData reports whether all that is missing of the data tracks is zeros, as in a rip that has only begun.
func (f *output) hasNoData() (bool, error) {
	isUnwritten := f.layout != nil
	err := f.eachBatch(func(raw []byte, first int) error {
		for i := range len(raw) / sector.RawSize {
			if f.grades[first+i] == missing && !isAll(raw[i*sector.RawSize:][:sector.RawSize], 0) {
				isUnwritten = false
			}
		}
		return nil
	})
	return isUnwritten, err
}
