package catalog

import (
	"strings"
	"testing"

	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestNameOf(t *testing.T) {
	for file, want := range map[string]string{
		"PHOTO_CD/IMAGES/IMG0001.PCD":             "IMG0001",
		"a/photo_cd/images/img0002.pcd;1":         "a/IMG0002",
		"a/PHOTO_CD/IPE/IMG0003/64BASE/Y0001.ICR": "a/IMG0003",
		"Aunt.pcd": "Aunt",
		".pcd":     ".pcd",
		"...pcd":   "...pcd",
		"x.dat":    "x.dat",
	} {
		if got := NameOf(file); got != want {
			t.Errorf("%s is named %s, want %s", file, got, want)
		}
	}
}

// The suffixes are pinned, because they are a part of mounted paths.
func TestEveryPictureHasANameOfItsOwn(t *testing.T) {
	longest := strings.Repeat("a", maxName)
	for name, c := range map[string]struct {
		pictures, discs list // their paths in the source
		want            list
	}{
		"one name in two cases":          {pictures: list{"a.pcd", "A.pcd"}, want: list{"A", "a~0c7741"}},
		"with and without the extension": {pictures: list{"a.pcd", "a"}, want: list{"a", "a~0c7741"}},
		"the suffixed name is taken too": {
			pictures: list{"a", "a.pcd", "A~0c7741"}, want: list{"A~0c7741", "a", "a~b7d92b"},
		},
		"a picture and a folder":        {pictures: list{"a.pcd", "a/b.pcd"}, want: list{"a", "a/b"}},
		"a folder named like its files": {pictures: list{"a.pcd", "a.PNG/b.pcd"}, want: list{"a.PNG/b", "a~0c7741"}},
		"a disc and a picture":          {pictures: list{"d.pcd"}, discs: list{"d.iso"}, want: list{"d", "d~805558"}},
		"a disc and a folder":           {pictures: list{"d/a.pcd"}, discs: list{"d.iso"}, want: list{"d/a", "d~805558"}},
		"a disc named like a picture's file": {
			pictures: list{"d.pcd"}, discs: list{"d.png.iso"}, want: list{"d", "d.png~85b5cc"},
		},
		"the longest name": {pictures: list{longest}, want: list{longest}},
		"a longer one, cut between characters": {
			pictures: list{longest[1:] + "é"}, want: list{longest[1:] + "~4e8f38"},
		},
		"Windows-1252":                   {pictures: list{"é/K\xf6ln.pcd"}, want: list{"é/Köln"}},
		"that starts like a UTF-16 mark": {pictures: list{"\xff\xfeab"}, want: list{"ÿþab"}},
	} {
		t.Run(name, func(t *testing.T) {
			var files []*volume.File
			for _, name := range c.pictures {
				files = append(files, memoryFile(name, pac))
			}
			v := folderOf(files...)
			for _, name := range c.discs {
				v.Discs = append(v.Discs, volume.Disc{Path: name, IsImage: true})
			}
			var got list
			for _, item := range mustOpen(t, discOf(v)).Names {
				got = append(got, item.Path)
			}
			checkList(t, "names", got, c.want)
		})
	}
}

func TestOriginalsKeepTheirCaseAndTheirLength(t *testing.T) {
	long := strings.Repeat("z", 255)
	v := folderOf(memoryFile("A.pcd", pac), memoryFile("a.pcd", pac), memoryFile(long, pac))
	checkList(t, "originals", originalsOf(mustOpen(t, discOf(v)).Flatten()), list{"A.pcd", "a.pcd", long})
}

func TestAPictureOfADiscHasOneNameWhicheverPartIsTheSource(t *testing.T) {
	for _, source := range []string{".", "PHOTO_CD", "PHOTO_CD/IMAGES", synth.ImagePath(7)} {
		all := openIn(t, synth.Files{synth.ImagePath(7): pac}, source, Options{}).Catalog().Flatten()
		checkList(t, source, namesOf(all.Pictures), list{"IMG0007"})
	}
}

func TestLitterBesideAnArchivesOnlyDiscKeepsItsPaths(t *testing.T) {
	for litter, want := range map[string]string{"RESOURCE.FRK/A.PCD": "trip/IMG0001", "._a.pcd": "IMG0001"} {
		packed := synth.ZIP(synth.Files{"trip/" + synth.ImagePath(1): pac, litter: {0}}, synth.Stored)
		all := openIn(t, synth.Files{"d.zip": packed}, "d.zip", Options{}).Catalog().Flatten()
		checkList(t, "beside "+litter, namesOf(all.Pictures), list{want})
	}
}
