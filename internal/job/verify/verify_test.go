package verify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestCorpusFaults(t *testing.T) {
	only := func(numbers ...int) []string { return numbered("", numbers...) }
	for name, want := range map[string]outcome{
		"wiped.bin":           {wholePictures: only(2), says: "IMG0001 base: in the base data"},
		"dropped.iso":         {wholePictures: only(2), says: "slipped"},
		"filler.iso":          {wholePictures: only(2), says: "0x55"},
		"noise.iso":           {wholePictures: only(2), says: "IMG0001 base: in the base data"},
		"short.iso":           {wholePictures: only(1), says: "ends early"},
		"lost-sessions/a.ccd": {wholePictures: only(1, 2), says: "sessions 2 and 3"},
		"lost-sessions/b.cue": {wholePictures: only(1, 2), says: "sessions 2 and 3"},
		"blank-directory.iso": {says: "files may be missing"},
		"missing":             {wholePictures: only(1, 3, 4), says: "IMG0002.PCD: "},
		"collection":          {wholePictures: numbered("good/", 1, 2), says: "mac.dmg: "},
		"../made":             {wholePictures: []string{"short-tables"}, says: "64BASE: the picture that"},
		"loose": {
			wholePictures: []string{"good"},
			says:          "empty.pcd: should be a picture but is empty; copy or download the file again wedding.pcd: ",
		},
		"appended/1.bin":     {isWhole: true, wholePictures: only(1, 2, 3, 4)},
		"scrambled/d.ccd":    {isWhole: true, wholePictures: only(1, 2, 3, 4)},
		"huffman.chd":        {isWhole: true, wholePictures: only(1, 2)},
		"reused.iso":         {isWhole: true, wholePictures: []string{"NEW"}},
		"odd-record.iso":     {isWhole: true, wholePictures: only(1)},
		"mac":                {isWhole: true, wholePictures: []string{"garden", "plain", "single"}},
		"sidecars":           {isWhole: true, wholePictures: only(1)},
		"../pcd0992":         {isWhole: true},
		"../real/hopper.pcd": {isWhole: true, wholePictures: []string{"hopper"}},
	} {
		t.Run(name, func(t *testing.T) { want.check(t, verifyPath(t, testenv.Corpus(t, "faults/"+name))) })
	}
}

func TestDamageToBaseIsFoundAndSpreadsNoFurther(t *testing.T) {
	const size = sector.DataSize
	sectorOf := func(n, index int) []byte { return pac(n)[index*size:][:size] }
	indexes := []int{96, 200, 383} // the first of Base, one within it, and its last
	if IsFullSweep {
		indexes = append(indexes, 97, 382)
	}
	for _, index := range indexes {
		at := offsetOf(index, size)
		replacedBy := func(data []byte) []byte { return slices.Replace(imageOf(1, size), at, at+size, data...) }
		wiped := func(rawSize int) []byte {
			image := imageOf(1, rawSize)
			clear(image[offsetOf(index, rawSize)+1000:][:3000])
			return image
		}
		for name, c := range map[string]struct {
			image []byte
			says  string
		}{
			"zeros in raw sectors":     {wiped(2352), "checksum"},
			"zeros in Mode 2 sectors":  {wiped(2336), "checksum"},
			"a rescue tool's filler":   {replacedBy(bytes.Repeat([]byte{0x55}, size)), "0x55"},
			"noise":                    {replacedBy(noise(size)), "do not match"},
			"another picture's sector": {replacedBy(sectorOf(3, index)), "do not match"},
			"a dropped sector":         {replacedBy(nil), "slipped"},
			"an added sector":          {replacedBy(slices.Concat(sectorOf(1, 96), sectorOf(1, index))), "do not match"},
		} {
			t.Run(fmt.Sprint(name, " at ", index), func(t *testing.T) {
				r := verifyFiles(t, synth.Files{"image": c.image}, "image")
				outcome{wholePictures: numbered("", 2), says: c.says}.check(t, r)
				if first := r.Pictures[0].Resolutions; !first[0].Whole || !first[1].Whole {
					t.Errorf("the damage has spread: %+v", first)
				}
			})
		}
	}
}

func TestEachPlainResolutionIsChecked(t *testing.T) {
	for res, index := range []int{10, 60, 300} { // a sector of Base/16, of Base/4 and of Base
		data := slices.Clone(pac(2))
		copy(data[index*sector.DataSize:], noise(sector.DataSize))
		r := verifyFiles(t, synth.Files{"a.pcd": data}, ".")
		for _, got := range r.Pictures[0].Resolutions {
			if isHarmed := int(got.Resolution) == res; got.Whole == isHarmed || r.Whole {
				t.Errorf("with noise in sector %d: %+v", index, got)
			}
		}
	}
}

func scrambled(image []byte) []byte {
	for raw := range slices.Chunk(image, sector.RawSize) {
		sector.Scramble(raw)
	}
	return image
}

// rewritten is a rewritable disc with one new picture, and after it what is left of two old sessions.
func rewritten() []byte {
	old := sessions()
	image := slices.Concat(old[0].Data, make([]byte, old[1].First*sector.DataSize-len(old[0].Data)), old[1].Data)
	copy(image, synth.ISO(synth.Files{"NEW.PCD": pac(4)}))
	return image
}

func TestADiscImageIsWholeOnlyWithAllItsSessions(t *testing.T) {
	iso, all := imageOf(1, sector.DataSize), imageOf(3, sector.RawSize)
	cue := disctest.Cue(sector.RawSize, sessionStarts(), "")
	firstTrackOnly := []byte("TRACK MODE2_RAW\nDATAFILE \"d.bin\" " + disctest.Time(sessionStarts()[1]))
	var replacing synth.Disc
	replacing.Add(synth.Files{"A.PCD": pac(1), "B.PCD": pac(2)})
	replacing.Add(synth.Files{"B.PCD": pac(3)})
	for name, c := range map[string]struct {
		files synth.Files
		want  outcome
	}{
		"cut short": {
			synth.Files{"d.iso": iso[:len(iso)-99_999]},
			outcome{wholePictures: numbered("d/", 1), says: "which ends early; copy or download"},
		},
		"one session of a cue sheet's three": {
			synth.Files{"disc.cue": cue, "disc.bin": imageOf(1, sector.RawSize)},
			outcome{wholePictures: numbered("disc/", 1, 2), says: "lacks tracks 2 and 3"},
		},
		"two sessions of a CloneCD sheet's three": {
			synth.Files{"d.ccd": cloneCDSheet(), "d.img": imageOf(2, sector.RawSize)},
			outcome{wholePictures: numbered("d/", 1, 2, 3), says: "lacks session 3"},
		},
		"a last session that ends before its directory": {
			synth.Files{"d.ccd": cloneCDSheet(), "d.img": all[:(sessionStarts()[2]+10)*sector.RawSize]},
			outcome{wholePictures: numbered("d/", 1, 2, 3), says: "the last has no directory"},
		},
		"more sessions than the sheet has": {
			synth.Files{"d.toc": firstTrackOnly, "d.bin": all},
			outcome{isWhole: true, wholePictures: numbered("d/", 1, 2, 3, 4)},
		},
		"scrambled": {
			synth.Files{"d.scm": scrambled(slices.Clone(all))},
			outcome{isWhole: true, wholePictures: numbered("d/", 1, 2, 3, 4)},
		},
		"old sessions of a rewritten disc": {
			synth.Files{"d.iso": rewritten()}, outcome{isWhole: true, wholePictures: []string{"d/NEW"}},
		},
		"a file that a later session replaced": {
			synth.Files{"d.iso": slices.Concat(replacing.Sessions[0].Data, replacing.Sessions[1].Data)},
			outcome{isWhole: true, wholePictures: []string{"d/A", "d/B", "d/session1/B"}},
		},
		"one disc in several forms": {
			synth.Files{
				"disc.cue": cue, "disc.bin": all, "disc.scm": scrambled(slices.Clone(all)), "disc.sub": noise(999),
				"disc (Track AA).bin": noise(4704),
			},
			outcome{isWhole: true, wholePictures: numbered("disc/", 1, 2, 3, 4), says: "another form of disc.cue"},
		},
	} {
		t.Run(name, func(t *testing.T) { c.want.check(t, verifyFiles(t, c.files, ".")) })
	}
}

func TestAFolderIsNotWholeWithAFileThatIsNotRead(t *testing.T) {
	for name, c := range map[string]struct {
		files synth.Files
		want  outcome
	}{
		"gzip":          {synth.Files{"a.iso.gz": []byte("\x1f\x8b\x08")}, outcome{says: "gunzip"}},
		"a .scram":      {synth.Files{"a.scram": noise(9999)}, outcome{says: "redumper"}},
		"a premaster":   {synth.Files{"a.PMF": noise(2056)}, outcome{says: "premaster"}},
		"a lone track":  {synth.Files{"a (Track 2).bin": noise(2352)}, outcome{says: "without its sheet"}},
		"an empty .pcd": {synth.Files{"a.PCD": nil}, outcome{says: "a.PCD: should be a picture but is empty"}},
		"but it is with a point cloud": {
			synth.Files{"a.pcd": []byte("# .PCD v0.7\n")}, outcome{isWhole: true, says: "point cloud"},
		},
		"or with an audio CD": {
			synth.Files{"a.cue": []byte("FILE a.bin BINARY\nTRACK 01 AUDIO\n"), "a.bin": noise(2352)},
			outcome{isWhole: true, says: "audio CD"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.files["good.pcd"], c.want.wholePictures = pac(1), []string{"good"}
			c.want.check(t, verifyFiles(t, c.files, "."))
		})
	}
}

func TestTracksAreFoundAlikeInFoldersAndArchives(t *testing.T) {
	rip := imageOf(1, sector.RawSize)
	for inSheet, path := range map[string]string{
		"D.BIN": "a/d.bin", `C:\rips\d.bin`: "a/d.bin", `Data\d.bin`: "a/data/d.bin", "../b/d.bin": "b/d.bin",
	} {
		t.Run(inSheet, func(t *testing.T) {
			files := synth.Files{"a/s.cue": []byte(`FILE "` + inSheet + `" BINARY` + "\nTRACK 01 MODE2/2352\n"), path: rip}
			archive := synth.Files{"x.zip": synth.ZIP(files, synth.Stored)}
			outcome{isWhole: true, wholePictures: numbered("a/s/", 1, 2)}.check(t, verifyFiles(t, files, "."))
			outcome{isWhole: true, wholePictures: numbered("", 1, 2)}.check(t, verifyFiles(t, archive, "x.zip"))
		})
	}
}

func TestAWrongCRCIsFoundInASmallFileOfADiscToo(t *testing.T) {
	archive := synth.ZIP(synth.Files{synth.ImagePath(1): pac(1), "PHOTO_CD/NOTES.TXT": []byte("a note")}, synth.Stored)
	r := verifyFiles(t, synth.Files{"d.zip": bytes.Replace(archive, []byte("a note"), []byte("A note"), 1)}, "d.zip")
	outcome{wholePictures: numbered("", 1), says: "PHOTO_CD/NOTES.TXT: "}.check(t, r)
}

func TestEveryOriginalAndAudioTrackIsReadToItsEnd(t *testing.T) {
	errBad := fault.New(fault.BadSector, "a bad sector")
	fileOf := func(data []byte) *volume.File {
		return &volume.File{Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}
	}
	badAtEnd := func(data []byte) *volume.File {
		return fileOf(data).Without([]volume.Gap{{Start: int64(len(data) - 1), End: int64(len(data)), Err: errBad}})
	}
	original := func(file *volume.File) []catalog.Original { return []catalog.Original{{Path: "a", File: file}} }
	audio := func(samples *volume.File, err error) []catalog.Audio {
		return []catalog.Audio{{Disc: "d", AudioTrack: volume.AudioTrack{Number: 2, Samples: samples, Err: err}}}
	}
	data, padded := noise(9000), catalog.PictureIn(badAtEnd(slices.Concat(pac(1), make([]byte, 9000))))
	padded.Path = "a"
	for name, c := range map[string]struct {
		contents catalog.Contents
		want     []string // the paths of the serious problems
	}{
		"all intact":      {catalog.Contents{Originals: original(fileOf(data)), Audio: audio(fileOf(data), nil)}, nil},
		"a gap in a file": {catalog.Contents{Originals: original(badAtEnd(data))}, []string{"a"}},
		"a gap after a picture's pixels": {
			catalog.Contents{Pictures: []*catalog.Picture{padded}, Originals: original(padded.File)}, []string{"a"},
		},
		"in a file that is reported already": {
			catalog.Contents{Originals: original(badAtEnd(data)), Problems: []fault.Problem{fault.Report("a", errBad)}},
			[]string{"a"},
		},
		"in a file that has only a note": {
			catalog.Contents{Originals: original(badAtEnd(data)), Problems: []fault.Problem{fault.Note("a", errBad)}},
			[]string{"a"},
		},
		"a gap in a track": {catalog.Contents{Audio: audio(badAtEnd(data), nil)}, []string{"d/track 2"}},
		"a missing track": {
			catalog.Contents{Audio: audio(nil, fault.New(fault.AbsentFile, "gone"))}, []string{"d/track 2"},
		},
		"a track in FLAC": {catalog.Contents{Audio: audio(nil, fault.New(fault.OtherFormat, "FLAC"))}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := Source(t.Context(), &c.contents, func(string) {})
			testenv.Check(t, err)
			var got []string
			for _, p := range r.Problems {
				if !p.Harmless {
					got = append(got, p.Path)
				}
			}
			if !slices.Equal(got, c.want) || r.Whole != (c.want == nil) {
				t.Errorf("whole: %v, with the problems %v", r.Whole, r.Problems)
			}
		})
	}
}

func TestARunThatIsCancelledGivesNoReport(t *testing.T) {
	picture := catalog.PictureIn(disctest.MemoryFile(pac(1)))
	for _, count := range []int{1, 3} {
		ctx, cancel := context.WithCancel(t.Context())
		steps := 0
		all := &catalog.Contents{Pictures: slices.Repeat([]*catalog.Picture{picture}, count)}
		r, err := Source(ctx, all, func(string) { steps++; cancel() })
		if cancel(); r != nil || !errors.Is(err, context.Canceled) || steps != 1 {
			t.Errorf("after %d pictures of %d it gives %v, %v", steps, count, r, err)
		}
	}
}

func TestTheBasisIsStated(t *testing.T) {
	const edcAt = 2072
	withoutEDC := imageOf(1, sector.RawSize)
	for raw := range slices.Chunk(withoutEDC, sector.RawSize) {
		clear(raw[edcAt:])
	}
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"raw.bin": imageOf(1, sector.RawSize), "bare.bin": withoutEDC, "d.iso": imageOf(1, sector.DataSize)})
	for name, want := range map[string]string{
		"raw.bin": "on sector checksums (EDC)", "bare.bin": "on structure alone:", "d.iso": "on structure alone:",
		".": "for 2 of the pictures, and on structure alone for 4",
	} {
		if r := verifyPath(t, dir, name); !r.Whole || r.Count(fault.Delivered) == 0 || !strings.Contains(r.Basis(), want) {
			t.Errorf("%s: %v, %s", name, r.Whole, r.Basis())
		}
	}
	inDrive := Report{Pictures: []catalog.Verdict{{Evidence: volume.DriveChecks}}}
	if !strings.Contains(inDrive.Basis(), "as the drive checks them") {
		t.Errorf("in a drive: %s", inDrive.Basis())
	}
}
