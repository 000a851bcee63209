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
	errNoAudio         = fault.New(fault.ImageCutShort, "the source does not hold this audio track")
	errLostAudio       = fault.New(fault.BadSector, "the rip could not read this audio")
	errCompressedAudio = fault.New(fault.OtherFormat, "this audio track is in a compressed file").
				Advise("keep that file with the export")
)

// audio returns the samples of each audio track among tracks, or the reason why the source lacks them.
func (l *Layout) audio(tracks []volume.Track) (list []volume.AudioTrack) {
	for _, t := range tracks {
		if !t.Audio {
			continue
		}
		a := volume.AudioTrack{Number: t.Number}
		if pieces, err := l.audioOf(t); err != nil {
			a.Err = err
		} else {
			a.Samples = &volume.File{Path: fmt.Sprint("track ", t.Number), Size: pieces.size(), ReaderAt: pieces, IsRaw: true}
		}
		list = append(list, a)
	}
	return list
}

// audioOf returns the spans that hold an audio track. They leave out its own pregap and include that of the next audio
// track, as a CD player does.
func (l *Layout) audioOf(t volume.Track) (pieces audioPieces, err error) {
	if l.Drive != nil {
		return audioPieces{{
			Format: FormatOf(sector.RawSize), File: l.Drive.Raw,
			Offset: int64(t.First) * sector.RawSize, Length: int64(t.Sectors) * sector.RawSize,
		}}, nil
	}
	for _, s := range l.Spans {
		pregapSize := int64(s.Lead) * int64(s.Stride)
		switch {
		case s.Number == t.Number+1 && pieces != nil && s.hasAudioPregap():
			s.Length = pregapSize
			return append(pieces, s), nil
		case s.Number != t.Number || !s.Audio:
			continue
		case s.Samples == Packed && s.File.Path != "":
			return nil, errCompressedAudio
		case s.sectors() <= s.Lead || s.stored() < s.Length:
			return nil, errNoAudio
		}
		s.Offset, s.Length = s.Offset+pregapSize, s.Length-pregapSize
		pieces = append(pieces, s)
	}
	if pieces == nil {
		return nil, errNoAudio
	}
	return pieces, nil
}

// hasAudioPregap reports whether the span starts with a pregap of samples that can be read. A very long pregap is the
// gap between two sessions.
func (s Span) hasAudioPregap() bool {
	return s.Audio && s.Samples != Packed && s.Lead > 0 && s.Lead < sessionGap
}

// audioPieces is the spans of one audio track. It reads them in order, as little-endian samples.
type audioPieces []Span

func (pieces audioPieces) size() (size int64) {
	for _, s := range pieces {
		size += int64(s.sectors()) * sector.RawSize
	}
	return size
}

func (pieces audioPieces) ReadAt(p []byte, offset int64) (done int, err error) {
	index, skip := int(offset/sector.RawSize), int(offset%sector.RawSize)
	for _, s := range pieces {
		for index < s.sectors() && done < len(p) {
			count := min(s.sectors()-index, (skip+len(p)-done+sector.RawSize-1)/sector.RawSize, batchSectors)
			run := make([]byte, count*s.Stride)
			got, err := s.File.ReadAt(run, s.Offset+int64(index)*int64(s.Stride))
			for stored := range slices.Chunk(run[:got-got%s.Stride], s.Stride) {
				if s.isLost(index) {
					return done, errLostAudio
				}
				if s.Samples == BigEndian {
					swapBytes(stored)
				}
				done += copy(p[done:], stored[skip:sector.RawSize])
				index, skip = index+1, 0
			}
			if got < len(run) {
				return done, explainShortRead(got, len(run), err)
			}
		}
		index -= s.sectors()
	}
	if done < len(p) {
		return done, io.EOF
	}
	return done, nil
}

// isLost reports whether the span's sector of that index is one that a rip could not read.
func (s Span) isLost(index int) bool {
	number := int(s.Offset/int64(s.Stride)) + index
	return slices.ContainsFunc(s.Lost, func(lost [2]int) bool { return number >= lost[0] && number < lost[1] })
}

func swapBytes(samples []byte) {
	for i := 0; i+1 < len(samples); i += 2 {
		samples[i], samples[i+1] = samples[i+1], samples[i]
	}
}
