package catalog

import (
	"bytes"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestWhatIsLeftOfALostPictureIsRescued(t *testing.T) {
	overview := synth.Overview(pac, otherPac)
	secondIs := func(data []byte) synth.Files {
		return synth.Files{overviewPath: overview, synth.ImagePath(1): pac, synth.ImagePath(2): data}
	}
	for name, c := range map[string]struct {
		files   synth.Files
		source  string
		rescued list
		how     Rescue
		pixels  []byte // the Image Pac whose Base/16 the last rescued picture has
	}{
		"nothing is lost": {files: secondIs(otherPac)},
		"a lost header":   {files: secondIs(headerlessPac), rescued: list{"IMG0002"}, how: FromAttributes, pixels: pac},
		"an empty file":   {files: secondIs(nil), rescued: list{"IMG0002"}, how: FromOverview, pixels: otherPac},
		"a missing file": {
			files:   synth.Files{overviewPath: overview, synth.ImagePath(2): otherPac},
			rescued: list{"IMG0001"}, how: FromOverview, pixels: pac,
		},
		"a renamed file is not lost": {
			files: synth.Files{overviewPath: overview, synth.ImagePath(1): pac, "PHOTO_CD/IMAGES/gran.pcd": otherPac},
		},
		"a renamed disc": {
			files:   synth.Files{"H/OVERVIEW.PCD": overview, "H/IMAGES/IMG0001.PCD": pac},
			rescued: list{"H/IMAGES/IMG0002"}, how: FromOverview, pixels: otherPac,
		},
		"a disc's overview as the source": {
			files: secondIs(otherPac), source: overviewPath,
			rescued: list{"IMG0001", "IMG0002"}, how: FromOverview, pixels: otherPac,
		},
		"a loose overview with its pictures": {
			files: synth.Files{"OVERVIEW.PCD": overview, "IMG0001.PCD": pac, "IMG0002.PCD": otherPac},
		},
		"an overview alone": {
			files: synth.Files{"index": overview}, source: "index",
			rescued: list{"IMG0001", "IMG0002"}, how: FromOverview, pixels: otherPac,
		},
	} {
		t.Run(name, func(t *testing.T) {
			all := openIn(t, c.files, c.source, Options{Rescue: true}).Catalog().Flatten()
			checkList(t, "rescued", namesOf(all.Rescued), c.rescued)
			if fault.Serious(all.Problems) != (c.rescued != nil) {
				t.Errorf("a source must have a problem just if a picture needs rescuing: %v", all.Problems)
			}
			if len(all.Rescued) > 0 {
				p := all.Rescued[len(all.Rescued)-1]
				want := mustReadPicture(t, memoryFile("", c.pixels)).Decode(decode.Base16, nil).Image
				got := p.Decode(decode.Base16, nil)
				if got.Err != nil || !bytes.Equal(got.Image.Pix, want.Pix) || p.Rescue != c.how || p.HasHeader() {
					t.Errorf("the pixels are wrong (%v), or it is not marked rightly: %q", got.Err, p.Rescue)
				}
			}
		})
	}
}

func TestNothingIsRescuedUnasked(t *testing.T) {
	all := contentsOf(t, synth.Files{"a.pcd": headerlessPac})
	account{problems: list{"a.pcd: lost-header"}}.check(t, all)
	checkList(t, "lost", namesOf(all.Lost), list{"a"})
}

func TestARescuedPictureTakesNoOthersName(t *testing.T) {
	all := openIn(t, synth.Files{"A": headerlessPac, "a.pcd": pac}, ".", Options{Rescue: true}).Catalog().Flatten()
	account{pictures: list{"a"}, rescued: list{"A~559aea"}, problems: list{"A: lost-header"}}.check(t, all)
	checkList(t, "lost", namesOf(all.Lost), list{"A~559aea"})
}

func TestADiscIsSearchedOnlyIfSomethingIsWrong(t *testing.T) {
	for name, c := range map[string]struct {
		problems []fault.Problem
		want     list
	}{
		"an intact disc": {nil, nil},
		"a lost folder":  {[]fault.Problem{fault.Report("X", fault.New(fault.LostDirectory, "lost"))}, list{"found"}},
	} {
		t.Run(name, func(t *testing.T) {
			v := folderOf(memoryFile("a.pcd", pac))
			v.Problems = c.problems
			v.FindUnlisted = func() []*volume.File {
				return []*volume.File{memoryFile("found.pcd", pac), memoryFile("other.pcd", large)}
			}
			d := discOf(v)
			d.rescues = true
			checkList(t, "rescued", namesOf(mustOpen(t, d).Flatten().Rescued), c.want)
		})
	}
}

func TestAHeaderThatCannotBeRebuiltForNowIsNotGivenUp(t *testing.T) {
	unreachable := volume.Gap{Start: endOfHeader, End: int64(len(pac)), Err: errNoAnswer}
	if _, err := rebuildHeader(memoryFile("a", withBlankStart(pac, 9000), unreachable)); !fault.IsTransient(err) {
		t.Errorf("got %v", err)
	}
}

func TestThumbnailsWithoutTheirPicturesAreReportedOnce(t *testing.T) {
	files := synth.Files{overviewPath: synth.Overview(pac, otherPac), synth.ImagePath(1): pac}
	for name, source := range map[string]string{"the disc": ".", "its overview alone": overviewPath} {
		t.Run(name, func(t *testing.T) {
			all := openIn(t, files, source, Options{Rescue: true}).Catalog().Flatten()
			isOther := func(p fault.Problem) bool { return p.Cause != fault.AbsentPicture }
			if absent := slices.DeleteFunc(slices.Clone(all.Problems), isOther); len(absent) != 1 {
				t.Errorf("the problems are %v", all.Problems)
			}
		})
	}
}
