package output

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"image"
	imagepng "image/png"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/synth"
)

// pattern is a bright picture from a formula, so that no other change can alter it.
func pattern(turns decode.Rotation) *decode.Image {
	img := &decode.Image{Resolution: decode.Base4, Rotation: turns, Pix: make([]byte, decode.Base4.Bytes())}
	for i := range img.Pix {
		img.Pix[i] = byte(130 + i*i>>13%30)
		if i < 384*256 {
			img.Pix[i] = byte(i%384*i/384/400 + i*i>>9%9)
		}
	}
	return img
}

func write(t *testing.T, recipe string, img *decode.Image) (*Folder, []byte) {
	t.Helper()
	folders, err := Folders(nil, []string{"x=" + recipe})
	testenv.Check(t, err)
	var file imagefile.Memory
	p := &catalog.Picture{Header: decode.Header{Rotation: img.Rotation}}
	testenv.Check(t, folders[0].Write(&file, p, catalog.Decoded{Image: img}, 92))
	return folders[0], file.Data
}

func readPNG(t *testing.T, recipe string, img *decode.Image) image.Image {
	_, data := write(t, recipe, img)
	return imagefile.ReadPNG(data)
}

func TestRotateAndMirror(t *testing.T) {
	for turns := range decode.Rotation(4) {
		plain := readPNG(t, "srgb", pattern(turns))
		right, bottom := plain.Bounds().Dx()-1, plain.Bounds().Dy()-1
		for options, to := range map[string]func(x, y int) (int, int){
			"rotate=90":        func(x, y int) (int, int) { return bottom - y, x },
			"rotate=180":       func(x, y int) (int, int) { return right - x, bottom - y },
			"rotate=270":       func(x, y int) (int, int) { return y, right - x },
			"mirror":           func(x, y int) (int, int) { return right - x, y },
			"mirror,rotate=90": func(x, y int) (int, int) { return y, x },
		} {
			turned := readPNG(t, "srgb,"+options, pattern(turns))
			for i := 0; i < (right+1)*(bottom+1); i += 7 {
				if x, y := i%(right+1), i/(right+1); plain.At(x, y) != turned.At(to(x, y)) {
					t.Fatalf("%s after %d turns differs at %d,%d", options, turns, x, y)
				}
			}
		}
	}
}

func TestHDRIsTheJPEGAndAMap(t *testing.T) {
	_, plain := write(t, "jpeg", pattern(1))
	_, data := write(t, "hdr", pattern(1))
	picture, gainMap := imagefile.SplitJPEGs(data)
	if !bytes.HasSuffix(picture, plain[bytes.LastIndex(plain, []byte("\xff\xda")):]) ||
		imagefile.ReadJPEG(gainMap).Bounds().Max != image.Pt(128, 192) {
		t.Error("the picture is not jpeg's, or the map is not half its size")
	}
	if float64(len(data)) > 1.3*float64(len(plain)) {
		t.Errorf("%d bytes against %d", len(data), len(plain))
	}
}

func TestFilesMatchTheirPictureAndNoOther(t *testing.T) {
	for _, recipe := range []string{"hdr", "dng", "dng,rotate=90", "jpeg,highlights"} {
		folder, data := write(t, recipe, pattern(0))
		changed := slices.Clone(data)
		changed[len(data)-200] ^= 0x10
		name := "x" + folder.Extension()
		if !folder.MatchesAt(data, pattern(0), 92) || folder.Matches(changed, pattern(0)) ||
			folder.Matches(data, pattern(2)) {
			t.Errorf("%s is misjudged", recipe)
		}
		if !IsIntact(name, data) || IsIntact(name, data[:len(data)-9]) {
			t.Errorf("%s: a cut is not seen", recipe)
		}
	}
}

// Export recognises a compressed DNG by compressing it again, so its tiles must be the same in every release.
func TestPinnedDNGTiles(t *testing.T) {
	_, data := write(t, "dng", pattern(1))
	const want = "65f8a8009bad2af1020753cb"
	_, tiles, _ := bytes.Cut(data, []byte("\xff\xd8\xff\xc3")) // the first one starts so
	if got := fmt.Sprintf("%.12x", sha256.Sum256(tiles)); got != want {
		t.Errorf("they hash to %s, want %s", got, want)
	}
}

// Export compares a JPEG without a checksum by writing it again, so these must be the same on every CPU.
func TestPinnedJPEGs(t *testing.T) {
	for recipe, want := range map[string]string{"jpeg": "266930177a822abaea1e4620", "hdr": "31f8fa46c0715f279d904561"} {
		if _, data := write(t, recipe, pattern(1)); fmt.Sprintf("%.12x", sha256.Sum256(data)) != want {
			t.Errorf("%s hashes to %.12x, want %s", recipe, sha256.Sum256(data), want)
		}
	}
}

func TestViewsNamedDNGOrHDRKeepWorking(t *testing.T) {
	views := []string{"dng=srgb,exposure=-1", "HDR=rimm"}
	folders, err := Folders(MountDefaults(), views)
	testenv.Check(t, err)
	all, err := AllFolders(views)
	testenv.Check(t, err)
	if folders[3].Extension() != ".png" || Profiles(folders)["dng.icc"] == nil || len(all) != len(Names()) {
		t.Errorf("dng has %s files, and there are %d folders", folders[3].Extension(), len(all))
	}
}

func TestRefusedViews(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), map[string][]byte{"a.icc": space.RIMM.Profile()}))
	for view, want := range map[string]string{
		"srgb":                       "write it as",
		"a/b=srgb":                   "letters, digits",
		"jpeg=srgb":                  "built-in folder",
		"Original=srgb":              "built-in folder",
		"x=gif":                      "unknown encoding",
		"x=srgb,sepia":               "unknown option",
		"x=srgb,mono,mono":           "given twice",
		"x=srgb,rotate=45":           "not 90, 180 or 270",
		"x=srgb,tint=101":            "from -100 to 100",
		"x=srgb,tint=NaN":            "from -100 to 100",
		"x=srgb,date=":               "neither scan nor a date",
		"x=srgb,date=94":             "neither scan nor a date",
		"x=srgb,date=1799":           "neither scan nor a date",
		"x=srgb,date=1994-13":        "neither scan nor a date",
		"x=srgb,date=1994-02-30":     "neither scan nor a date",
		"x=hdr,highlights":           "neither profile nor highlights",
		"x=hdr,profile=a.icc":        "neither profile nor highlights",
		"x=video,profile=a.icc":      "video rendering",
		"x=rimm8,profile=a.icc,mono": "plain rimm values",
	} {
		if _, err := Folders(nil, []string{view}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", view, err, want)
		}
	}
}

func TestTheCodesTakeNoOptionThatWouldChangeThem(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), map[string][]byte{"a.icc": space.RIMM.Profile()}))
	forTIFF := []string{"rotate=90", "mirror", "date=1994"}
	others := []string{
		"exposure=1", "temperature=5000", "tint=5", "highlights", "mono", "matrix=madden-burns", "profile=a.icc",
	}
	for _, option := range slices.Concat(forTIFF, others) {
		_, rawErr := Folders(nil, []string{"x=ycc," + option})
		_, tiffErr := Folders(nil, []string{"x=ycctiff," + option})
		if rawErr == nil || (tiffErr == nil) != slices.Contains(forTIFF, option) {
			t.Errorf("%s: ycc gives %v, and ycctiff %v", option, rawErr, tiffErr)
		}
	}
}

func TestAViewIsRecordedInItsFiles(t *testing.T) {
	img := &decode.Image{Resolution: decode.Base16, Pix: make([]byte, decode.Base16.Bytes())}
	for _, e := range encodings {
		if recipe := e.name + ",mirror"; e.write != nil {
			if _, data := write(t, recipe, img); !bytes.Contains(data, []byte("<pcdfs:View>"+recipe+"<")) {
				t.Errorf("%s is not", recipe)
			}
		}
	}
}

func TestAJPEGHasACaptionOnlyToWarn(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Detail: decode.Base16}.Encode().Pac
	source, err := catalog.Open(testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac}), catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	p, img := source.Catalog().Flatten().Pictures[0], pattern(0)
	folders, err := Folders([]string{"jpeg"}, nil)
	testenv.Check(t, err)
	for name, c := range map[string]struct {
		decoded catalog.Decoded
		want    string
		grade   Grade
	}{
		"whole":    {catalog.Decoded{Image: img}, "", AsStored},
		"doubtful": {catalog.Decoded{Image: img, Doubt: &decode.Doubt{}}, "doubtful", AsStored},
		"salvaged": {catalog.Decoded{Image: img, Err: &decode.DamageError{Rows: []decode.Rows{{}}}}, "salvaged", Damaged},
	} {
		t.Run(name, func(t *testing.T) {
			var file imagefile.Memory
			testenv.Check(t, folders[0].Write(&file, p, c.decoded, DefaultQuality))
			_, caption, _ := strings.Cut(string(file.Data), `"x-default">`)
			if got, _, _ := strings.Cut(caption, ":"); got != c.want || GradeOf(p, c.decoded) != c.grade {
				t.Errorf("the caption starts %q, and the grade is %v", got, GradeOf(p, c.decoded))
			}
		})
	}
}

// Kodak's own conversions use the equations of its bulletin PCD042 and no table,
// so they judge the doubling of chroma too.
func TestKodaksConversions(t *testing.T) {
	for _, number := range []string{"04", "05", "23"} {
		file, err := os.Open(testenv.Corpus(t, "pcd0992/IMG00"+number+".PCD"))
		testenv.Check(t, err)
		img, err := decode.Decode(file, decode.Base)
		testenv.Check(t, errors.Join(err, file.Close()))
		want, err := imagepng.Decode(bytes.NewReader(testenv.Read(t, testenv.Corpus(t, "pcd0992/kodak-"+number+".png"))))
		testenv.Check(t, err)
		var sum, overTwo, count float64
		img.UprightRows(0, want.Bounds().Dy(), func(row int, y, c1, c2 []byte) {
			for x := range y {
				r, g, b, _ := want.At(x, row).RGBA()
				signal := space.Signal(portable.Vector{float64(y[x]), float64(c1[x]), float64(c2[x])})
				for c, kodak := range []uint32{r >> 8, g >> 8, b >> 8} {
					off := math.Abs(min(max(signal[c]*1.3584/space.LumaStep, 0), 255) - float64(kodak))
					sum, count = sum+off, count+1
					if off > 2 {
						overTwo++
					}
				}
			}
		})
		t.Logf("%s: off by %.2f codes on average, and %.2f%% by over 2", number, sum/count, 100*overTwo/count)
		if sum/count > 0.7 || overTwo/count > 0.03 {
			t.Error("that is too far")
		}
	}
}
