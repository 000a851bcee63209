package catalog

import (
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/synth"
)

// firstExtension stands for the 64Base files of a disc's first picture.
var firstExtension = synth.Files{
	"PHOTO_CD/IPE/IMG0001/64BASE/IMG0001.IC": []byte("control"), "PHOTO_CD/IPE/IMG0001/64BASE/Y0001.ICR": []byte("rows"),
}

func TestAPictureGetsOnlyItsOwn64BaseFiles(t *testing.T) {
	all := contentsOf(t, merged(firstExtension, synth.Files{
		synth.ImagePath(1): claims16Base, synth.ImagePath(2): claims16Base, "PHOTO_CD/MORE/IMG0001.PCD": claims16Base,
	}))
	account{pictures: list{"IMG0001", "IMG0002", "PHOTO_CD/MORE/IMG0001"}}.check(t, all)
	for i, p := range all.Pictures {
		wantBest, wantFiles := decode.Base16x, 1
		if i == 0 {
			wantBest, wantFiles = decode.Base64x, 3
		}
		if p.Best != wantBest || len(p.Files()) != wantFiles {
			t.Errorf("%s has %v in %d files", p.Name, p.Best, len(p.Files()))
		}
	}
}

func TestEvery64BaseFileHasItsPictureOrIsReported(t *testing.T) {
	orphaned := list{"PHOTO_CD/IPE/IMG0001: absent-picture"}
	with := func(name string, data []byte) synth.Files { return merged(firstExtension, synth.Files{name: data}) }
	folderCases{
		"of a renamed picture": {
			with("PHOTO_CD/IMAGES/gran.pcd", claims16Base), account{pictures: list{"gran"}, problems: orphaned},
		},
		"of a picture that was moved out of IMAGES": {
			with("PHOTO_CD/MORE/IMG0001.PCD", claims16Base),
			account{pictures: list{"PHOTO_CD/MORE/IMG0001"}, problems: orphaned},
		},
		"of a picture with no 16Base": {
			with(synth.ImagePath(1), pac),
			account{pictures: list{"IMG0001"}, problems: list{synth.ImagePath(1) + ": corrupt-data"}},
		},
		"of a picture with no header": {
			with(synth.ImagePath(1), headerlessPac), account{problems: list{synth.ImagePath(1) + ": lost-header"}},
		},
		"in another archive": {
			synth.Files{
				"1.zip": synth.ZIP(synth.Files{synth.ImagePath(1): claims16Base}, synth.Stored),
				"2.zip": synth.ZIP(firstExtension, synth.Stored),
			},
			account{pictures: list{"1/IMG0001"}, problems: list{"2.zip/PHOTO_CD/IPE/IMG0001: absent-picture"}},
		},
		"taken out of IPE": {
			synth.Files{"a/64base/A.IC": {1}, "a/64base/A.ICR": {1}, "b/64base/notes.txt": {1}},
			account{problems: list{"a/64base: absent-picture"}, passedOver: list{"b/64base/notes.txt: text file"}},
		},
		"with any name, in IPE": {
			synth.Files{"IPE/A/64BASE/rows": {1}}, account{problems: list{"IPE/A: absent-picture"}},
		},
		"but not litter there": {
			synth.Files{"IPE/A/64BASE/Thumbs.db": {1}}, account{passedOver: list{"IPE/A/64BASE/Thumbs.db: system file"}},
		},
		"loose": {synth.Files{"IMG0001.ICR": noise(99)}, account{problems: list{"IMG0001.ICR: absent-picture"}}},
		"a picture in such a folder is still one": {
			synth.Files{"64BASE/a.pcd": pac}, account{pictures: list{"64BASE/a"}},
		},
	}.run(t)
}

func TestAPictureAmongOrphaned64BaseFilesIsDelivered(t *testing.T) {
	all := contentsOf(t, synth.Files{"A/IPE/B/64BASE/c.pcd": pac})
	checkList(t, "pictures", namesOf(all.Pictures), list{"A/IPE/B/64BASE/c"})
}

func TestOrphaned64BaseFilesAreKept(t *testing.T) {
	checkList(t, "originals", originalsOf(contentsOf(t, synth.Files{"64BASE/A.ICR": {1}})), list{"64BASE/A.ICR"})
}
