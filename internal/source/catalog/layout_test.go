package catalog

import (
	"testing"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

func TestADiscsOwnFilesAreKnownByPlaceOrContentAndNeverByNameAlone(t *testing.T) {
	for name, c := range map[string]struct {
		files    synth.Files
		pictures list
	}{
		"the names alone": {
			synth.Files{"H/overview.pcd": pac, "H/startup.pcd": pac, "H/info.pcd": pac},
			list{"H/info", "H/overview", "H/startup"},
		},
		"the names, beside a folder IMAGES": {
			synth.Files{"H/info.pcd": pac, "H/IMAGES/gran.pcd": pac}, list{"H/IMAGES/gran", "H/info"},
		},
		"CDI alone":          {synth.Files{"CDI/b.pcd": pac, "CDI/94/IMG0001.PCD": pac}, list{"CDI/94/IMG0001", "CDI/b"}},
		"AUDIO alone":        {synth.Files{"AUDIO/AUDIO01.PCD": pac}, list{"AUDIO/AUDIO01"}},
		"among the pictures": {synth.Files{"PHOTO_CD/IMAGES/info.pcd": pac}, list{"info"}},
		"a disc": {
			synth.Files{
				synth.ImagePath(1): pac, "PHOTO_CD/STARTUP.PCD": pac, "PHOTO_CD/AUDIO/AUDIO01.PCD": pac,
				"CDI/B.PCD": pac, "PHOTO_CD/CDI/B.PCD": pac, "PHOTO_CD/GRAN.PCD": pac,
			},
			list{"IMG0001", "PHOTO_CD/GRAN"},
		},
		"a renamed PHOTO_CD": {
			synth.Files{"H/IMAGES/IMG0001.PCD": pac, "H/RIGHTS.USE": {1}, "H/STARTUP.PCD": pac}, list{"H/IMAGES/IMG0001"},
		},
		"numbered pictures, and none of a disc's files": {
			synth.Files{"H/IMAGES/IMG0001.PCD": pac, "H/STARTUP.PCD": pac}, list{"H/IMAGES/IMG0001", "H/STARTUP"},
		},
		"beside a real overview": {
			synth.Files{"IMG0001.PCD": pac, "OVERVIEW.PCD": synth.Overview(pac), "STARTUP.PCD": pac}, list{"IMG0001"},
		},
		"a picture that releases have hidden does not take another's name": {
			synth.Files{"OVERVIEW.PCD": pac, "overview": pac}, list{"OVERVIEW~e4c088", "overview"},
		},
	} {
		check := func(t *testing.T, source *Source) {
			all := source.Catalog().Flatten()
			checkList(t, "pictures", namesOf(all.Pictures), c.pictures)
			if fault.Serious(all.Problems) {
				t.Errorf("problems: %v", all.Problems)
			}
		}
		t.Run(name+"/folder", func(t *testing.T) { check(t, openIn(t, c.files, ".", Options{})) })
		t.Run(name+"/image", func(t *testing.T) {
			check(t, openIn(t, synth.Files{"d.iso": synth.ISO(c.files)}, "d.iso", Options{}))
		})
	}
}

func TestAnUnknownFileIsExcusedOnlyWhereADiscHasItsSoftware(t *testing.T) {
	disc := synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("1", 1), synth.ImagePath(1): pac}
	with := func(name string, data []byte) synth.Files { return merged(disc, synth.Files{name: data}) }
	one := list{"IMG0001"}
	folderCases{
		"in a folder of the disc": {
			with("WIN/SETUP.EX_", large), account{pictures: one, passedOver: list{"WIN/SETUP.EX_: disc file"}},
		},
		"named as a track": {with("WIN/A.BIN", nil), account{pictures: one, passedOver: list{"WIN/A.BIN: small file"}}},
		"at the top, smaller than a picture": {
			with("A.DAT", large[:endOfBase-1]), account{pictures: one, passedOver: list{"A.DAT: disc file"}},
		},
		"at the top, as large as a picture": {
			with("A.DAT", large[:endOfBase]), account{pictures: one, problems: list{"A.DAT: other-format"}},
		},
		"among the pictures": {
			with(
				"PHOTO_CD/IMAGES/A.DAT",
				large,
			),
			account{pictures: one, problems: list{"PHOTO_CD/IMAGES/A.DAT: other-format"}},
		},
		"named as an archive": {
			with("WIN/A.SIT", noise(99)), account{pictures: one, problems: list{"WIN/A.SIT: other-format"}},
		},
		"in a folder that is no copy of a disc": {
			synth.Files{"WIN/SETUP.EX_": large}, account{problems: list{"WIN/SETUP.EX_: other-format"}},
		},
		"anywhere in a disc image": {
			synth.Files{"d.iso": synth.ISO(with("A.DAT", large))}, account{pictures: list{"d/IMG0001"}},
		},
		"small sidecars among the pictures": {with("PHOTO_CD/IMAGES/sums", noise(5000)), account{pictures: one}},
		"a title screen outside a disc": {
			synth.Files{"IMG0001.PCD": pac, "OVERVIEW.PCD": synth.Overview(pac), "STARTUP.PCD": pac},
			account{pictures: one, notes: list{"OVERVIEW.PCD: other-content", "STARTUP.PCD: other-content"}},
		},
	}.run(t)
}

func TestWhatIsKeptAsAnOriginal(t *testing.T) {
	const extension = "PHOTO_CD/IPE/IMG0001/64BASE/IMG0001.IC"
	disc := synth.Files{
		synth.ImagePath(1): overwritten(claims16Base, restrictedAt, []byte("\x01A.USE")), synth.ImagePath(2): pac,
		extension: {1}, "PHOTO_CD/RIGHTS/A.USE": []byte("mine"), "PHOTO_CD/NOTES.TXT": nil, "README.TXT": nil,
	}
	inTopFolder := list{synth.ImagePath(1), synth.ImagePath(2), extension, "PHOTO_CD/NOTES.TXT", "PHOTO_CD/RIGHTS/A.USE"}
	for name, c := range map[string]struct {
		files  synth.Files
		source string
		want   list
	}{
		"of a copied disc, all in PHOTO_CD": {disc, ".", inTopFolder},
		"of a disc image, all": {
			synth.Files{"d.iso": synth.ISO(merged(disc, synth.Files{"README.TXT": {1}, "PHOTO_CD/NOTES.TXT": {1}}))},
			"d.iso", append(inTopFolder[:5:5], "README.TXT"),
		},
		"of IMAGES, also what belongs to its pictures": {
			disc, "PHOTO_CD/IMAGES", list{"IMG0001.PCD", "IMG0002.PCD", "IPE/IMG0001/64BASE/IMG0001.IC", "RIGHTS/A.USE"},
		},
		"of one picture, nothing of the others": {disc, synth.ImagePath(2), list{"IMG0002.PCD"}},
		"of a renamed PHOTO_CD, only the disc's parts": {
			synth.Files{"H/IMAGES/IMG0001.PCD": pac, "H/RIGHTS.USE": {1}, "H/letter.txt": {1}},
			".", list{"H/IMAGES/IMG0001.PCD", "H/RIGHTS.USE"},
		},
		"of loose files, the pictures and what is left of any": {
			synth.Files{
				"a.pcd": pac, "b": headerlessPac, "c.pcd": []byte("two\nlines"), "d": pac[:3000],
				"cloud.pcd": []byte("# .PCD v0.7\n"), "e.dat": large, "f.txt": nil,
			},
			".", list{"a.pcd", "b", "c.pcd", "d"},
		},
		"of a collection, nothing of a disc that has no pictures": {
			synth.Files{"a.pcd": pac, "d.iso": synth.ISO(synth.Files{"A.TXT": {1}})}, ".", list{"a.pcd"},
		},
		"but all of a disc that may have lost them": {
			synth.Files{"a.pcd": pac, "d.iso": synth.ISO(synth.Files{"A.PCD": headerlessPac, "A.TXT": {1}})},
			".", list{"a.pcd", "d/A.PCD", "d/A.TXT"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			checkList(t, "originals", originalsOf(openIn(t, c.files, c.source, Options{}).Catalog().Flatten()), c.want)
		})
	}
}

func TestTheOneFileThatTheUserNamesIsAlwaysExamined(t *testing.T) {
	const startup = "PHOTO_CD/STARTUP.PCD"
	files := synth.Files{synth.ImagePath(1): pac, startup: pac, "a.jpg": headerlessPac}
	for source, want := range map[string]account{
		startup: {pictures: list{"STARTUP"}},
		"a.jpg": {rescued: list{"a.jpg"}, problems: list{"a.jpg: lost-header"}},
	} {
		t.Run(source, func(t *testing.T) {
			want.check(t, openIn(t, files, source, Options{Rescue: true}).Catalog().Flatten())
		})
	}
}
