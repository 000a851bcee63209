package export

import (
	"os"
	"strings"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestFollowingTheAdviceOnABagMakesItWhole(t *testing.T) {
	const flags = "--encodings jpeg --bag"
	cut := func(data []byte) []byte { return data[:30] }
	for _, c := range []struct {
		name, advice  string
		spoil, follow func(sandbox)
	}{
		{"bagit.txt is lost", "export again", func(p sandbox) { p.remove("bagit.txt") }, func(sandbox) {}},
		{
			"the manifest is cut short", "move it out of the bag",
			func(p sandbox) { p.change("manifest-sha256.txt", cut) }, func(p sandbox) { p.remove("manifest-sha256.txt") },
		},
		{
			"a folder was removed", "--forget",
			func(p sandbox) { p.export("a.pcd", "--encodings srgb --bag", wantWhole); p.remove("data/srgb") },
			func(p sandbox) { p.export("a.pcd", flags+" --forget", wantWhole) },
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
			p.export("a.pcd", flags, wantWhole)
			c.spoil(p)
			p.verify(c.advice)
			c.follow(p)
			p.export("a.pcd", flags, wantWhole)
			p.verify()
		})
	}
}

func TestAWholeCopyUnderAnotherPathMakesGood(t *testing.T) {
	p := setUp(t, synth.Files{"loose/IMG0001.PCD": pacs()[0][:300*2048], "d.iso": discOf("1", pacs()[0]).Data})
	p.export("loose", "--encodings jpeg", wantLacking)
	p.export("d.iso", "--encodings jpeg", wantWhole)
}

func TestWhatAnEarlierRunLackedCanBeGivenUp(t *testing.T) {
	p := setUp(t, synth.Files{"1/a.pcd": pacs()[0], "1/empty.pcd": nil, "2/a.pcd": pacs()[0]})
	if s := p.export("1", "--encodings jpeg", wantLacking); s.HasEarlierProblems {
		t.Errorf("%+v", s)
	}
	if s := p.export("2", "--encodings jpeg", wantLacking); !s.HasEarlierProblems {
		t.Errorf("%+v", s)
	}
	p.export("1", "--encodings jpeg --forget", wantLacking)
	p.remove("original/empty.pcd")
	p.export("2", "--encodings jpeg --forget", wantWhole)
}

func TestAPictureWithNoPixelsKeepsItsPlace(t *testing.T) {
	dated := synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Scanned: time.Unix(800_000_000, 0)}.Encode().Pac
	p := setUp(t, synth.Files{
		"cut/a.pcd": dated[:8192], "cut/b.pcd": nil, "cut/c.pcd": pacs()[1],
		"again/a.pcd": dated, "another/b.pcd": pacs()[2], "all/b.pcd": pacs()[0], "all/c.pcd": pacs()[1],
	})
	p.export("cut", "--encodings jpeg", wantLacking)
	p.collides("another", "--encodings jpeg")
	p.export("again", "--encodings jpeg", wantLacking) // by its scan time
	p.export("all", "--encodings jpeg", wantWhole)     // by the other picture
}

func TestAnUnrecordedPictureWithoutItsOriginalIsNotWhole(t *testing.T) {
	p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/b.pcd": pacs()[1]})
	p.export("in", "--encodings srgb", wantWhole)
	p.remove(RecordFile)
	p.remove("original/b.pcd")
	p.change("srgb/base16/b.png", flip)
	p.verify("b: the export has no original", "b.png changed")
}

func TestAFolderThatLeadsOutIsRefusedBeforeAnyChange(t *testing.T) {
	p := setUp(t, synth.Files{"a/x.pcd": pacs()[0], "b/x.pcd": pacs()[1]})
	p.export("a", "--encodings srgb", wantWhole)
	testenv.Check(t, os.Rename(p.out+"/srgb", p.dir+"/srgb"))
	if err := os.Symlink("../srgb", p.out+"/srgb"); err != nil {
		testenv.Missing(t, "symbolic links")
	}
	p.verify("put the folder itself back")
	if s, err := p.try(
		t.Context(),
		"b",
		"--encodings jpeg --force",
		silent,
	); s != nil ||
		!strings.Contains(err.Error(), "link") {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestTheInsideOfABagIsNoDestination(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--bag", wantWhole)
	p.out += "/data"
	if _, err := p.try(t.Context(), "a.pcd", "--force", silent); err == nil || !strings.Contains(err.Error(), "payload") {
		t.Errorf("got %v", err)
	}
}

func TestAWholeJPEGDoesNotMakeGoodADamagedOriginal(t *testing.T) {
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], 200), "good/a.pcd": pacs()[0]})
	p.export("bad", "", wantLacking)
	p.export("good", "--encodings jpeg --resolutions best --pictures-only", wantLacking)
}

func TestForgettingLeavesADamagedFileItsProblem(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": zeroed(pacs()[0], 200), "b.pcd": pacs()[1]})
	p.export("a.pcd", "", wantLacking)
	p.export("b.pcd", "--forget", wantLacking)
	p.remove("original/a.pcd")
	p.export("b.pcd", "--forget", wantWhole)
}

func TestABagWithoutARecordIsJudgedByItsPictures(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": zeroed(pacs()[0], 200)})
	p.export("a.pcd", "--encodings srgb --bag", wantLacking)
	p.remove(RecordFile)
	p.change("tagmanifest-sha256.txt", withoutLine(RecordFile))
	p.verify("base is damaged")
	testenv.Write(t, p.dir, synth.Files{"b.pcd": pacs()[1]})
	p.export("b.pcd", "--encodings srgb --bag", wantLacking)
}

func TestDecayInUnrecordedFilesOfNoPictureIsNotTakenForAnotherDiscs(t *testing.T) {
	track := append(waveHeader(2352), make([]byte, 2352)...)
	p := setUp(t, synth.Files{"d.iso": synth.ISO(synth.Files{"A.PCD": pacs()[0], "NOTES.DAT": pacs()[1][8192:]})})
	p.export("d.iso", "--encodings srgb", wantWhole)
	p.remove(RecordFile)
	testenv.Write(t, p.out, synth.Files{"sound/track02.wav": track})
	p.verify()
	testenv.Write(t, p.out, synth.Files{"sound/track02.wav": track[:1000]})
	p.verify("track02.wav changed")
	p.remove("sound")
	p.change("original/NOTES.DAT", func(data []byte) []byte { return zeroed(data, 5) })
	p.export("d.iso", "--encodings srgb", wantRefused)
}
