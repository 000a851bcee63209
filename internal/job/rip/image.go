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

// imageSource is a disc image. Reading it again would give the same bytes, so it has no retries.
type imageSource struct {
	*ripper
	*disc.VirtualDrive
	volume *volume.Volume // nil if its directory is lost
	layout layout
	sheet  sheetState // zero unless the image is itself a rip
	// isConfirmed marks the audio that, according to that sheet, comes from reads that agreed.
	isConfirmed []bool
}

// newImageSource returns an image as a source. It also sets the ripper's sourceExpects.
func newImageSource(r *ripper, image *disc.VirtualDrive, v *volume.Volume, sheet sheetState) *imageSource {
	s := &imageSource{ripper: r, VirtualDrive: image, volume: v, layout: image.Tracks, sheet: sheet}
	s.isConfirmed = sheet.confirmedAudio()
	// A rip's sheet says where each track lies, even one that its .bin has lost.
	if l, err := sheet.layout.merged(s.layout); err == nil && sheet.version == addressed {
		s.layout = l
	}
	r.sourceExpects = s.listedButAbsent().Max(sheet.expected)
	return s
}

// listedButAbsent returns those counts of sessions and tracks that are higher in the image's sheet than in its data.
func (s *imageSource) listedButAbsent() container.Census {
	listed := container.CensusOf(s.Listed).Beyond(container.CensusOf(s.layout))
	switch {
	case s.volume != nil && !slices.ContainsFunc(s.volume.Problems, isLossOfTracks):
		listed.Sessions, listed.Data = 0, 0 // the file system is complete, so it is the sheet that is wrong
	case listed.Sessions > 0:
		listed.Data = 0 // or an image that shows each session as one track could never complete the rip
	}
	return listed
}

func isLossOfTracks(p fault.Problem) bool {
	return p.Path == "" && !p.Harmless &&
		slices.Contains([]fault.Cause{fault.LostSession, fault.ImageCutShort, fault.AbsentFile}, p.Cause)
}

// sheetOf returns what a source says if it is the sheet of a rip, and otherwise the zero value.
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

// readData fills raw with the data sectors from first on, and grades them, on all cores.
func (s *imageSource) readData(raw []byte, first int, grades []grade) error {
	const share = 128 // sectors that a core takes at once
	has, failures := make([]bool, len(grades)), make([]error, (len(grades)+share-1)/share)
	parallel.For(len(failures), func(part int) {
		from, to := part*share, min((part+1)*share, len(grades))
		failures[part] = s.ReadData(raw[from*sector.RawSize:], first+from, has[from:to])
		for i := from; i < to; i++ {
			grades[i] = missing
			if has[i] {
				grades[i] = gradeAndNormalise(sectorAt(raw, i), first+i)
			}
		}
	})
	return cmp.Or(failures...)
}

// readAudio fills raw with the audio sectors from first on, which lie in one track, and grades them.
func (s *imageSource) readAudio(raw []byte, first int, grades []grade) error {
	has := make([]bool, len(grades))
	err := s.ReadAudio(raw, s.out.layout[s.out.layout.trackIndexAt(first)], first, has)
	for i := range grades {
		grades[i] = missing
		if has[i] {
			grades[i] = s.gradeAudio(sectorAt(raw, i), first+i)
		}
	}
	return err
}

// gradeAudio grades a sector of the image's audio. It is missing if it may only repeat a gap or a doubt that the rip
// knows of, as a copy of the rip without its remarks would.
func (s *imageSource) gradeAudio(theirs []byte, address int) grade {
	if address < len(s.isConfirmed) && s.isConfirmed[address] {
		return good
	}
	g := uncheckedAudio(theirs)
	if mayBeGap := s.sheet.isCut || !s.out.isUnasked[address]; g == blank && mayBeGap {
		return missing
	}
	if s.out.grades[address] == unconfirmed {
		if ours, err := s.out.read(address); err != nil || bytes.Equal(ours, theirs) {
			return missing
		}
	}
	return g
}

// batches returns the image's addresses that match, in extents of at most batchSize. Each lies within one track or
// one pregap.
func (s *imageSource) batches(matches func(address int) bool) (batches []extent) {
	tracks := s.out.layout
	isChosen := func(address int) bool { return s.layout.has(address) && matches(address) }
	for i, t := range tracks {
		for _, within := range []extent{{tracks[:i].end(), t.First}, {t.First, t.End()}} {
			for _, e := range extentsWhere(within, isChosen) {
				for first := e.first; first < e.end; first += batchSize {
					batches = append(batches, extent{first, min(first+batchSize, e.end)})
				}
			}
		}
	}
	return batches
}

func (s *imageSource) copy(ctx context.Context) error {
	s.addFiles(s.volume)
	defer func() { s.summary.Mended = s.Mended() }()
	raw, grades := make([]byte, batchSize*sector.RawSize), make([]grade, batchSize)
	batches := s.batches(func(address int) bool { return s.out.grades[address] < good && s.roles[address] != unused })
	done, total := 0, totalSize(batches)
	for _, batch := range batches {
		if err := cmp.Or(ctx.Err(), s.readBatch(raw, batch.first, grades[:batch.size()])); err != nil {
			return err
		}
		if err := s.store(raw, batch.first, grades[:batch.size()]); err != nil {
			return err
		}
		clear(s.out.isUnasked[batch.first:batch.end])
		done += batch.size()
		s.Progress(Copying, done, total)
	}
	clear(s.out.isUnasked)
	return nil
}

// readBatch reads and grades sectors of either kind. A blank sector that is a gap in a file counts as missing.
func (s *imageSource) readBatch(raw []byte, first int, grades []grade) error {
	if s.out.layout.isAudio(first) {
		return s.readAudio(raw, first, grades)
	}
	if err := s.readData(raw, first, grades); err != nil {
		return err
	}
	for i, g := range grades {
		if g == blank && s.isWiped(first+i) {
			grades[i] = missing
		}
	}
	return nil
}

// isWiped reports whether an address lies in one of the image's files, and reading the file fails there.
func (s *imageSource) isWiped(address int) bool {
	for i := 0; s.volume != nil && i < len(s.volume.Files); i++ {
		file := s.volume.Files[i].Value
		if at := fileExtent(file); at.has(address) {
			_, err := file.ReadAt(make([]byte, 1), int64(address-at.first)*sector.DataSize)
			return err != nil
		}
	}
	return false
}
