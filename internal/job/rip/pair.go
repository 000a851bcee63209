package rip

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"pcdfs/internal/source/sector"
)

// A sheet and a .bin with one name need not belong together: either may have been renamed, moved or cut short.

// checkBinName refuses a sheet if the .bin of its own name is absent, or if its FILE line names another file that
// exists. A FILE line that names no file is left from renaming both, and is corrected when the sheet is saved.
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

// checkPair refuses an existing .bin that does not hold what its sheet describes, as writing would destroy it.
func (f *output) checkPair(source layout) error {
	if f.found == nil {
		return nil
	}
	info, err := f.bin.Stat()
	if err != nil {
		return err
	}
	statedSize := int64(f.indexOf(f.layout.end())) * sector.RawSize
	if f.version == packed && info.Size() > statedSize { // an upgrade would drop the rest
		return f.mismatchError()
	}
	if mayHaveLostTracks := f.found.isCut || info.Size() > statedSize; mayHaveLostTracks {
		if err := f.recoverTracks(source); err != nil {
			return err
		}
	}
	if err := f.checkAddresses(); err != nil {
		return err
	}
	hasData := f.count(func(address int) bool { return f.grades[address] > blank && !f.layout.isAudio(address) }) > 0
	switch isNamedBySheet := f.found.bin == f.binName(); {
	case hasData && (isNamedBySheet || info.Size() == statedSize):
		return nil
	case isNamedBySheet && info.Size()%sector.RawSize == 0:
		if hasOnlyBegun, err := f.isMissingAllZeros(); hasOnlyBegun || err != nil {
			return err
		}
	}
	return f.mismatchError()
}

func (f *output) mismatchError() error {
	return fmt.Errorf("%q does not hold what this sheet describes, so nothing was written; "+
		"choose another name, and give that file as a source to add it", f.binName())
}

// recoverTracks adds the source's tracks to a sheet that may have lost some, and grades what the .bin holds there.
// Those sectors are then compared and kept like the rest.
func (f *output) recoverTracks(source layout) error {
	l, err := f.layout.merged(source)
	if err != nil {
		return nil //nolint:nilerr // admit refuses such a source
	}
	f.setLayout(l)
	return f.gradeSectors()
}

// maxStrays is how many misplaced sectors are put down to decay: the checksum of Mode 2 does not cover the address.
const maxStrays = 3

// checkAddresses refuses a .bin with intact sectors that do not lie at their addresses. No rip stores those, so it is
// another image, and they would be overwritten as missing.
func (f *output) checkAddresses() error {
	strays := 0
	return f.eachBatch(func(raw []byte, first int) error {
		for i := range len(raw) / sector.RawSize {
			one := sectorAt(raw, i)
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

// isMissingAllZeros reports whether each sector that is graded as missing is zeros, as in a rip that has only begun.
func (f *output) isMissingAllZeros() (bool, error) {
	allZeros := f.layout != nil
	err := f.eachBatch(func(raw []byte, first int) error {
		for i := range len(raw) / sector.RawSize {
			if f.grades[first+i] == missing && !isAll(sectorAt(raw, i), 0) {
				allZeros = false
			}
		}
		return nil
	})
	return allZeros, err
}
