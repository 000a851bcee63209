package imagefile

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pcdfs/color"
	"pcdfs/internal/dev/testenv"
)

// noise has grey pixels that are lighter or darker than mid grey by amplitude.
func noise(width, height, amplitude int) picture {
	p, r := picture{Raster: Raster{Width: width, Height: height, Bits: 8}}, rand.NewPCG(1, 1)
	for range width * height {
		grey := byte(128 + amplitude*(int(r.Uint64()>>63)*2-1))
		p.pixels = append(p.pixels, grey, grey, grey)
	}
	return p
}

func mounted(tb testing.TB, p picture) []byte {
	layout := JPEG(p.Raster)
	reader := layout.NewReader(p.rows)
	defer reader.Close()
	pieces, err := reader.Pieces(0, int(layout.Size()))
	testenv.Check(tb, err)
	return slices.Concat(pieces...)
}

func TestPinnedLadder(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, c := range []struct {
		name          string
		picture       picture
		size, quality int
		hash          string
	}{
		{"Base/16", noise(192, 128, 20), 56 << 10, 92, "d74855868c3e2bd2"},
		{"Base/4", noise(256, 384, 127), 128 << 10, 85, "e728d83b98b6d018"},
		{"Base", noise(768, 512, 127), 320 << 10, 75, "f2a728388bfa13f6"},
		{"fine grain", noise(1536, 1024, 3), 800 << 10, 92, "e1ca0fe23e148961"},
		{"coarse grain", noise(1536, 1024, 20), 800 << 10, 85, "72e29af861319d2e"},
		{"faint noise", noise(1536, 1024, 40), 800 << 10, 75, "1bf1ae4de7d74cda"},
		{"noise", noise(1536, 1024, 80), 800 << 10, 50, "9c57a99eb47dd3ea"},
		{"black and white noise", noise(1024, 1536, 127), 800 << 10, 25, "96f61490b50dcdaa"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var file []byte
			for _, cores := range []int{1, 5} {
				runtime.GOMAXPROCS(cores)
				file = mounted(t, c.picture)
				hash := fmt.Sprintf("%.8x", sha256.Sum256(file))
				if len(file) != c.size || JPEGQuality(file) != c.quality || hash != c.hash {
					t.Fatalf("on %d cores: %d bytes, quality %d, hash %s", cores, len(file), JPEGQuality(file), hash)
				}
			}
			if !MatchesJPEG(file, c.picture.Raster, c.picture.rows) {
				t.Error("its pixels are not those of an export at that quality")
			}
		})
	}
}

// No picture is known to need the last step, so it is given a body that is too small for the others.
func TestPinnedLastResort(t *testing.T) {
	p := noise(192, 128, 127)
	body := jpegBody{raster: p.Raster, size: 2000}
	defer body.release()
	whole := span{data: make([]byte, body.size)}
	body.read(whole, p.rows)
	file := slices.Concat(mounted(t, p)[:jpegHeadSize], whole.data)
	if hash := fmt.Sprintf("%.8x", sha256.Sum256(file)); ReadJPEG(file) == nil || hash != "4310aa5ae59494f9" {
		t.Errorf("it cannot be read, or hashes to %s", hash)
	}
}

func TestTheLastResortFitsAnyPicture(t *testing.T) {
	values := jpegLadder()[len(jpegLadder())-1].values
	const meanBits, valueBits, endBits, stuffing, bandEnd, tables = 22, 26, 4, 2, 4, 200
	for width := 192; width <= maxSide; width *= 2 {
		r := Raster{Width: width * 2 / 3, Height: width}
		blocks := r.Width * r.Height * 6 / (unitSide * unitSide)
		most := blocks*(meanBits+(values-1)*valueBits+endBits)/8*stuffing + r.bands()*bandEnd + tables
		if most > r.jpegBodySize() || JPEG(r).Size() != int64(jpegHeadSize+r.jpegBodySize()) {
			t.Errorf("%d pixels wide: up to %d bytes, in a file of %d", width, most, JPEG(r).Size())
		}
	}
}

func TestAnyPartOfAPaddedJPEGCanBeMadeAgain(t *testing.T) {
	p := noise(192, 256, 30)
	want := mounted(t, p)[jpegHeadSize:]
	body := jpegBody{raster: p.Raster, size: len(want)}
	body.chooseQuality(p.rows)
	body.release()
	edges := []int{0, len(want) - 2, len(want) - 1, len(want)}
	for _, start := range body.starts {
		at := len(body.tables) + start
		edges = append(edges, at-2, at-1, at, at+1)
	}
	rapid.Check(t, func(t *rapid.T) {
		a, b := rapid.SampledFrom(edges).Draw(t, "a"), rapid.SampledFrom(edges).Draw(t, "b")
		got := span{bytes.Repeat([]byte{1}, max(a, b)-min(a, b)), min(a, b)}
		if body.read(got, p.rows); !bytes.Equal(got.data, want[min(a, b):max(a, b)]) {
			t.Error("the bytes differ")
		}
	})
}

func TestAScanMayFillItsBodyExactly(t *testing.T) {
	p := noise(192, 128, 20)
	whole := mounted(t, p)
	exact := len(withoutFill(whole)) - jpegHeadSize
	for size, quality := range map[int]int{exact + 1: 92, exact: 92, exact - 1: 85} {
		body, dst := jpegBody{raster: p.Raster, size: size}, span{data: make([]byte, size)}
		body.read(dst, p.rows)
		body.release()
		if file := slices.Concat(whole[:jpegHeadSize], dst.data); ReadJPEG(file) == nil || JPEGQuality(file) != quality {
			t.Errorf("%d bytes in a body of %d: it cannot be read, or has quality %d", exact, size, JPEGQuality(file))
		}
	}
}

func withoutFill(file []byte) []byte {
	end := len(file) - len(endOfImage)
	for file[end-1] == 0xFF {
		end--
	}
	return append(file[:end:end], endOfImage...)
}

func TestLongTagsLeaveThePictureAsItIs(t *testing.T) {
	p := noise(192, 128, 20)
	plain := mounted(t, p)
	for _, length := range []int{20_000, 70_000} {
		p.Metadata.Rights = strings.Repeat("x", length)
		if file := mounted(t, p); !bytes.HasSuffix(file, plain[jpegHeadSize:]) || ReadJPEG(file) == nil {
			t.Errorf("a notice of %d letters changes it", length)
		}
	}
}

// BenchmarkMountedQuality reports the quality that each picture of Kodak's sample disc gets.
func BenchmarkMountedQuality(b *testing.B) {
	for number := 1; number <= 24; number++ {
		name := fmt.Sprintf("IMG%04d", number)
		b.Run(name, func(b *testing.B) {
			p := realPicture(b, "pcd0992/"+name+".PCD", color.SRGB)
			var file []byte
			for b.Loop() {
				file = mounted(b, p)
			}
			b.ReportMetric(float64(JPEGQuality(file)), "quality")
			b.ReportMetric(float64(8*(len(withoutFill(file))-jpegHeadSize))/float64(p.Width*p.Height), "bits/pixel")
		})
	}
}
