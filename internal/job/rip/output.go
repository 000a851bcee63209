package rip

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/internal/lock"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// output is the rip that is being written: OUT.cue and OUT.bin, and the state of each sector.
type output struct {
	cue     string
	bin     *os.File // nil until the file exists
	version version
	layout  layout
	// found is the sheet as this run found it, or nil for a new rip.
	found *sheetState
	// expected counts the sessions and tracks that some source has listed. The layout may have fewer.
	expected container.Census
	// grades has the grade of each address.
	grades []grade
	// hasFailed marks the sectors that a drive could not read when it was asked for just that one.
	hasFailed []bool
	// isUnasked marks the audio for which no source has been asked yet. Other missing audio is a known gap.
	isUnasked []bool
}

// BinPath returns the path of the .bin that goes with a rip's cue sheet.
func BinPath(cue string) string { return strings.TrimSuffix(cue, filepath.Ext(cue)) + ".bin" }

func (f *output) binName() string { return filepath.Base(BinPath(f.cue)) }

func (f *output) all() extent { return extent{0, len(f.grades)} }

// openOutput locks and reads the rip that an earlier run left. If there is none, it creates nothing yet.
func openOutput(cue string) (*output, error) {
	f := &output{cue: cue, version: addressed}
	err := f.openBin(0)
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		err = f.load()
	}
	if err != nil {
		return nil, errors.Join(err, f.close())
	}
	return f, nil
}

// openBin opens the .bin for reading and writing, with any further flags of os.OpenFile, and locks it.
func (f *output) openBin(flags int) error {
	bin, err := os.OpenFile(BinPath(f.cue), os.O_RDWR|flags, 0o666)
	if err != nil {
		return err
	}
	f.bin = bin
	return lock.File(bin)
}

// load reads the sheet and grades the sectors. It refuses files that are not a rip of pcdfs.
func (f *output) load() error {
	f.finishUpgrade()
	data, err := text.ReadFile(f.cue, maxSheetSize)
	switch {
	case errors.Is(err, fs.ErrNotExist) && f.isEmpty():
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: %w", f.binName(), errNotOurs)
	case err != nil:
		return err
	}
	state, err := parseSheet(data)
	if err != nil {
		return err
	}
	if err := f.checkBinName(state.bin); err != nil {
		return err
	}
	f.version, f.expected, f.found = state.version, state.expected, &state
	f.setLayout(state.layout)
	f.hasFailed, f.isUnasked = marked(state.failed, len(f.grades)), marked(state.unasked, len(f.grades))
	return f.gradeSectors()
}

// isEmpty reports whether the .bin is absent or has no bytes.
func (f *output) isEmpty() bool {
	if f.bin == nil {
		return true
	}
	info, err := f.bin.Stat()
	return err == nil && info.Size() == 0
}

// setLayout takes a new layout, and grows the lists of sector states to cover it.
func (f *output) setLayout(l layout) {
	more := max(l.end()-len(f.grades), 0)
	f.layout, f.grades = l, append(f.grades, make([]grade, more)...)
	f.hasFailed, f.isUnasked = append(f.hasFailed, make([]bool, more)...), append(f.isUnasked, make([]bool, more)...)
}

// indexOf returns how many sectors lie before the one with an address in the .bin.
func (f *output) indexOf(address int) int {
	if f.version == packed {
		return f.layout.packedIndexOf(address)
	}
	return address
}

// batchSize is how many sectors of a file are read or written at once.
const batchSize = 1024

// eachBatch passes the sectors of each session to use, in batches, with the address of the first. A batch is shorter
// or empty where the .bin ends early.
func (f *output) eachBatch(use func(raw []byte, first int) error) error {
	buffer := make([]byte, batchSize*sector.RawSize)
	for _, session := range f.layout.sessions() {
		for first := session[0].First; first < session.end(); first += batchSize {
			raw := buffer[:min(batchSize, session.end()-first)*sector.RawSize]
			n, err := f.bin.ReadAt(raw, int64(f.indexOf(first))*sector.RawSize)
			if err == nil || errors.Is(err, io.EOF) {
				err = use(raw[:n-n%sector.RawSize], first)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// gradeSectors grades what an existing rip holds. Data is graded by its own checksum and not by the sheet, so a write
// that was cut short, or later decay, shows as missing.
func (f *output) gradeSectors() error {
	gradeAudio := f.audioGrader()
	return f.eachBatch(func(raw []byte, first int) error {
		parallel.For(len(raw)/sector.RawSize, func(i int) {
			if address := first + i; f.layout.isAudio(address) {
				f.grades[address] = gradeAudio(sectorAt(raw, i), address)
			} else {
				f.grades[address] = gradeOf(sectorAt(raw, i), address)
			}
		})
		return nil
	})
}

// audioGrader returns a function that grades a sector of the rip's audio. Audio has no checksum, so that goes by what
// the sheet said when it was found.
func (f *output) audioGrader() func(raw []byte, address int) grade {
	sheet, links := f.found, disc.Links(f.layout)
	missingByIndex, isConfirmed := marked(sheet.missingAudio, len(f.grades)), sheet.confirmedAudio()
	return func(raw []byte, address int) grade {
		isListedAsMissing := missingByIndex[f.indexOf(address)]
		isUnknownToSheet := sheet.isCut || !sheet.layout.isAudio(address)
		switch {
		case isAll(raw, 0) && (isListedAsMissing || isUnknownToSheet || slices.Contains(links, address)):
			return missing
		case isListedAsMissing:
			return unconfirmed
		case isUnknownToSheet || !isConfirmed[address]:
			return uncheckedAudio(raw)
		}
		return good
	}
}

// count returns how many of the rip's addresses match.
func (f *output) count(matches func(address int) bool) int {
	return totalSize(extentsWhere(f.all(), matches))
}

// lacksEDC reports whether the rip has data at an address that came without its checksum.
func (f *output) lacksEDC(address int) bool {
	return (f.grades[address] == zeros || f.grades[address] == unchecked) && !f.layout.isAudio(address)
}

// holdsData reports whether the rip has a data sector that is not empty.
func (f *output) holdsData() bool { return f.count(f.hasComparableData) > 0 }

// holdsAudio reports whether the rip has a sector of audio that is not in doubt.
func (f *output) holdsAudio() bool { return f.count(f.hasComparableAudio) > 0 }

func (f *output) hasComparableData(address int) bool {
	return f.gradeAt(address).isComparable() && !f.layout.isAudio(address)
}

func (f *output) hasComparableAudio(address int) bool {
	return f.gradeAt(address).isComparable() && f.layout.isAudio(address)
}

// gradeAt returns the grade of any address. One outside the rip is missing.
func (f *output) gradeAt(address int) grade {
	if address < 0 || address >= len(f.grades) {
		return missing
	}
	return f.grades[address]
}

func (f *output) read(address int) ([]byte, error) {
	raw := make([]byte, sector.RawSize)
	_, err := f.bin.ReadAt(raw, int64(f.indexOf(address))*sector.RawSize)
	return raw, err
}

// modeOf names a track's mode as cue sheets do. It goes by the track's first good sector.
func (f *output) modeOf(t volume.Track) string {
	if t.Audio {
		return "AUDIO"
	}
	if i := slices.Index(f.grades[t.First:t.End()], good); i >= 0 {
		if raw, err := f.read(t.First + i); err == nil && sector.Mode(raw) == 1 {
			return "MODE1/2352"
		}
	}
	return "MODE2/2352"
}

// store writes those of some consecutive sectors whose grade is better than the rip's, and returns how many they
// were. No other function puts a source's sectors into the rip.
func (f *output) store(raw []byte, first int, grades []grade) (stored int, err error) {
	isBetter := func(address int) bool { return grades[address-first] > f.grades[address] }
	for _, r := range extentsWhere(extent{first, first + len(grades)}, isBetter) {
		sectors := raw[(r.first-first)*sector.RawSize : (r.end-first)*sector.RawSize]
		if _, err := f.bin.WriteAt(sectors, int64(r.first)*sector.RawSize); err != nil {
			return stored, err
		}
		stored += copy(f.grades[r.first:r.end], grades[r.first-first:])
	}
	return stored, nil
}

var errOtherKind = fmt.Errorf("it has audio where this disc has data, or the other way round, and %w", ErrOtherDisc)

// arrange prepares the files for a layout that has room for all that they hold: it creates or upgrades them, saves
// the sheet, and extends the .bin to its full size.
func (f *output) arrange(l layout) error {
	if f.wouldChangeKind(l) {
		return errOtherKind
	}
	if f.bin == nil {
		if err := f.openBin(os.O_CREATE | os.O_EXCL); err != nil {
			return err
		}
	}
	if f.version == packed {
		if err := f.upgrade(); err != nil {
			return err
		}
	}
	before := f.layout
	f.setLayout(l)
	for address := range f.grades {
		if l.isAudio(address) && !before.isAudio(address) {
			f.isUnasked[address] = true
		}
	}
	// The sheet comes first, or after a crash the zeros in the place of new audio could pass for silence.
	if err := f.save(); err != nil {
		return err
	}
	fullSize := int64(len(f.grades)) * sector.RawSize
	if info, err := f.bin.Stat(); err != nil || info.Size() >= fullSize {
		return err
	}
	return f.bin.Truncate(fullSize)
}

// wouldChangeKind reports whether a layout has audio where the rip holds data, or data where it holds audio.
func (f *output) wouldChangeKind(l layout) bool {
	return f.count(func(address int) bool {
		return f.grades[address] != missing && f.layout.isAudio(address) != l.isAudio(address)
	}) > 0
}

func writeSynced(name string, data []byte) error {
	out, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = out.Write(data)
	return errors.Join(err, out.Sync(), out.Close())
}

// save syncs the .bin and then replaces the sheet, so that after a power cut the sheet claims nothing that the .bin
// lacks.
func (f *output) save() error {
	if err := f.bin.Sync(); err != nil {
		return err
	}
	sheet, partial := f.sheet(), f.cue+".pcdfs-partial"
	if before, err := os.ReadFile(f.cue); err == nil && bytes.Equal(before, sheet) {
		return nil
	}
	if err := writeSynced(partial, sheet); err != nil {
		_ = os.Remove(partial)
		return err
	}
	return rename(partial, f.cue)
}

func (f *output) close() (err error) {
	if f.bin != nil {
		err, f.bin = lock.Close(f.bin), nil
	}
	return err
}

func rename(from, to string) error {
	return lock.WaitOut(func() error { return os.Rename(from, to) })
}
