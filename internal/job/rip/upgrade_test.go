package rip

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// oldRip unpacks one of the two rips in testdata/f344ea2.zip. Release f344ea2 made them from a generated image of two
// sessions, each with a picture of one colour, and an audio track. "whole" has all of it. "unfinished" lacks 100
// sectors of the second picture and 5 of the audio.
func oldRip(t *testing.T, name string) (cue string) {
	archive, err := zip.OpenReader("testdata/f344ea2.zip")
	testenv.Check(t, err)
	defer archive.Close()
	folder, err := fs.Sub(archive, name)
	testenv.Check(t, err)
	cue = newCue(t)
	testenv.Check(t, os.CopyFS(filepath.Dir(cue), folder))
	return cue
}

// oldDisc returns the disc of which those are rips.
func oldDisc(t *testing.T) disctest.Disc {
	disc := disctest.Disc{Sectors: map[int][]byte{}, Tracks: []volume.Track{
		{Number: 1, Session: 1, Sectors: 406},
		{Number: 2, Session: 2, First: 11806, Sectors: 406},
		{Number: 3, Session: 2, First: 12362, Sectors: 40, Audio: true},
	}}
	address := 0
	for raw := range slices.Chunk(testenv.Read(t, BinPath(oldRip(t, "whole"))), sector.RawSize) {
		if address == disc.Tracks[0].End() {
			address = disc.Tracks[1].First
		}
		disc.Sectors[address] = raw
		address++
	}
	return disc
}

func TestRipsOfReleaseF344ea2(t *testing.T) {
	disc, fresh := oldDisc(t), newCue(t)
	ripDrive(t, disctest.NewDrive(disc), fresh, 0)
	t.Run("a whole one verifies, and a drive confirms its audio", func(t *testing.T) {
		cue := oldRip(t, "whole")
		if report := verifyRip(t, cue); !report.Whole || len(report.Pictures) != 2 {
			t.Errorf("%+v", report)
		}
		if s := ripDrive(t, disctest.NewDrive(disc), cue, 0); s.Read != 40 || s.UncheckedAudio > 0 {
			t.Errorf("%+v", s)
		}
		expectSame(t, cue, fresh)
	})
	t.Run("an unfinished one shows its gaps, and a drive fills them", func(t *testing.T) {
		cue := oldRip(t, "unfinished")
		if report := verifyRip(t, cue); report.Whole || !report.Pictures[0].Whole || report.Pictures[1].Whole {
			t.Errorf("%+v", report)
		}
		// What the rip already has need not be readable any more.
		scratched := disctest.NewDrive(disc, dead(300, 400, always))
		if s := ripDrive(t, scratched, cue, 0); s.Read != 100+40 {
			t.Errorf("%+v", s)
		}
		expectSame(t, cue, fresh)
	})
	t.Run("as sources, both are left as they are", func(t *testing.T) {
		unfinished, whole, cue := oldRip(t, "unfinished"), oldRip(t, "whole"), oldRip(t, "unfinished")
		if s := ripWithGaps(t, unfinished, cue); s.Missing != 100+5 || s.MissingAudio != 5 {
			t.Errorf("%+v", s)
		}
		if s := ripToWhole(t, whole, cue); s.Read != 100+5 || s.UncheckedAudio != 40-sector.RunOut {
			t.Errorf("%+v", s)
		}
		expectSame(t, unfinished, oldRip(t, "unfinished"))
	})
	t.Run("one whose sheet has lost a session is not upgraded", func(t *testing.T) {
		whole := oldRip(t, "whole")
		firstSession, _, _ := bytes.Cut(testenv.Read(t, whole), []byte("REM SESSION 02"))
		cue := writeRip(t, firstSession, testenv.Read(t, BinPath(whole)))
		expectDriveRefused(t, disctest.NewDrive(disc), cue, "does not hold what this sheet describes")
		ripToWhole(t, BinPath(cue), newCue(t)) // as the message advises
	})
	t.Run("an upgrade that was killed while it wrote starts again", func(t *testing.T) {
		cue := oldRip(t, "whole")
		junk := bytes.Repeat([]byte{7}, 500*sector.RawSize)
		testenv.Write(t, filepath.Dir(cue), synth.Files{"d.bin" + nextSuffix: junk, "d.cue" + nextSuffix: []byte("REM")})
		ripDrive(t, disctest.NewDrive(disc), cue, 0)
		expectSame(t, cue, fresh)
	})
	t.Run("an upgrade that was killed between its renames is finished", func(t *testing.T) {
		cue := oldRip(t, "whole")
		oldSheet, f := testenv.Read(t, cue), openRip(t, cue)
		testenv.Check(t, errors.Join(f.upgrade(), f.close()))
		testenv.Write(t, filepath.Dir(cue), synth.Files{"d.cue": oldSheet, "d.cue" + nextSuffix: testenv.Read(t, cue)})
		if s := ripDrive(t, disctest.NewDrive(disc), cue, 0); s.Read != 40 {
			t.Errorf("%+v", s)
		}
		expectSame(t, cue, fresh)
	})
	t.Run("an upgrade that fails leaves the old files", func(t *testing.T) {
		cue := oldRip(t, "whole")
		f := openRip(t, cue)
		testenv.Check(t, os.Mkdir(cue+nextSuffix, 0o777)) // so that the new sheet cannot be written
		if err := f.arrange(disc.Tracks); err == nil {
			t.Error("it has not failed")
		}
		expectSame(t, cue, oldRip(t, "whole"))
	})
}

// Release f344ea2 wrote such a sheet if it did not understand the drive's list of sessions.
func TestAnOldRipThatTookTwoSessionsForOneResumes(t *testing.T) {
	const sheet = "REM PCDFS-RIP 1\nFILE \"d.bin\" BINARY\nREM SESSION 01\n" +
		"REM PCDFS-TRACK 1 SESSION 1 FIRST 0 SECTORS %d AUDIO false\n  TRACK 01 MODE2/2352\n    INDEX 01 00:00:00\n" +
		"REM PCDFS-TRACK 2 SESSION 1 FIRST %d SECTORS %d AUDIO false\n  TRACK 02 MODE2/2352\n    INDEX 01 %s\n"
	second, bin := holidayDisc().Tracks[1], testenv.Read(t, BinPath(holidayRip()))
	clear(sectorAt(bin, second.First+200))
	cue := writeRip(t, fmt.Appendf(nil, sheet, second.First-sector.Pregap, second.First, second.Sectors,
		clock(second.First)), bin)
	if s := ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0); s.Read != 1 {
		t.Errorf("%+v", s)
	}
	expectSame(t, cue, holidayRip())
}
