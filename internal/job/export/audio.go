package export

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"path"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/text"
)

// audioFolder holds what is not a plain file on the disc: audio tracks, and Form 2 files, whose
// sectors carry more than 2,048 bytes of audio or video.
const audioFolder = "sound"

var trackName = text.Pattern(`(^|/)track\d\d\.wav$`)

func trackPath(track catalog.Audio) string {
	return path.Join(audioFolder, track.Disc, fmt.Sprintf("track%02d.wav", track.Number))
}

// audio exports an audio track as a WAVE file.
func (e *exporter) audio(track catalog.Audio) error {
	wanted := trackPath(track)
	if track.Err != nil {
		e.report(wanted, fmt.Errorf("left out: %w", track.Err), wanted)
		return nil //nolint:nilerr // it is on record, and the export goes on
	}
	samples := *track.Samples
	samples.ModTime = e.subjects[0].copies()[0].ModTime // a track has no time of its own
	origin := Origin{Source: e.source, From: path.Join(track.Disc, samples.Path), Recipe: recipeWave}
	return e.copy(copyJob{wanted: wanted, origin: origin, header: waveHeader(uint32(samples.Size)), file: &samples})
}

// waveHeader returns the header of a WAVE file that has size bytes of CD audio.
func waveHeader(size uint32) []byte {
	const channels, rate, bits, pcm = 2, 44100, 16, 1
	le := binary.LittleEndian
	format, _ := binary.Append(nil, le, struct {
		Coding, Channels     uint16
		Rate, BytesPerSecond uint32
		FrameSize, Bits      uint16
	}{pcm, channels, rate, rate * channels * bits / 8, channels * bits / 8, bits}) // of a fixed size, so it cannot fail
	chunks := append(le.AppendUint32([]byte("WAVEfmt "), uint32(len(format))), format...)
	chunks = le.AppendUint32(append(chunks, "data"...), size)
	return append(le.AppendUint32([]byte("RIFF"), uint32(len(chunks))+size), chunks...)
}

// hasItsLength reports whether a WAVE file is as long as its header says.
func hasItsLength(dir fs.FS, name string) bool {
	file, err := dir.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	header := waveHeader(0)
	info, err := file.Stat()
	_, readErr := io.ReadFull(file, header)
	return err == nil && readErr == nil && bytes.Equal(header, waveHeader(uint32(info.Size())-uint32(len(header))))
}

// wholeSectors exports the raw sectors of a Form 2 file, of which original/ has only 2,048 bytes each.
// It does nothing for any other file.
func (e *exporter) wholeSectors(o catalog.Original) error {
	if o.File.Sectors == nil {
		return nil
	}
	wanted := path.Join(audioFolder, o.Name+".xa")
	raw, err := o.File.Sectors.Form2()
	if err != nil {
		e.report(o.Path, fmt.Errorf("a part is left out: %w", err), wanted)
	}
	if raw == nil {
		return nil
	}
	origin := Origin{Source: e.source, From: o.Path, Recipe: recipeSectors}
	return e.copy(copyJob{wanted: wanted, origin: origin, file: raw})
}
