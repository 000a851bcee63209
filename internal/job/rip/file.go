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
	"pcdfs/internal/source/sector"
	"pcdfs/internal/text"
)

// grade is how far a sector can be trusted. A sector is only ever replaced by a better one.
type grade byte

const (
	missing grade = iota
	// blank is empty, which is usual between files, and is also what wiping leaves.
	blank
	// unchecked came without its EDC.
	unchecked
	good
)

// gradeOf judges a raw data sector that should have that address.
func gradeOf(raw []byte, address int) grade {
	// Link sectors have flags in their mode.
	if at, ok := sector.Address(raw); !ok || at != address || raw[sector.HeaderSize-1] > 2 {
		return missing
	}
	switch check := sector.Examine(raw); {
	case check == sector.Blank:
		return blank
	case sector.Mode(raw) == 0:
		return missing
	case check == sector.Right || check == sector.Exempt:
		return good
	case check == sector.Bare:
		return unchecked
	}
	return missing
}

// file is a rip on disk: OUT.cue and OUT.bin. What is missing is zeros in the latter.
type file struct {
	cue    string
	bin    *os.File // nil until there is one
	layout layout
	pieces []piece
	grades []grade // by index
}

// BinPath returns where the sectors of a rip are.
func BinPath(cue string) string { return strings.TrimSuffix(cue, filepath.Ext(cue)) + ".bin" }

func (f *file) binName() string { return filepath.Base(BinPath(f.cue)) }

// nextSuffix marks a file that is being written, to take the place of the one without it.
const nextSuffix = ".pcdfs-next"

// openFile reads what an earlier run left, if anything.
func openFile(cue string) (*file, error) {
	f := &file{cue: cue}
	bin, err := os.OpenFile(BinPath(cue), os.O_RDWR, 0)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err == nil {
		f.bin = bin
		if err := lock.File(bin); err != nil {
			return nil, errors.Join(err, f.close())
		}
	}
	if err := f.load(); err != nil {
		return nil, errors.Join(err, f.close())
	}
	return f, nil
}

func (f *file) load() error {
	// A new layout puts the sectors in place first. If only the sheet is left to follow, that is the true one.
	if _, err := os.Stat(BinPath(f.cue) + nextSuffix); errors.Is(err, fs.ErrNotExist) {
		_ = rename(f.cue+nextSuffix, f.cue) // there is seldom one
	}
	data, err := text.ReadFile(f.cue, 1<<20)
	switch {
	case errors.Is(err, fs.ErrNotExist) && f.bin == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: %w", f.binName(), errNotOurs)
	case err != nil:
		return err
	}
	tracks, lostSound, err := parseSheet(data)
	if err != nil || f.bin == nil {
		return err
	}
	f.setLayout(tracks)
	return f.grade(lostSound)
}

func (f *file) setLayout(l layout) {
	f.layout, f.pieces, f.grades = l, l.pieces(), make([]grade, l.size())
}

// batch is how many sectors are handled at once.
const batch = 1024

// grade goes by the sectors themselves, so it sees through a write that was cut short, and any decay.
func (f *file) grade(lostSound []run) error {
	raw := make([]byte, batch*sector.RawSize)
	for _, p := range f.pieces {
		for first := p.start; first < p.End(); first += batch {
			n, err := f.bin.ReadAt(raw[:min(batch, p.End()-first)*sector.RawSize], int64(p.indexOf(first))*sector.RawSize)
			if err != nil && !errors.Is(err, io.EOF) {
				return err
			}
			parallel.For(n/sector.RawSize, func(i int) {
				g := good
				if !p.Audio || first+i < p.First {
					g = gradeOf(raw[i*sector.RawSize:][:sector.RawSize], first+i)
				}
				f.grades[p.indexOf(first+i)] = g
			})
		}
	}
	for _, p := range f.pieces {
		for _, r := range lostSound {
			if from, to := max(r.first, p.indexOf(p.First)), min(r.end, p.indexOf(p.End())); p.Audio && from < to {
				clear(f.grades[from:to])
			}
		}
	}
	return nil
}

func (f *file) count(g grade) (n int) {
	for _, have := range f.grades {
		if have == g {
			n++
		}
	}
	return n
}

// find returns the index of an address.
func (f *file) find(address int) (index int, ok bool) {
	for _, p := range f.pieces {
		if address >= p.start && address < p.End() {
			return p.indexOf(address), true
		}
	}
	return 0, false
}

func (f *file) read(index int) ([]byte, error) {
	raw := make([]byte, sector.RawSize)
	_, err := f.bin.ReadAt(raw, int64(index)*sector.RawSize)
	return raw, err
}

// modeOf names a track's mode as cue sheets do.
func (f *file) modeOf(p piece) string {
	if p.Audio {
		return "AUDIO"
	}
	start := p.indexOf(p.First)
	if i := slices.Index(f.grades[start:p.indexOf(p.End())], good); i >= 0 {
		if raw, err := f.read(start + i); err == nil && sector.Mode(raw) == 1 {
			return "MODE1/2352"
		}
	}
	return "MODE2/2352"
}

// store writes those of some sectors, from an index on, that are better than what is there.
func (f *file) store(raw []byte, index int, grades []grade) (stored int, err error) {
	var better []run
	for i, g := range grades {
		if g > f.grades[index+i] {
			better = extend(better, i)
		}
	}
	for _, r := range better {
		_, err := f.bin.WriteAt(raw[r.first*sector.RawSize:r.end*sector.RawSize], int64(index+r.first)*sector.RawSize)
		if err != nil {
			return stored, err
		}
		stored += copy(f.grades[index+r.first:], grades[r.first:r.end])
	}
	return stored, nil
}

// arrange gives the files a layout, which has room for all that they hold.
func (f *file) arrange(l layout) error {
	if slices.Equal(l, f.layout) {
		return f.bin.Truncate(int64(len(f.grades)) * sector.RawSize)
	}
	next := &file{cue: f.cue}
	next.setLayout(l)
	name := BinPath(f.cue)
	var err error
	if next.bin, err = os.OpenFile(name+nextSuffix, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return err
	}
	if err := lock.File(next.bin); err != nil {
		return errors.Join(err, next.close())
	}
	err = errors.Join(next.bin.Truncate(0), next.bin.Truncate(int64(len(next.grades))*sector.RawSize), f.copyTo(next))
	if err == nil {
		err = errors.Join(next.bin.Sync(), writeSynced(f.cue+nextSuffix, next.sheet()))
	}
	// Windows renames no file that is open.
	if err = errors.Join(err, next.close(), f.close()); err != nil {
		_, _ = os.Remove(f.cue+nextSuffix), os.Remove(name+nextSuffix)
		return err
	}
	if err := rename(name+nextSuffix, name); err != nil {
		return err
	}
	if next.bin, err = os.OpenFile(name, os.O_RDWR, 0); err != nil {
		return err
	}
	*f = *next
	return errors.Join(lock.File(f.bin), rename(f.cue+nextSuffix, f.cue))
}

func (f *file) copyTo(next *file) error {
	raw := make([]byte, batch*sector.RawSize)
	for _, p := range f.pieces {
		for first := p.start; first < p.End(); first += batch {
			index, count := p.indexOf(first), min(batch, p.End()-first)
			_, err := f.bin.ReadAt(raw[:count*sector.RawSize], int64(index)*sector.RawSize)
			if err != nil && !errors.Is(err, io.EOF) {
				return err
			}
			to, _ := next.find(first)
			if _, err := next.store(raw, to, f.grades[index:][:count]); err != nil {
				return err
			}
		}
	}
	return nil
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
func (f *file) save() error {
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

func (f *file) close() (err error) {
	if f.bin != nil {
		err, f.bin = lock.Close(f.bin), nil
	}
	return err
}

func rename(from, to string) error {
	return lock.WaitOut(func() error { return os.Rename(from, to) })
}
