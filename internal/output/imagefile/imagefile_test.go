package imagefile

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"testing"
	"time"

	"pcdfs/color"
	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
)

// picture is pixels in memory.
type picture struct {
	Raster
	pixels []byte
}

func (p picture) rows(dst []byte, stride, first, end int) {
	for y := first; y < end; y++ {
		copy(dst[(y-first)*stride:], p.pixels[y*p.rowBytes():][:p.rowBytes()])
	}
}

// generated has a smooth part, a grainy part and one of extremes.
func generated(width, height, bits int) picture {
	p := picture{Raster: Raster{Width: width, Height: height, Bits: bits, Profile: []byte("a profile")}}
	r := rand.New(rand.NewPCG(1, 1))
	p.pixels = make([]byte, height*p.rowBytes())
	for i := range p.pixels {
		x, y := i%p.rowBytes(), i/p.rowBytes()
		p.pixels[i] = []byte{byte(x/16 + y), byte(x/9 + r.IntN(9)), byte(255 * r.IntN(2))}[3*y/height]
	}
	return p
}

func realPicture(tb testing.TB, name string, encoding color.Encoding) picture {
	file := bytes.NewReader(testenv.Read(tb, testenv.Corpus(tb, name)))
	header, err := decode.ReadHeader(file)
	testenv.Check(tb, err)
	img, err := decode.Decode(file, header.Highest)
	testenv.Check(tb, err)
	converter, err := color.NewConverter(encoding, color.Options{})
	testenv.Check(tb, err)
	p := picture{Raster: Raster{Bits: converter.Bits(), Profile: converter.Profile()}}
	p.Width, p.Height = img.Rotation.Upright(img.Resolution)
	p.pixels = make([]byte, p.Height*p.rowBytes())
	img.UprightRows(0, p.Height,
		func(row int, y, c1, c2 []byte) { converter.Row(p.pixels[row*p.rowBytes():], y, c1, c2) })
	return p
}

func (p picture) jpeg(tb testing.TB, quality int) []byte {
	var file Memory
	testenv.Check(tb, WriteJPEG(&file, p.Raster, p.rows, quality))
	return file.Data
}

func (p picture) ppm() []byte {
	return append(fmt.Appendf(nil, "P6\n%d %d\n255\n", p.Width, p.Height), p.pixels...)
}

func TestLosslessFilesHoldTheirPixelsAndNothingElse(t *testing.T) {
	for name, c := range map[string]struct {
		bits    int
		write   func(io.WriterAt, Raster, Rows) error
		matches func([]byte, Raster, Rows) bool
	}{"png": {8, WritePNG, MatchesPNG}, "tiff": {8, WriteTIFF, MatchesTIFF}, "tiff16": {16, WriteTIFF, MatchesTIFF}} {
		p := generated(192, 288, c.bits)
		var file Memory
		testenv.Check(t, c.write(&file, p.Raster, p.rows))
		if !c.matches(file.Data, p.Raster, p.rows) || c.matches(append(file.Data, 0), p.Raster, p.rows) {
			t.Errorf("%s: it differs, or matches with a byte after its end", name)
		}
		p.pixels[len(p.pixels)-1]++
		if c.matches(file.Data, p.Raster, p.rows) {
			t.Errorf("%s: it matches other pixels", name)
		}
	}
}

func TestALayoutHasItsSizeAndItsPixels(t *testing.T) {
	p := generated(192, 96, 8)
	for name, c := range map[string]struct {
		layout  *Layout
		matches func([]byte, Raster, Rows) bool
	}{"png": {PNG(p.Raster), MatchesPNG}, "tiff": {TIFF(p.Raster), MatchesTIFF}} {
		reader := c.layout.NewReader(p.rows)
		pieces, err := reader.Pieces(0, int(c.layout.Size()))
		if err != nil || !c.matches(bytes.Join(pieces, nil), p.Raster, p.rows) {
			t.Errorf("%s: %v", name, err)
		}
		reader.Close()
	}
}

func TestGoReadsOurJPEGs(t *testing.T) {
	for _, width := range []int{32, 192, 288} {
		p := generated(width, 288, 8)
		want := p.toYCbCr(p.rows)
		for quality, tolerance := range map[int]float64{1: 80, 50: 30, 92: 6, 100: 0.6} {
			file := p.jpeg(t, quality)
			img, err := jpeg.Decode(bytes.NewReader(file))
			testenv.Check(t, err)
			got := img.(*image.YCbCr)
			off := max(rms(got.Y, want.Y), rms(got.Cb, want.Cb), rms(got.Cr, want.Cr))
			if off > tolerance || !MatchesJPEG(file, p.Raster, p.rows) {
				t.Errorf("width %d at quality %d is off by %.2f", width, quality, off)
			}
		}
	}
}

func rms(a, b []byte) float64 {
	sum := 0.0
	for i := range b {
		sum += (float64(a[i]) - float64(b[i])) * (float64(a[i]) - float64(b[i]))
	}
	return math.Sqrt(sum / float64(len(b)))
}

func TestAsGoodAndAsSmallAsCjpeg(t *testing.T) {
	for name, qualities := range map[string][]int{"real/Portrait.PCD": {92}, "pcd0992/IMG0005.PCD": {30, 75, 92, 98}} {
		p := realPicture(t, name, color.SRGB)
		for _, quality := range qualities {
			dir := testenv.Write(t, t.TempDir(), map[string][]byte{"in.ppm": p.ppm(), "ours.jpg": p.jpeg(t, quality)})
			testenv.Run(t, dir, "cjpeg", "-baseline", "-quality", strconv.Itoa(quality), "-outfile", "theirs.jpg", "in.ppm")
			measure := func(file string) (psnr, size float64) {
				decoded, warnings := testenv.Run(t, dir, "djpeg", "-strict", file)
				if warnings != "" {
					t.Error(warnings)
				}
				data := testenv.Read(t, dir, file)
				noise := rms([]byte(decoded[len(decoded)-len(p.pixels):]), p.pixels)
				return 20 * math.Log10(255/noise), float64(len(data) - bytes.Index(data, []byte("\xff\xdb\x00")))
			}
			ourPSNR, ourSize := measure("ours.jpg")
			theirPSNR, theirSize := measure("theirs.jpg")
			t.Logf("%s at %d: %+.3f dB, %.3f of the size", name, quality, ourPSNR-theirPSNR, ourSize/theirSize)
			if ourPSNR < theirPSNR-0.1 || ourSize > 1.03*theirSize {
				t.Error("that is worse than cjpeg")
			}
		}
	}
}

// BenchmarkJPEGAgainstCjpeg has both read the pixels from a file, on one core.
func BenchmarkJPEGAgainstCjpeg(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	p := realPicture(b, "real/Portrait.PCD", color.SRGB)
	dir := testenv.Write(b, b.TempDir(), map[string][]byte{"in.ppm": p.ppm()})
	file, err := os.Open(dir + "/in.ppm")
	testenv.Check(b, err)
	defer file.Close()
	fromFile := func(dst []byte, stride, first, end int) {
		_, _ = file.ReadAt(dst[:(end-first)*stride], int64(len("P6\n2048 3072\n255\n")+first*stride))
	}
	var ours, theirs time.Duration
	for b.Loop() {
		out, err := os.Create(dir + "/ours.jpg")
		testenv.Check(b, err)
		start := time.Now()
		testenv.Check(b, WriteJPEG(out, p.Raster, fromFile, 92))
		testenv.Check(b, out.Close())
		ours, start = ours+time.Since(start), time.Now()
		testenv.Run(b, dir, "cjpeg", "-quality", "92", "-outfile", "theirs.jpg", "in.ppm")
		theirs += time.Since(start)
	}
	b.ReportMetric(ours.Seconds()*1000/float64(b.N), "ms")
	b.ReportMetric(float64(theirs)/float64(ours), "cjpeg/ours")
}
