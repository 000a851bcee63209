package rip

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// imageSource is a disc image. Reading it again gives the same, so it is read once.
type imageSource struct {
	*ripper
	*disc.VirtualDrive
	volume *volume.Volume // nil if its directory is lost
	layout layout
	sheet  sheetState // zero unless it is a rip
	// isConfirmed marks the audio for which that sheet vouches.
	isConfirmed []bool
}

// newImageSource also tells the ripper what the image lacks of its own sheet.
func newImageSource(r *ripper, image *disc.VirtualDrive, v *volume.Volume, sheet sheetState) *imageSource {
	s := &imageSource{ripper: r, VirtualDrive: image, volume: v, layout: image.Tracks, sheet: sheet}
	s.isConfirmed = sheet.confirmedAudio()
	// A rip's sheet says where each track lies, even one that its .bin has lost.
	if l, fits := sheet.layout.merged(s.layout); fits && sheet.version == addressed {
		s.layout = l
	}
	lacks := container.CensusOf(image.Listed).Beyond(container.CensusOf(s.layout))
	switch {
	case v != nil && !slices.ContainsFunc(v.Problems, isLossOfTracks): // then the sheet is only wrong
		lacks.Sessions, lacks.Data = 0, 0
	case lacks.Sessions > 0: // so that an image which shows sessions and no tracks can make it good
		lacks.Data = 0
	}
	r.listed = lacks.Max(sheet.expected)
	return s
}

func isLossOfTracks(p fault.Problem) bool {
	return p.Path == "" && !p.Harmless &&
		slices.Contains([]fault.Cause{fault.LostSession, fault.ImageCutShort, fault.AbsentFile}, p.Cause)
}

// sheetOf returns zero unless a source is the sheet of a rip.
func sheetOf(source string) sheetState {
	data, err := text.ReadFile(source, maxSheetSize)
	if err != nil {
		return sheetState{}
	}
	state, err := parseSheet(data)
	if err != nil {
		return sheetState{}
	}
	return state
}

func (s *imageSource) tracks() layout { return s.layout }

// readData fills raw with data sectors from first on, and grades them.
func (s *imageSource) readData(raw []byte, first int, grades []grade) error {
	const share = 128 // sectors for a core
	has, failures := make([]bool, len(grades)), make([]error, (len(grades)+share-1)/share)
	parallel.For(len(failures), func(part int) {
		from, to := part*share, min((part+1)*share, len(grades))
		failures[part] = s.ReadData(raw[from*sector.RawSize:], first+from, has[from:to])
		for i := from; i < to; i++ {
			grades[i] = missing
			if has[i] {
				grades[i] = gradeAndNormalise(raw[i*sector.RawSize:][:sector.RawSize], first+i)
			}
		}
	})
	return cmp.Or(failures...)
}

func (s *imageSource) readAudio(raw []byte, first int, grades []grade) error {
	has := make([]bool, len(grades))
	err := s.ReadAudio(raw, s.out.layout[s.out.layout.indexAt(first)], first, has)
	for i := range grades {
		address, theirs := first+i, raw[i*sector.RawSize:][:sector.RawSize]
		g := uncheckedAudio(theirs)
		switch {
		case has[i] && address < len(s.isConfirmed) && s.isConfirmed[address]:
			g = good
		case !has[i], g == blank && (s.sheet.isCut || !s.out.isUnasked[address]): // this silence may be a hole
			g = missing
		case s.out.grades[address] == unconfirmed: // and the same sound may be a copy of the very read that is in doubt
			if ours, err := s.out.read(address); err != nil || bytes.Equal(ours, theirs) {
				g = missing
			}
		}
		grades[i] = g
	}
	return err
}

// batches returns the addresses that match in runs of up to a batch, each within one track or one pregap.
func (s *imageSource) batches(matches func(address int) bool) (batches []extent, total int) {
	tracks := s.out.layout
	for i, t := range tracks {
		for _, within := range []extent{{tracks[:i].end(), t.First}, {t.First, t.End()}} {
			for _, r := range extentsWhere(within, func(address int) bool { return s.tracks().has(address) && matches(address) }) {
				for first := r.first; first < r.end; first += batchSize {
					batches = append(batches, extent{first, min(first+batchSize, r.end)})
				}
				total += r.size()
			}
		}
	}
	return batches, total
}

func (s *imageSource) copy(ctx context.Context) error {
	s.addFiles(s.volume)
	defer func() { s.summary.Mended = s.Mended() }()
	raw, buffer := make([]byte, batchSize*sector.RawSize), make([]grade, batchSize)
	batches, total := s.batches(
		func(address int) bool { return s.out.grades[address] < good && s.roles[address] != unused },
	)
	done := 0
	for _, r := range batches {
		grades, read := buffer[:r.size()], s.readData
		if s.out.layout.isAudio(r.first) {
			read = s.readAudio
		}
		if err := cmp.Or(ctx.Err(), read(raw, r.first, grades)); err != nil {
			return err
		}
		for i, g := range grades {
			if g == blank && !s.out.layout.isAudio(r.first) && s.isWiped(r.first+i) {
				grades[i] = missing
			}
		}
		if err := s.store(raw, r.first, grades); err != nil {
			return err
		}
		clear(s.out.isUnasked[r.first:r.end])
		done += r.size()
		s.Progress(Copying, done, total)
	}
	clear(s.out.isUnasked)
	return nil
}

// isWiped reports whether an empty sector lies in a file that cannot be read there.
func (s *imageSource) isWiped(address int) bool {
	for i := 0; s.volume != nil && i < len(s.volume.Files); i++ {
		file := s.volume.Files[i].Value
		if at := fileExtent(file); address >= at.first && address < at.end {
			_, err := file.ReadAt(make([]byte, 1), int64(address-at.first)*sector.DataSize)
			return err != nil
		}
	}
	return false
}
