package container_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

const rawSize = 2352

// samples is ten sectors of audio.
var samples = disctest.Content(7, 10*rawSize)

func bigEndian(littleEndian []byte) (swapped []byte) {
	for pair := range slices.Chunk(littleEndian, 2) {
		swapped = append(swapped, pair[1], pair[0])
	}
	return swapped
}

// wave returns a WAVE file of CD audio. The lengths of its whole and of its samples are left at 0.
func wave(samples []byte) []byte {
	const format = "\x01\x00\x02\x00\x44\xac\x00\x00\x10\xb1\x02\x00\x04\x00\x10\x00"
	return append([]byte("RIFF\x00\x00\x00\x00WAVEfmt \x10\x00\x00\x00"+format+"data\x00\x00\x00\x00"), samples...)
}

// firstAudioTrack returns the samples of a volume's first audio track.
func firstAudioTrack(v *volume.Volume) ([]byte, error) {
	if len(v.Audio) == 0 {
		return nil, errors.New("there is no audio track")
	}
	if track := v.Audio[0]; track.Err == nil {
		return volume.ReadUpTo(track.Samples, 0, int(track.Samples.Size))
	}
	return nil, v.Audio[0].Err
}

func TestAudioBesideADataTrack(t *testing.T) {
	const (
		cue   = "FILE data.iso BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\n"
		toc   = "TRACK MODE1\nDATAFILE \"data.iso\"\nTRACK AUDIO\n"
		track = "TRACK 02 AUDIO\nINDEX 01 00:00:00\n"
	)
	for name, c := range map[string]struct {
		sheet      string
		file, want []byte
		wantCause  fault.Cause
	}{
		"cue, little-endian": {sheet: cue + "FILE a BINARY\n" + track, file: samples, want: samples},
		"cue, big-endian":    {sheet: cue + "FILE a MOTOROLA\n" + track, file: bigEndian(samples), want: samples},
		"cue, WAVE":          {sheet: cue + "FILE a WAVE\n" + track, file: wave(samples), want: samples},
		"cue, MP3":           {sheet: cue + "FILE a MP3\n" + track, file: samples, wantCause: fault.OtherFormat},
		"cue, no file":       {sheet: cue + "FILE b BINARY\n" + track, wantCause: fault.ImageCutShort},
		"cue, without its own pregap and with the next": {
			sheet: cue + "FILE a BINARY\nTRACK 02 AUDIO\nINDEX 00 00:00:00\nINDEX 01 00:00:02\n" +
				"TRACK 03 AUDIO\nINDEX 00 00:00:05\nINDEX 01 00:00:07\n",
			file: samples, want: samples[2*rawSize : 7*rawSize],
		},
		"cue, with its pregap in the file before": {
			sheet: cue + "TRACK 02 AUDIO\nINDEX 00 00:00:20\nFILE a BINARY\nINDEX 01 00:00:00\n",
			file:  samples, want: samples,
		},
		"TOC, big-endian": {sheet: toc + `FILE "a" 0`, file: bigEndian(samples), want: samples},
		"TOC, swapped":    {sheet: toc + `FILE "a" SWAP 0`, file: samples, want: samples},
		"TOC, a part of a WAVE": {
			sheet: toc + `FILE "a" 588 00:00:03`, file: wave(samples), want: samples[rawSize : 4*rawSize],
		},
		"TOC, cut short": {sheet: toc + `FILE "a" 0 00:00:11`, file: samples, wantCause: fault.ImageCutShort},
	} {
		t.Run(name, func(t *testing.T) {
			files := synth.Files{"sheet": []byte(c.sheet), "data.iso": disctest.SmallISO(), "a": c.file}
			got, err := firstAudioTrack(disctest.Open(t, testenv.Write(t, t.TempDir(), files), "sheet"))
			if !bytes.Equal(got, c.want) || fault.CauseOf(err) != c.wantCause {
				t.Errorf("got %d bytes and %v, want %d bytes and %q", len(got), err, len(c.want), c.wantCause)
			}
		})
	}
}

func TestARipsSheetShowsWhatTheRipLacks(t *testing.T) {
	data := synth.Session{Data: disctest.SmallISO()}.Raw(rawSize)
	start, bin := len(data)/rawSize, slices.Concat(data, samples)
	sheet := fmt.Sprintf(`REM PCDFS-RIP 2
REM PCDFS-DISC SESSIONS 1 DATA 1 AUDIO 1
FILE "d.bin" BINARY
REM PCDFS-EXTENT 1 SESSION 1 FIRST 0 SECTORS %[1]d AUDIO false
  TRACK 01 MODE2/2352
    INDEX 01 00:00:00
REM PCDFS-EXTENT 2 SESSION 1 FIRST %[1]d SECTORS 10 AUDIO true
  TRACK 02 AUDIO
    INDEX 01 %[2]s
REM PCDFS-END
`, start, disctest.Time(start))
	for name, c := range map[string]struct {
		replace, with string
		bytesCutOff   int

		wantProblem, wantOfAudio fault.Cause
	}{
		"nothing":         {},
		"the sheet's end": {replace: "REM PCDFS-END\n", wantProblem: fault.BadSheet},
		"a session":       {replace: "SESSIONS 1", with: "SESSIONS 2", wantProblem: fault.LostSession},
		"a data track":    {replace: "DATA 1", with: "DATA 2", wantProblem: fault.ImageCutShort},
		"an audio track":  {replace: "AUDIO 1", with: "AUDIO 2", wantProblem: fault.ImageCutShort},
		"the audio's end": {bytesCutOff: 1, wantOfAudio: fault.BadSector},
		"a sector of audio": {
			replace: "REM PCDFS-END", with: fmt.Sprintf("REM PCDFS-MISSING %d 1\nREM PCDFS-END", start+9),
			wantOfAudio: fault.BadSector,
		},
	} {
		t.Run(name, func(t *testing.T) {
			files := synth.Files{
				"d.cue": []byte(strings.Replace(sheet, c.replace, c.with, 1)), "d.bin": bin[:len(bin)-c.bytesCutOff],
			}
			v := disctest.Open(t, testenv.Write(t, t.TempDir(), files), "d.cue")
			var problem fault.Cause
			if len(v.Problems) > 0 {
				problem = v.Problems[0].Cause
			}
			if _, err := firstAudioTrack(v); problem != c.wantProblem || fault.CauseOf(err) != c.wantOfAudio {
				t.Errorf("the problems are %v, and the audio gives %v", v.Problems, err)
			}
		})
	}
}
