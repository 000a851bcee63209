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

// file is a rip on disk: OUT.cue and OUT.bin. What is missing is zeros in the latter.
type output struct {
	cue     string
	bin     *os.File // nil until there is one
	version version
	layout  layout
	// found is the sheet as this run found it, or nil.
	found *sheetState
	// owed is what a source has listed, and the layout may lack.
	expected container.Census
	// grades and hasFailed are by address. A sector has failed if a drive could not read it by itself.
	grades    []grade
	hasFailed []bool
	// isUnasked marks audio for which no source has been asked yet. Other missing audio is a known hole.
	isUnasked []bool
}

// BinPath returns where the sectors of a rip are.
func BinPath(cue string) string { return strings.TrimSuffix(cue, filepath.Ext(cue)) + ".bin" }

func (f *output) binName() string { return filepath.Base(BinPath(f.cue)) }

func (f *output) all() extent { return extent{0, len(f.grades)} }

// openFile reads what an earlier run left, if anything.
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

func (f *output) openBin(flags int) error {
	bin, err := os.OpenFile(BinPath(f.cue), os.O_RDWR|flags, 0o666)
	if err != nil {
		return err
	}
	f.bin = bin
	return lock.File(bin)
}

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

func (f *output) isEmpty() bool {
	if f.bin == nil {
		return true
	}
	info, err := f.bin.Stat()
	return err == nil && info.Size() == 0
}

func (f *output) setLayout(l layout) {
	more := max(l.end()-len(f.grades), 0)
	f.layout, f.grades = l, append(f.grades, make([]grade, more)...)
	f.hasFailed, f.isUnasked = append(f.hasFailed, make([]bool, more)...), append(f.isUnasked, make([]bool, more)...)
}

// place returns the number in the file of the sector at an address.
func (f *output) indexOf(address int) int {
	if f.version == packed {
		return f.layout.packedIndexOf(address)
	}
	return address
}

// batch is how many sectors are handled at once.
const batchSize = 1024

// eachBatch reads the sessions of the file, as far as it goes.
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

// grade goes by the sectors themselves, so it sees through a write that was cut short, and any decay. Only audio
// cannot say: it is good unless the sheet lists it, or it is a link that holds nothing.
func (f *output) gradeSectors() error {
	state := f.found
	isLost, isConfirmed, links := marked(state.missingAudio, len(f.grades)), state.confirmedAudio(), disc.Links(f.layout)
	isUntold := func(address int) bool { return state.isCut || !state.layout.isAudio(address) }
	return f.eachBatch(func(raw []byte, first int) error {
		parallel.For(len(raw)/sector.RawSize, func(i int) {
			address, one := first+i, raw[i*sector.RawSize:][:sector.RawSize]
			switch {
			case !f.layout.isAudio(address):
				f.grades[address] = gradeOf(one, address)
			case isAll(one, 0) && (isUntold(address) || isLost[f.indexOf(address)] || slices.Contains(links, address)):
				f.grades[address] = missing
			case isLost[f.indexOf(address)]:
				f.grades[address] = unconfirmed
			case isUntold(address) || !isConfirmed[address]:
				f.grades[address] = uncheckedAudio(one)
			default:
				f.grades[address] = good
			}
		})
		return nil
	})
}

func (f *output) countWithoutEDC() (n int) {
	for address := range f.grades {
		if f.lacksEDC(address) {
			n++
		}
	}
	return n
}

func (f *output) lacksEDC(address int) bool {
	return (f.grades[address] == zeros || f.grades[address] == unchecked) && !f.layout.isAudio(address)
}

// holds reports whether the rip has a sector that matches and is more than empty.
func (f *output) holds(matches func(address int) bool) bool {
	return len(extentsWhere(f.all(), func(address int) bool { return f.grades[address] >= unchecked && matches(address) })) > 0
}

// gradeAt is missing for an address outside the rip.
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

// modeOf names a track's mode as cue sheets do.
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

// store writes those of some sectors, from an address on, that are better than what is there. It alone writes sectors.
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

// arrange gives the files a layout, which has room for all that they hold.
func (f *output) arrange(l layout) error {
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
	for address, g := range f.grades { // a sector that was taken for the other kind says nothing
		if g != missing && f.layout.isAudio(address) != l.isAudio(address) {
			return errOtherKind
		}
	}
	before := f.layout
	f.setLayout(l)
	for address := range f.grades {
		f.isUnasked[address] = f.isUnasked[address] || l.isAudio(address) && !before.isAudio(address)
	}
	if err := f.save(); err != nil { // first, or the zeros of new audio could pass for silence
		return err
	}
	if info, err := f.bin.Stat(); err != nil || info.Size() >= int64(len(f.grades))*sector.RawSize {
		return err
	}
	return f.bin.Truncate(int64(len(f.grades)) * sector.RawSize)
}

func writeSynced(name string, data []byte) error {
	out, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = out.Write(data)
	return errors.Join(err, out.Sync(), out.Close())
}

// save makes the sectors so far outlast a power cut, and only then says so in the sheet.
func (f *output) save() error {
	if err := f.bin.Sync(); err != nil {
		return err
	}
	sheet, aside := f.sheet(), f.cue+".pcdfs-partial"
	if before, err := os.ReadFile(f.cue); err == nil && bytes.Equal(before, sheet) {
		return nil
	}
	if err := writeSynced(aside, sheet); err != nil {
		_ = os.Remove(aside)
		return err
	}
	return rename(aside, f.cue)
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
