package output

import (
	"archive/zip"
	"io/fs"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
)

// testdata/calibrated.zip was made by the releases 0fab7fa and f344ea2, from a Base picture of a target that
// package it8test drew. Each ran these commands for the models matrix and lut, and the encodings srgb and prophoto:
//
//	pcdfs profile target.pcd reference.txt --model MODEL -o MODEL.icc
//	pcdfs export target.pcd out --resolutions base16 --encodings ycc --view MODEL-ENCODING=ENCODING,profile=MODEL.icc
//
// Both wrote the same profiles and the same planes, byte for byte, so the archive has those once.
func TestProfilesOfTheReleasesGiveTheSamePixels(t *testing.T) {
	archive, err := zip.OpenReader("testdata/calibrated.zip")
	testenv.Check(t, err)
	defer archive.Close()
	read := func(t *testing.T, name string) []byte {
		data, err := fs.ReadFile(archive, name)
		testenv.Check(t, err)
		return data
	}
	img := &decode.Image{Resolution: decode.Base16, Pix: read(t, "target.ycc")}
	profiles := map[string][]byte{"matrix.icc": read(t, "matrix.icc"), "lut.icc": read(t, "lut.icc")}
	t.Chdir(testenv.Write(t, t.TempDir(), profiles)) // a comma in the path would end the option
	for model, otherModel := range map[string]string{"matrix": "lut", "lut": "matrix"} {
		for _, encoding := range []string{"srgb", "prophoto"} {
			t.Run(model+" to "+encoding, func(t *testing.T) {
				folders, err := Folders(nil, []string{"x=" + encoding + ",profile=" + model + ".icc"})
				testenv.Check(t, err)
				suffix := "-" + encoding + folders[0].Extension()
				for _, release := range []string{"0fab7fa", "f344ea2"} {
					if !folders[0].Matches(read(t, release+"/"+model+suffix), img) {
						t.Errorf("the pixels are not those of %s", release)
					}
					if folders[0].Matches(read(t, release+"/"+otherModel+suffix), img) {
						t.Errorf("the pixels are those that %s made with the other profile", release)
					}
				}
			})
		}
	}
}
