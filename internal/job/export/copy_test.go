package export

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
	"pcdfs/internal/text"
)

func TestTwoCopiesWithOtherGapsMakeAWholeOne(t *testing.T) {
	p := setUp(t, synth.Files{"1/a.pcd": zeroed(pacs()[0], 10, 50, 200), "2/a.pcd": zeroed(pacs()[0], 11, 52, 300)})
	p.export("1", "--encodings srgb", wantLacking)
	p.export("2", "--encodings srgb", wantWhole)
	p.requireFile("original/a.pcd", pacs()[0])
}

func TestASourceThatHasRottedTakesNoWholeOriginalsPlace(t *testing.T) {
	for name, rotted := range map[string][]byte{
		"in Base": zeroed(pacs()[0], sectorInBase), "everywhere": zeroed(pacs()[0], 10, 50, 200), "its header": zeroed(pacs()[0], headerSector),
	} {
		for _, force := range []string{"", "--force"} {
			t.Run(name+force, func(t *testing.T) {
				then, now := discOf("1", pacs()[0], pacs()[1]), discOf("1", rotted, pacs()[1])
				p := setUp(t, synth.Files{"then.iso": then.Data, "now.iso": now.Data})
				const flags = "--encodings ycc --resolutions best "
				p.export("then.iso", flags, wantWhole)
				p.remove(RecordFile)
				if s := p.export("now.iso", flags+force, wantWhole); s.Written > 0 {
					t.Errorf("%+v", s)
				}
				p.requireFile(firstOriginal, pacs()[0])

				decayed := p.change(firstOriginal, flipBit)
				if s := p.export("now.iso", flags+force, wantRefused); !strings.Contains(s.Refused[0].Message, "may be worse") {
					t.Errorf("the advice is %v", s.Refused)
				}
				p.requireFile(firstOriginal, decayed)
			})
		}
	}
}

func TestADamagedOriginalIsKeptAndABetterRipFillsTheGaps(t *testing.T) {
	disc := discOf("1", pacs()[0], pacs()[1])
	p := setUp(t,
		synth.Files{"1.bin": scratched(disc, 200, 201), "2.bin": scratched(disc, 300), "good.bin": scratched(disc)})
	s := p.export("1.bin", "--encodings ycc --resolutions best --bag", wantLacking)
	p.requireReported("IMG0001: base is damaged", "whole at base4")
	want, name := slices.Clone(pacs()[0]), "data/salvaged/original/"+synth.ImagePath(1)
	clear(want[200*2048 : 202*2048])
	if files := p.files(); !bytes.Equal(files[name], want) ||
		!bytes.HasSuffix(files[name+".bad-ranges.txt"], []byte("\n409600 413695 4096\n")) {
		t.Errorf("%+v left %q", s, slices.Sorted(maps.Keys(files)))
	}
	p.export("1.bin", "--encodings ycc --resolutions best --bag --salvage", wantLacking)
	p.export("2.bin", "--encodings ycc --resolutions best --bag", wantWhole)
	p.export("1.bin", "--encodings ycc --resolutions best --bag --salvage", wantWhole)
	p.requireWhole()
	mended := p.files()
	p.out += "2"
	p.export("good.bin", "--encodings ycc --resolutions best --bag", wantWhole)
	if fresh := p.files(); !bytes.Equal(mended["manifest-sha256.txt"], fresh["manifest-sha256.txt"]) ||
		len(mended) != len(fresh) {
		t.Errorf("the mended export has\n%s", mended["manifest-sha256.txt"])
	}
}

func TestACopyWithFillerGivesWayToAWholeOne(t *testing.T) {
	filled, headless := slices.Clone(pacs()[0]), slices.Clone(pacs()[1])
	clear(filled[50*2048:][:2048])
	clear(headless[2048:4096])
	p := setUp(t,
		synth.Files{"bad/a.pcd": filled, "bad/b.pcd": headless, "good/a.pcd": pacs()[0], "good/b.pcd": pacs()[1]})
	p.export("bad", "--encodings srgb", wantLacking)
	p.export("bad", "--encodings srgb", wantLacking)
	p.requireReported("original/a.pcd", "b.pcd: should be a picture")
	p.export("good", "--encodings srgb", wantWhole)
	p.export("bad", "--encodings srgb", wantWhole)
	p.requireWhole()
	if !bytes.Equal(p.files()["original/a.pcd"], pacs()[0]) || !bytes.Equal(p.files()["original/b.pcd"], pacs()[1]) {
		t.Error("the damaged copies stayed")
	}
}

// notes is a file of four sectors that is not a picture.
var notes = bytes.Repeat([]byte("A letter. "), 4*sector.DataSize)[:4*sector.DataSize]

// discWithNotes returns a raw image of a picture and NOTES.DAT, in which some sectors of that file are lost.
func discWithNotes(lost ...int) []byte {
	session := new(synth.Disc).Add(synth.Files{"A.PCD": pacs()[0], "NOTES.DAT": notes, "Z.DAT": make([]byte, len(notes))})
	first, image := bytes.Index(session.Data, notes)/sector.DataSize, session.Raw(sector.RawSize)
	for _, index := range lost {
		clear(image[(first+index)*sector.RawSize:][:sector.RawSize])
	}
	return image
}

func TestAFileOfNoPictureWithGaps(t *testing.T) {
	const original, salvaged = "original/NOTES.DAT", "salvaged/original/NOTES.DAT"
	files := synth.Files{"good.bin": discWithNotes(), "bad.bin": discWithNotes(3), "worse.bin": discWithNotes(1, 3)}
	t.Run("is salvaged at its full length until a better rip comes", func(t *testing.T) {
		p := setUp(t, files)
		p.export("worse.bin", "", wantLacking)
		p.requireAbsent(original)
		p.requireFile(salvaged, zeroed(notes, 1, 3))
		p.export("bad.bin", "", wantLacking)
		p.export("worse.bin", "", wantLacking)
		p.requireFile(salvaged, zeroed(notes, 3))
		p.requireText(salvaged+gapListSuffix, "number.\n6144 8191 2048\n")
		p.export("good.bin", "", wantWhole)
		p.requireFile(original, notes)
		p.requireAbsent("salvaged")
		p.requireAbsent("replaced")
	})
	t.Run("adds nothing to a whole copy", func(t *testing.T) {
		p := setUp(t, files)
		p.export("good.bin", "", wantWhole)
		p.export("bad.bin", "", wantWhole)
		p.requireAbsent("salvaged")
	})
	t.Run("is salvaged beside a copy that has decayed", func(t *testing.T) {
		p := setUp(t, files)
		p.export("good.bin", "", wantWhole)
		decayed := p.change(original, flipBit)
		p.export("bad.bin", "--force", wantRefused)
		p.requireFile(original, decayed)
		p.requireFile(salvaged, zeroed(notes, 3))
	})
}

func TestTwoOriginalsOfOneNameAreBothKept(t *testing.T) {
	other := flipBit(slices.Clone(notes))
	for name, lose := range map[string]func(sandbox){
		"with a record": func(sandbox) {}, "without one": func(p sandbox) { p.remove(RecordFile) },
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{
				"1.iso": synth.ISO(synth.Files{"A.PCD": pacs()[0], "NOTES.DAT": notes}),
				"2.iso": synth.ISO(synth.Files{"B.PCD": pacs()[1], "NOTES.DAT": other}),
			})
			p.export("1.iso", "", wantWhole)
			lose(p)
			marked := text.Marked("original/NOTES.DAT", fmt.Sprintf("%x", sha256.Sum256(other)))
			requireSaid(t, p.export("2.iso", "", wantWhole).Renamed, marked)
			p.requireFile("original/NOTES.DAT", notes)
			p.requireFile(marked, other)
		})
	}
}

func TestAnUnrecordedFileDoesNotPushAPictureToAnotherName(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0], "out/original/a.pcd": []byte("mine")})
	requireSaid(t, p.export("a.pcd", "", wantRefused).Refused, "a different file is already there")
	p.requireFile("original/a.pcd", []byte("mine"))
}

// openExporter returns an exporter for the sandbox's destination, to which a test can give single files.
func (p sandbox) openExporter() *exporter {
	d, err := openDestination(p.out, Options{})
	testenv.Check(p, err)
	p.Cleanup(func() { testenv.Check(p, d.close()) })
	e := &exporter{destination: d}
	e.identifySource(nil)
	return e
}

func TestAFileThatFailsOnItsSecondReadingIsLacking(t *testing.T) {
	p := setUp(t, nil)
	e, file := p.openExporter(), inMemory(notes)
	testenv.Check(t, e.copy(copyJob{
		wanted:  "original/a",
		origin:  Origin{Source: 1, Recipe: recipeCopy},
		scanned: new(scanFile(file, nil)),
		file:    file.Without([]volume.Gap{{Start: 2048, End: 4096, Err: errGaps}}),
	}))
	requireSaid(t, e.problems, "could not be read to its end")
	p.requireAbsent("original")
}

func TestTheGapsOfAnAudioTrackAreCountedFromItsHeader(t *testing.T) {
	p := setUp(t, nil)
	header := waveHeader(uint32(len(notes)))
	testenv.Check(t, p.openExporter().copy(copyJob{
		wanted: "sound/track02.wav",
		origin: Origin{Source: 1, Recipe: recipeWave},
		header: header,
		file:   inMemory(notes).Without([]volume.Gap{{Start: 6144, End: 8192, Err: errGaps}}),
	}))
	p.requireFile("salvaged/sound/track02.wav", slices.Concat(header, zeroed(notes, 3)))
	p.requireText("salvaged/sound/track02.wav"+gapListSuffix, "\n6188 8235 2048\n")
}

func TestADamagedCopyIsReportedForWhatItIs(t *testing.T) {
	noisy := zeroed(withNoise(pacs()[0]), sectorInBase, sectorInBase+5)
	p := setUp(t, synth.Files{"1/a.pcd": zeroed(pacs()[0], sectorInBase), "2/a.pcd": noisy})
	requireSaid(t, p.export("1", "", wantLacking).Problems, "the copy is as the source has it")
	requireSaid(t, p.export("2", "", wantLacking).Problems, "this source's copy is no better")
	p.requireFile("original/a.pcd", zeroed(pacs()[0], sectorInBase))
}

func TestAnUnrecordedSalvagedOriginalHelpsToMendThePicture(t *testing.T) {
	disc := discOf("1", pacs()[0])
	p := setUp(t, synth.Files{"1.bin": scratched(disc, sectorInBase), "2.bin": scratched(disc, sectorInBase+100)})
	p.export("1.bin", "", wantLacking)
	p.remove(RecordFile)
	p.export("2.bin", "", wantWhole)
	p.requireFile(firstOriginal, pacs()[0])
}

func TestMerge(t *testing.T) {
	const size = sector.DataSize
	unreadable := func(data []byte, index int64) *volume.File {
		return inMemory(data).Without([]volume.Gap{{Start: index * size, End: (index + 1) * size, Err: errGaps}})
	}
	for name, c := range map[string]struct {
		first, second *volume.File
		want          []byte // nil if they cannot be merged
		wantGaps      int
	}{
		"zeros in other sectors":     {inMemory(zeroed(notes, 1)), inMemory(zeroed(notes, 2)), notes, 0},
		"gaps in other sectors":      {unreadable(notes, 1), unreadable(notes, 2), notes, 0},
		"a gap in both":              {unreadable(zeroed(notes, 1), 2), unreadable(notes, 2), zeroed(notes, 2), 1},
		"the first is cut short":     {inMemory(notes[:3*size+100]), inMemory(zeroed(notes, 0)), notes, 0},
		"the second adds nothing":    {inMemory(zeroed(notes, 1)), inMemory(zeroed(notes, 1, 2)), nil, 0},
		"the second is only shorter": {inMemory(notes), inMemory(notes[:size+100]), nil, 0},
		"they contradict each other": {inMemory(zeroed(notes, 1)), inMemory(flipBit(slices.Clone(notes))), nil, 0},
	} {
		t.Run(name, func(t *testing.T) {
			merged := merge(c.first, c.second)
			if (merged == nil) != (c.want == nil) {
				t.Fatalf("got %v", merged)
			}
			if merged == nil {
				return
			}
			got := make(sliceWriter, merged.Size)
			if gaps, _ := merged.Copy(got); !bytes.Equal(got, c.want) || len(gaps) != c.wantGaps {
				t.Errorf("other bytes, or the gaps %v", gaps)
			}
		})
	}
}

type sliceWriter []byte

func (w sliceWriter) WriteAt(p []byte, offset int64) (int, error) { return copy(w[offset:], p), nil }

func TestHolds(t *testing.T) {
	long := bytes.Repeat(notes, 20) // more than a comparer reads at once
	for name, c := range map[string]struct {
		offered []byte
		want    bool
	}{
		"the same bytes":    {long, true},
		"a late difference": {flipBit(slices.Clone(long)), false},
		"fewer bytes":       {long[:len(long)-1], false},
		"more bytes":        {appendByte(slices.Clone(long)), false},
	} {
		t.Run(name, func(t *testing.T) {
			e := setUp(t, synth.Files{"out/a": long}).openExporter()
			if got := e.disk.holds("a", writeBytes(c.offered)); got != c.want {
				t.Errorf("got %v", got)
			}
		})
	}
}

func TestTwoWholeCopiesOfAPictureThatDifferAreBothKept(t *testing.T) {
	other := rot(slices.Clone(pacs()[0]))
	slow := &volume.Head{}
	slow.SetSlow()
	for name, head := range map[string]*volume.Head{"from a fast source": {}, "from a slow one": slow} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"1/a.pcd": pacs()[0], "2/a.pcd": other})
			p.export("1", "", wantWhole)
			source, err := catalog.Open(p.dir+"/2", catalog.Options{Options: volume.Options{Head: head}})
			testenv.Check(t, err)
			defer source.Close()
			_, err = Run(t.Context(), source.Catalog().Flatten(), p.out, Options{}, noProgress)
			testenv.Check(t, err)
			p.requireFile("original/a.pcd", pacs()[0])
			p.requireFile(text.Marked("original/a.pcd", fmt.Sprintf("%x", sha256.Sum256(other))), other)
		})
	}
}

func TestAFileThatTheListingFoundDamagedIsNotRecordedAsWhole(t *testing.T) {
	p := setUp(t, nil)
	e := p.openExporter()
	offer := func(data []byte, problems ...fault.Problem) {
		e.contents = &catalog.Contents{Problems: problems}
		testenv.Check(t, e.otherOriginal(catalog.Original{Name: "A.DAT", Path: "A.DAT", File: inMemory(data)}))
	}
	damage := fault.Report("A.DAT", fault.New(fault.CorruptData, "it has decayed"))
	offer(zeroed(notes, 1), damage)
	if e.entry("original/A.DAT").isWhole() {
		t.Error("the damaged copy is recorded as whole")
	}
	offer(notes)
	offer(zeroed(notes, 2), damage)
	p.requireFile("original/A.DAT", notes)
	if len(e.record.Files) != 1 {
		t.Errorf("the record is\n%s", e.record.encode())
	}
}

func TestAPictureThatHasLostItsHeaderIsRenderedFromTheExportsOriginal(t *testing.T) {
	p := setUp(t, synth.Files{
		"then/a.pcd": pacs()[0], "now/a.pcd": zeroed(pacs()[0], headerSector), "now/b.pcd": pacs()[1],
	})
	p.export("then", "", wantWhole)
	p.export("now", "--encodings ycc", wantWhole)
	testenv.Read(t, p.out, "ycc/base16/a.ycc")
}

func TestAPictureWithAGapIsKnownByItsWholeResolutions(t *testing.T) {
	p := setUp(t, synth.Files{"d.bin": scratched(discOf("1", pacs()[0]), sectorInBase)})
	p.export("d.bin", "", wantLacking)
	if parts := p.record().Pictures["IMG0001"].Parts; parts[decode.Base4] == "" || parts[decode.Base] != "" {
		t.Errorf("the record has checksums of %v", parts)
	}
}
