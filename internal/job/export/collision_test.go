package export

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/synth"
	"pcdfs/internal/text"
)

func TestForceSetsAsideAllOfAnotherDisc(t *testing.T) {
	const flags = "--encodings srgb,ycc --force"
	p := setUp(t, synth.Files{
		"a.iso": discOf("1", pacs()[0]).Data, "b.iso": discOf("2", pacs()[1]).Data, "c.iso": discOf("3", pacs()[2]).Data,
	})
	p.export("a.iso", flags, wantWhole)
	ofA := p.files()
	if s := p.export("b.iso", flags, wantWhole); len(s.SetAside) != len(ofA)-1 {
		t.Errorf("it reports %v", s.SetAside)
	}
	p.export("c.iso", flags, wantWhole)
	delete(ofA, RecordFile)
	for name, data := range ofA {
		p.requireFile("replaced/"+name, data)
	}
	p.requireFile("replaced/2/"+firstOriginal, pacs()[1])
	p.requireFile(firstOriginal, pacs()[2])
	p.requireWhole()

	p.remove("replaced")
	p.requireReported("--forget")
	p.export("c.iso", flags, wantRefused)
	p.export("c.iso", flags+" --forget", wantWhole)
	p.requireWhole()
}

func TestAPictureWithoutAHeaderKeepsItsName(t *testing.T) {
	headless := zeroed(pacs()[0], headerSector)
	for _, c := range []struct {
		name, keptAt string
		rip          []byte
	}{
		{"zeros in an ISO", firstOriginal, discOf("1", headless, pacs()[2]).Data},
		{"a gap in a raw rip", "salvaged/" + firstOriginal, scratched(discOf("1", pacs()[0], pacs()[2]), 1)},
	} {
		for _, hasRecord := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s, record %v", c.name, hasRecord), func(t *testing.T) {
				p := setUp(t, synth.Files{
					"a.bin": c.rip, "b.iso": discOf("1", pacs()[1]).Data, "mended.iso": discOf("1", pacs()[0], pacs()[2]).Data,
				})
				p.export("a.bin", "--encodings jpeg", wantLacking)
				if !hasRecord {
					p.remove(RecordFile)
				}
				p.requireCollision("b.iso", "--encodings jpeg")
				p.requireFile(c.keptAt, headless)
				if s := p.export("mended.iso", "--encodings jpeg", wantWhole); len(s.SetAside) > 0 {
					t.Errorf("the better rip set aside %v", s.SetAside)
				}
				p.requireFile(firstOriginal, pacs()[0])
			})
		}
	}
}

func TestASecondDisc(t *testing.T) {
	nearlySame := slices.Clone(pacs()[0])
	nearlySame[200*2048]++
	p := setUp(t, synth.Files{
		"1.iso":     discOf("111", pacs()[0]).Data,
		"2.iso":     discOf("222", pacs()[1]).Data,
		"near.iso":  discOf("111", nearlySame).Data,
		"grown.iso": discOf("111", pacs()[0], pacs()[2]).Data,
		"more.pcd":  pacs()[1],
	})
	p.export("1.iso", "--encodings jpeg --bag", wantWhole)
	p.requireCollision("2.iso", "--encodings rimm --bag --pictures-only")
	p.requireCollision("near.iso", "--encodings jpeg --bag")
	p.export("more.pcd", "--encodings jpeg --bag", wantWhole)
	p.export("grown.iso", "--encodings jpeg --bag", wantWhole)
	if s := p.export("grown.iso", "--encodings jpeg --bag", wantWhole); s.Written > 0 {
		t.Errorf("again: %+v", s)
	}
	p.requireWhole()
	firstJPEG := testenv.Read(t, p.out, "data/jpeg/base16/IMG0001.jpg")
	p.export("2.iso", "--encodings rimm --bag --force", wantWhole)
	p.requireWhole()
	p.requireAbsent("data/jpeg/base16/IMG0001.jpg")
	p.requireFile("data/replaced/jpeg/base16/IMG0001.jpg", firstJPEG)
	p.requireFile("data/"+firstOriginal, pacs()[1])
	p.requireText("bag-info.txt", "External-Identifier: 222\n")
}

func TestAPictureWithNoPixelsKeepsItsPlace(t *testing.T) {
	dated := synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Scanned: time.Unix(800_000_000, 0)}.Encode().Pac
	p := setUp(t, synth.Files{
		"cut/a.pcd": dated[:8192], "cut/b.pcd": nil, "cut/c.pcd": pacs()[1],
		"again/a.pcd": dated, "another/b.pcd": pacs()[2], "all/b.pcd": pacs()[0], "all/c.pcd": pacs()[1],
	})
	p.export("cut", "--encodings jpeg", wantLacking)
	p.requireCollision("another", "--encodings jpeg")
	p.export("again", "--encodings jpeg", wantLacking) // by its scan time
	p.export("all", "--encodings jpeg", wantWhole)     // by the other picture
}

func TestForceLeavesTheOtherPicturesOfADiscWithTheirProblems(t *testing.T) {
	const flags = "--encodings ycc --resolutions best --force"
	p := setUp(t, synth.Files{
		"old/a.pcd": zeroed(pacs()[0], sectorInBase), "old/b.pcd": zeroed(pacs()[1], sectorInBase), "a.pcd": pacs()[2],
	})
	p.export("old", flags, wantLacking)
	p.export("a.pcd", flags, wantLacking)
	for _, problem := range p.requireReported("b: base is damaged").Lacks {
		if catalog.NameOf(strings.TrimPrefix(problem.Path, "original/")) != "b" {
			t.Errorf("it still lacks %v", problem)
		}
	}
	p.requireFile("original/b.pcd", zeroed(pacs()[1], sectorInBase))
}

func TestCorrectSetsAsideOnlyWhatIsAsItWasWritten(t *testing.T) {
	p := setUp(t, synth.Files{"wrong/a.pcd": pacs()[0], "right/a.pcd": pacs()[1]})
	p.export("wrong", "--encodings ycc,jpeg", wantWhole)
	edited := p.change("jpeg/base16/a.jpg", appendByte)
	p.remove("ycc")
	opts := p.options("--encodings jpeg")
	opts.Conflicts = Correct
	if s := p.exportWith("right", opts, wantRefused); len(s.Refused) != 1 {
		t.Errorf("it reports %v", s.Refused)
	}
	p.requireFile("jpeg/base16/a.jpg", edited)
	p.requireFile("original/a.pcd", pacs()[1])
	p.requireFile("replaced/original/a.pcd", pacs()[0])
}

func TestAMarkedOriginalWithoutARecordStillHoldsItsName(t *testing.T) {
	marked := text.Marked("original/a.pcd", fmt.Sprintf("%x", sha256.Sum256(pacs()[0])))
	setUp(t, synth.Files{"out/" + marked: pacs()[0], "a.pcd": pacs()[1]}).requireCollision("a.pcd", "")
}

func TestTheOtherFilesOfADiscGoWithItsLastPicture(t *testing.T) {
	disc := synth.ISO(synth.Files{"A.PCD": pacs()[0], "NOTES.DAT": notes})
	p := setUp(t, synth.Files{"1.iso": disc, "A.PCD": pacs()[1]})
	p.export("1.iso", "", wantWhole)
	p.export("A.PCD", "--force", wantWhole)
	p.requireFile("replaced/original/NOTES.DAT", notes)
}
