package catalog

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

var pac = synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac

func account(t *testing.T, files synth.Files) *Contents {
	t.Helper()
	source, err := Open(testenv.Write(t, t.TempDir(), files), Options{})
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, source.Close()) })
	return source.Catalog().Flatten()
}

func TestPictureNames(t *testing.T) {
	for path, want := range map[string]string{
		"PHOTO_CD/IMAGES/IMG0001.PCD": "IMG0001", "a/photo_cd/images/img0002.pcd;1": "a/IMG0002", "Aunt.pcd": "Aunt",
		".pcd": ".pcd", "x.dat": "x.dat",
	} {
		if got := pictureName(path); got != want {
			t.Errorf("%s is named %s", path, got)
		}
	}
}

func TestHeadersAndTheDirectoryGiveVerdicts(t *testing.T) {
	iso := synth.ISO(synth.Files{"A.PCD": pac})
	all := account(t, synth.Files{
		"cut.pcd":   pac[:500_000],
		"headless":  slices.Concat(pac[:2048], make([]byte, 2048), pac[4096:]),
		"part.pcd":  pac[:3000],
		"page.pcd":  []byte("<html>\n404\n"),
		"notes.pcd": []byte("two\nlines"),
		"short.iso": iso[:len(iso)-9000],
		"info.pcd":  pac,
	})
	var got []string
	for _, p := range all.Problems {
		got = append(got, fmt.Sprint(p.Path, " ", p.Cause))
	}
	want := "cut.pcd file-cut-short, headless lost-header, notes.pcd other-format, page.pcd file-cut-short, " +
		"part.pcd file-cut-short, short.iso/A.PCD image-cut-short"
	if strings.Join(got, ", ") != want || len(all.Pictures) != 3 {
		t.Errorf("%d pictures, and %q", len(all.Pictures), got)
	}
}

func TestAFailureToReadIsNoVerdictOnAPicture(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac})
	source, err := Open(dir, Options{})
	testenv.Check(t, err)
	defer source.Close()
	testenv.Check(t, os.Truncate(dir+"/a.pcd", 9000))
	if err := source.Catalog().Flatten().Pictures[0].Decode(decode.Base, nil).Err; !fault.IsTransient(err) {
		t.Errorf("got %v", err)
	}
}

func TestTheSerialNumberReachesEachPicture(t *testing.T) {
	all := account(t, synth.Files{"a/PHOTO_CD/INFO.PCD": synth.Info("4711", 1), "a/" + synth.ImagePath(1): pac})
	if all.Discs[0].Serial != "4711" || all.Pictures[0].Serial != "4711" || all.Discs[0].Created.Year() != 1994 {
		t.Errorf("%+v", all.Discs)
	}
}

func TestLitterBesideAnArchivesOnlyDiscKeepsItsPaths(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	for litter, want := range map[string]string{"RESOURCE.FRK/A.PCD": "trip/IMG0001", "._a.pcd": "IMG0001"} {
		packed := synth.ZIP(synth.Files{"trip/" + synth.ImagePath(1): pac, litter: {0}}, synth.Stored)
		source, err := Open(testenv.Write(t, t.TempDir(), synth.Files{"d.zip": packed})+"/d.zip", Options{})
		testenv.Check(t, err)
		if got := source.Catalog().Flatten().Pictures[0].Name; got != want {
			t.Errorf("beside %s it is %s, want %s", litter, got, want)
		}
		testenv.Check(t, source.Close())
	}
}
