//go:build system

package decode_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestHeaderAgreesWithExifTool(t *testing.T) {
	for _, name := range []string{"Portrait.PCD", "header-2001.pcd"} {
		path := testenv.Corpus(t, "real/"+name)
		t.Setenv("TZ", "UTC")
		h, err := decode.ReadHeader(bytes.NewReader(testenv.Read(t, path)))
		testenv.Check(t, err)
		for tag, got := range map[string]string{
			"SpecificationVersion": h.Specification, "AuthoringSoftwareRelease": h.Software, "ProductType": h.ProductType,
			"ScannerVendorID": h.Scanner.Vendor, "ScannerProductID": h.Scanner.Product,
			"ScannerSerialNumber": h.Scanner.Serial,
			"ScannerPixelSize":    h.Scanner.PixelMicrons + " micrometers", "SceneBalanceAlgorithmFilmID": h.Film,
			"CreateDate#": h.Scanned.Format("2006:01:02 15:04:05-07:00"), "ImageWorkstationMake": h.Workstation,
		} {
			if want, _ := testenv.Run(t, "", "exiftool", "-s3", "-"+tag, path); got != strings.TrimSpace(want) {
				t.Errorf("%s, %s: got %q, want %q", name, tag, got, want)
			}
		}
	}
}

func TestFFmpegReadsGeneratedPictures(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": bright().Pac})
	for res := decode.Base16; res <= decode.Base16x; res++ {
		got, _ := testenv.Run(t, dir, "ffmpeg", "-v", "error", "-lowres", fmt.Sprint(4-int(res)), "-i", "a.pcd", "-f",
			"rawvideo", "-")
		want := slices.Clone(bright().Planes[res])
		for i := len(want) * 4 / 6; i < len(want); i++ { // FFmpeg moves neutral chroma to 128
			want[i] = byte(max(int(want[i])-[]int{28, 9}[i/(len(want)/6)-4], 0))
		}
		// FFmpeg doubles to 16Base in place, and so makes the fourth sample of a plane from the
		// second below it alone, not from the second and third.
		for _, at := range []int{0, len(want) * 4 / 6, len(want) * 5 / 6} {
			if res == decode.Base16x {
				below := bright().Planes[res-1][at/4:]
				want[at+3] += below[1] - byte((int(below[1])+int(below[2])+1)/2)
			}
		}
		if got != string(want) {
			t.Errorf("%v differs", res)
		}
	}
}

func TestConvertedPicturesAreWhole(t *testing.T) {
	lines := image.NewGray(image.Rect(0, 0, 768, 512))
	for y := range 512 {
		for x := range 768 {
			if y%37 == 0 || y > 300 && y%2 == 0 || y > 400 && x%3 == 0 {
				lines.SetGray(x, y, color.Gray{Y: 255})
			}
		}
	}
	var encoded bytes.Buffer
	testenv.Check(t, png.Encode(&encoded, lines))
	dir := testenv.Write(t, t.TempDir(), synth.Files{"lines.png": encoded.Bytes()})
	for _, program := range [][]string{{"gm", "convert"}, {"convert"}} {
		for _, input := range [][]string{
			{"lines.png"}, {"rose:"}, {"logo:"}, {"-size", "768x512", "xc:black"}, {"-size", "700x333", "xc:gray50"},
			{"-size", "333x700", "gradient:red-blue"}, {"-size", "768x512", "xc:gray50", "+noise", "Poisson"},
		} {
			testenv.Run(t, dir, program[0], slices.Concat(program[1:], input, []string{"a.pcd"})...)
			expectWhole(t, fmt.Sprint(program, input), testenv.Read(t, dir, "a.pcd"))
		}
	}
}
