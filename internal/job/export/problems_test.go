package export

import (
	"slices"
	"testing"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func TestWhatCouldNotBeWrittenIsLackingUntilItIs(t *testing.T) {
	for name, c := range map[string]struct{ wanted, obstacle string }{
		"a folder for an original": {"original/a.pcd", "original/a.pcd/x"},
		"a folder for a rendering": {"srgb/base16/a.png", "srgb/base16/a.png/x"},
		"the user's description":   {"metadata/a.json", "metadata/a.json"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"a.pcd": pacs()[0], "out/" + c.obstacle: []byte("{}")})
			p.export("a.pcd", "--encodings srgb", wantRefused)
			p.requireReported(c.wanted)
			p.remove(c.wanted)
			p.requireReported(c.wanted)
			p.export("a.pcd", "--encodings ycc --pictures-only", wantLacking)
			p.export("a.pcd", "--encodings srgb", wantWhole)
			p.requireWhole()
		})
	}
}

func TestAMissingPictureIsRecordedUntilItComes(t *testing.T) {
	p := setUp(t, synth.Files{
		"part/PHOTO_CD/INFO.PCD": synth.Info("1", 2), "part/" + synth.ImagePath(1): pacs()[0],
		"all.iso": discOf("1", pacs()[0], pacs()[1]).Data, "IMG0001.PCD": pacs()[0],
	})
	p.export("part", "--encodings jpeg --pictures-only", wantLacking)
	p.export("IMG0001.PCD", "--encodings jpeg --pictures-only", wantLacking)
	p.requireReported("IMG0002.PCD")
	p.export("all.iso", "--encodings jpeg --pictures-only", wantWhole)
	p.export("part", "--encodings jpeg --pictures-only", wantWhole)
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

func TestAWholeJPEGDoesNotMakeGoodADamagedOriginal(t *testing.T) {
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], sectorInBase), "good/a.pcd": pacs()[0]})
	p.export("bad", "", wantLacking)
	p.export("good", "--encodings jpeg --resolutions best --pictures-only", wantLacking)
}

func TestForgettingLeavesADamagedFileItsProblem(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": zeroed(pacs()[0], sectorInBase), "b.pcd": pacs()[1]})
	p.export("a.pcd", "", wantLacking)
	p.export("b.pcd", "--forget", wantLacking)
	p.remove("original/a.pcd")
	p.export("b.pcd", "--forget", wantWhole)
}

func TestMergeCatalogProblems(t *testing.T) {
	var (
		lostSession   = fault.Problem{Path: "disc", Cause: fault.LostSession}
		lostDirectory = fault.Problem{Path: "disc", Cause: fault.LostDirectory}
		absent        = fault.Problem{Path: "IMG0002.PCD", Cause: fault.AbsentPicture}
		corrupt       = fault.Problem{Path: "INFO.PCD", Cause: fault.CorruptData}

		samePictures  = coverage{hasAll: true, isAllKnown: true}
		morePictures  = coverage{hasAll: true, hasMore: true}
		fewerPictures = coverage{isAllKnown: true}
		otherPictures = coverage{hasMore: true}
	)
	type list = []fault.Problem
	for name, c := range map[string]struct {
		earlier, listed list
		rip             coverage
		want            list
	}{
		"a part of what was whole":          {nil, list{absent}, fewerPictures, nil},
		"a part, with another problem":      {nil, list{corrupt}, fewerPictures, list{corrupt}},
		"a part of what was a part":         {list{lostSession}, list{absent}, fewerPictures, list{absent, lostSession}},
		"a session that was not known":      {nil, list{lostSession}, samePictures, list{lostSession}},
		"a part with new pictures":          {nil, list{absent}, otherPictures, list{absent}},
		"no directory, and nothing new":     {nil, list{lostDirectory}, samePictures, nil},
		"no directory, and a new picture":   {nil, list{lostDirectory}, coverage{hasAll: true}, list{lostDirectory}},
		"a rip with the hidden pictures":    {list{lostSession}, nil, morePictures, nil},
		"a rip that only does not say so":   {list{lostSession}, nil, samePictures, list{lostSession}},
		"a rip with some others":            {list{lostSession}, nil, otherPictures, list{lostSession}},
		"a rip without the corrupt file":    {list{corrupt}, nil, samePictures, nil},
		"a part without the corrupt file":   {list{corrupt}, nil, fewerPictures, list{corrupt}},
		"the same problem is recorded once": {list{absent}, list{absent}, samePictures, list{absent}},
	} {
		t.Run(name, func(t *testing.T) {
			var earlier []ProblemEntry
			for _, p := range c.earlier {
				earlier = append(earlier, ProblemEntry{Problem: p})
			}
			got := mergeCatalogProblems(earlier, c.listed, c.rip)
			if !slices.EqualFunc(got, c.want, func(a ProblemEntry, b fault.Problem) bool { return a.Problem == b }) {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestARecordsFlawedFilesAreProblems(t *testing.T) {
	damaged := Origin{Source: 1, From: "A.PCD", Picture: "A", Photograph: "1", Recipe: recipeCopy, Damaged: true}
	whole := func(change func(*Origin)) *File {
		o := damaged
		o.Damaged = false
		change(&o)
		return &File{Origin: o}
	}
	for name, c := range map[string]struct {
		other     *File
		isLacking bool
	}{
		"a whole copy elsewhere": {whole(func(o *Origin) { o.From = "PHOTO_CD/IMAGES/A.PCD" }), false},
		"one that is set aside":  {whole(func(o *Origin) { o.Source = 0 }), true},
		"another photograph":     {whole(func(o *Origin) { o.Photograph = "2" }), true},
		"its 64Base file":        {whole(func(o *Origin) { o.From = "A/64BASE/INFO.IC" }), true},
		"a whole rendering":      {whole(func(o *Origin) { o.Recipe = "srgb" }), true},
	} {
		t.Run(name, func(t *testing.T) {
			record := Record{Files: map[string]*File{"original/A.PCD": {Origin: damaged}, "other": c.other}}
			if got := record.problems(); fault.Serious(got) != c.isLacking {
				t.Errorf("got %v", got)
			}
		})
	}
}

func TestAnotherSourceDoesNotMakeUpForAMissingPicture(t *testing.T) {
	p := setUp(t, synth.Files{
		"part/PHOTO_CD/INFO.PCD": synth.Info("1", 2), "part/" + synth.ImagePath(1): pacs()[0], "IMG0002.PCD": pacs()[2],
	})
	p.export("part", "", wantLacking)
	p.export("IMG0002.PCD", "", wantLacking)
}

func TestALooseFileOfTheSameDiscMakesUpForItsDamage(t *testing.T) {
	const flags = "--encodings ycc --resolutions best --pictures-only"
	p := setUp(t, synth.Files{
		"d.iso": discOf("1", pacs()[0][:300*sector.DataSize], pacs()[1]).Data, "IMG0001.PCD": pacs()[0],
	})
	p.export("d.iso", flags, wantLacking)
	p.export("IMG0001.PCD", flags, wantWhole)
}

func TestTwoSourcesBecomeOneWhenAThirdHasPicturesOfBoth(t *testing.T) {
	p := setUp(t, synth.Files{
		"1/a.pcd": pacs()[0], "2/b.pcd": pacs()[1], "2/c.pcd": zeroed(pacs()[2], sectorInBase),
		"both/a.pcd": pacs()[0], "both/b.pcd": pacs()[1], "c.pcd": pacs()[2],
	})
	const flags = "--encodings ycc --resolutions best --pictures-only"
	p.export("1", flags, wantWhole)
	p.export("2", flags, wantLacking)
	p.export("both", flags, wantLacking)
	record := p.record()
	for name, file := range record.Files {
		if file.Source != 1 || record.Pictures[file.Picture].Source != 1 {
			t.Errorf("%s is of source %d", name, file.Source)
		}
	}
	p.export("c.pcd", flags, wantWhole)
}

func TestEachEncodingOfADamagedPictureIsLackingUntilItIsMade(t *testing.T) {
	const flags = " --resolutions best --pictures-only --salvage"
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], sectorInBase), "good/a.pcd": pacs()[0]})
	p.export("bad", "--encodings jpeg"+flags, wantLacking)
	p.export("bad", "--encodings ycc"+flags, wantLacking)
	p.export("good", "--encodings ycc"+flags, wantLacking)
	p.export("good", "--encodings jpeg"+flags, wantWhole)
}

func TestRestoringAChangedFileMakesTheExportWholeAgain(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "", wantWhole)
	p.change("original/a.pcd", flipBit)
	if s := p.export("a.pcd", "", wantRefused); len(s.Problems) > 0 {
		t.Errorf("it also lacks %v", s.Problems)
	}
	p.change("original/a.pcd", flipBit)
	p.requireWhole()
}

func TestTheAdviceNamesTheHighestWholeResolution(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": zeroed(pacs()[0], sectorInBase4, sectorInBase)})
	s := p.export("a.pcd", "--encodings ycc --resolutions best --pictures-only", wantLacking)
	requireSaid(t, s.Problems, "It is whole at base16")
}

func TestTheRenderingsOfALostPictureAreLackingUntilTheyAreMade(t *testing.T) {
	p := setUp(t, synth.Files{
		"bad/a.pcd": zeroed(pacs()[0], headerSector), "bad/b.pcd": pacs()[1],
		"good/a.pcd": pacs()[0], "good/b.pcd": pacs()[1],
	})
	p.export("bad", "--encodings ycc", wantLacking)
	p.export("good", "", wantLacking)
	p.export("good", "--encodings ycc", wantWhole)
}
