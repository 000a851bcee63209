package disc

import (
	"fmt"
	"io"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

var (
	errNoSound     = fault.New(fault.ImageCutShort, "the source does not hold this audio track")
	errLostSound   = fault.New(fault.BadSector, "the rip could not read this sound")
	errPackedSound = fault.New(fault.OtherFormat, "this audio track is in a compressed file").
			Advise("keep that file with the export")
)

// audio returns the sound of each audio track, from its start to the next one's.
func (l *Layout) audio(tracks []volume.Track) (list []volume.AudioTrack) {
	for _, t := range tracks {
		if !t.Audio {
			continue
		}
		a := volume.AudioTrack{Number: t.Number}
		if pieces, err := l.soundOf(t); err != nil {
			a.Err = err
		} else {
			a.Samples = &volume.File{Path: fmt.Sprint("track ", t.Number), Size: pieces.size(), ReaderAt: pieces, IsRaw: true}
		}
		list = append(list, a)
	}
	return list
}

func (l *Layout) soundOf(t volume.Track) (pieces sound, err error) {
	if l.Drive != nil {
		return sound{{
			Format: FormatOf(sector.RawSize), File: l.Drive.Raw,
			Offset: int64(t.First) * sector.RawSize, Length: int64(t.Sectors) * sector.RawSize,
		}}, nil
	}
	for _, s := range l.Spans {
		switch {
		case s.Number == t.Number+1 && s.Audio && s.Lead > 0 && s.Lead < sessionGap && s.Samples != Packed && pieces != nil:
			s.Length = int64(s.Lead) * int64(s.Stride) // a player plays the next track's pregap with this one
			return append(pieces, s), nil
		case s.Number != t.Number || !s.Audio:
			continue
		case s.Samples == Packed && s.File.Path != "":
			return nil, errPackedSound
		case s.sectors() <= s.Lead || s.stored() < s.Length:
			return nil, errNoSound
		}
		lead := int64(s.Lead) * int64(s.Stride)
		s.Offset, s.Length = s.Offset+lead, s.Length-lead
		pieces = append(pieces, s)
	}
	if pieces == nil {
		return nil, errNoSound
	}
	return pieces, nil
}

// sound is the pieces of a track, read as little-endian samples.
type sound []Span

func (pieces sound) size() (size int64) {
	for _, s := range pieces {
		size += int64(s.sectors()) * sector.RawSize
	}
	return size
}

func (pieces sound) ReadAt(p []byte, offset int64) (done int, err error) {
	index, skip := int(offset/sector.RawSize), int(offset%sector.RawSize)
	for _, s := range pieces {
		for index < s.sectors() && done < len(p) {
			count := min(s.sectors()-index, (skip+len(p)-done+sector.RawSize-1)/sector.RawSize, batchSectors)
			run := make([]byte, count*s.Stride)
			got, err := s.File.ReadAt(run, s.Offset+int64(index)*int64(s.Stride))
			for stored := range slices.Chunk(run[:got-got%s.Stride], s.Stride) {
				if s.isLost(index) {
					return done, errLostSound
				}
				if s.Samples == BigEndian {
					swapBytes(stored)
				}
				done += copy(p[done:], stored[skip:sector.RawSize])
				index, skip = index+1, 0
			}
			if got < len(run) {
				return done, shortfall(got, len(run), err)
			}
		}
		index -= s.sectors()
	}
	if done < len(p) {
		return done, io.EOF
	}
	return done, nil
}

func (s Span) isLost(index int) bool {
	number := int(s.Offset/int64(s.Stride)) + index
	return slices.ContainsFunc(s.Lost, func(lost [2]int) bool { return number >= lost[0] && number < lost[1] })
}

func swapBytes(samples []byte) {
	for i := 0; i+1 < len(samples); i += 2 {
		samples[i], samples[i+1] = samples[i+1], samples[i]
	}
}
