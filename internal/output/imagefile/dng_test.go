package imagefile

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/dev/testenv"
)

// numbersAt returns the SHORT, LONG, SRATIONAL and FLOAT values of the directory at an offset, by tag.
func numbersAt(file []byte, offset int) map[uint16][]float64 {
	tags := map[uint16][]float64{}
	for entry := range slices.Chunk(file[offset+2:][:12*le.Uint16(file[offset:])], 12) {
		tag, kind, count, data := le.Uint16(entry), le.Uint16(entry[2:]), int(le.Uint32(entry[4:])), entry[8:]
		size := map[uint16]int{3: 2, 4: 4, 10: 8, 11: 4}[kind]
		if size*count > 4 {
			data = file[le.Uint32(data):]
		}
		for ; count > 0 && size > 0; count, data = count-1, data[size:] {
			value := float64(le.Uint16(data))
			switch kind {
			case 4:
				value = float64(le.Uint32(data))
			case 10:
				value = float64(int32(le.Uint32(data))) / float64(le.Uint32(data[4:]))
			case 11:
				value = float64(math.Float32frombits(le.Uint32(data)))
			}
			tags[tag] = append(tags[tag], value)
		}
	}
	return tags
}

func rampRows(r Raster) Rows {
	return func(dst []byte, stride, first, end int) {
		for y := first; y < end; y++ {
			for i := range 3 * r.Width {
				le.PutUint16(dst[(y-first)*stride+2*i:], uint16(y*101+i*i>>4))
			}
		}
	}
}

// bothDNGs returns the mounted file and the exported one.
func bothDNGs(t *testing.T, r Raster) map[string][]byte {
	t.Helper()
	layout := DNG(r)
	reader := layout.NewReader(rampRows(r))
	defer reader.Close()
	var mounted []byte
	for int64(len(mounted)) < layout.Size() {
		pieces, err := reader.Pieces(int64(len(mounted)), min(int(layout.Size())-len(mounted), aheadBytes))
		testenv.Check(t, err)
		mounted = append(mounted, bytes.Join(pieces, nil)...)
	}
	var exported Memory
	testenv.Check(t, WriteDNG(&exported, r, rampRows(r)))
	return map[string][]byte{"mounted": mounted, "exported": exported.Data}
}

func TestTheToneCurveIsTheReferenceRendering(t *testing.T) {
	for form, file := range bothDNGs(t, Raster{Width: 192, Height: 128, Bits: 16}) {
		tags := numbersAt(file, 8)
		if !slices.Equal(tags[tagBaselineExposure], []float64{0}) ||
			!slices.Equal(tags[tagDefaultBlackRender], []float64{1}) {
			t.Errorf("%s: exposure %v, black %v", form, tags[tagBaselineExposure], tags[tagDefaultBlackRender])
		}
		var xs, ys []float64
		for point := range slices.Chunk(tags[tagProfileToneCurve], 2) {
			xs, ys = append(xs, point[0]), append(ys, point[1])
		}
		if len(xs) != 65 || !slices.IsSorted(xs) || !slices.IsSorted(ys) {
			t.Fatalf("%s: the curve is %v", form, tags[tagProfileToneCurve])
		}
		for x, want := range map[float64]float64{0: 0, 0.0625: 0.1305, 0.25: 0.6592, 0.5625: 0.948, 1: 1} {
			if i := slices.Index(xs, x); i < 0 || math.Abs(ys[i]-want) > 0.0001 {
				t.Errorf("%s: the curve misses (%v, %v): %v", form, x, want, ys)
			}
		}
		// These are the codes that Adobe's DNG SDK 1.7.1 gave for such a curve, and those of srgb.
		// It joins the points with a spline, and this test with lines, which may give one code more or less.
		for light, want := range map[float64]int64{0.01: 7, 0.05: 51, 0.18: 126, 0.5: 212, 1: 247, 1.4: 252} {
			got := portable.Round(space.SRGB.Encode(portable.Interpolate(xs, ys, light/2)), 255)
			if got < want-1 || got > want+1 {
				t.Errorf("%s: a grey of %v has the code %d, want %d", form, light, got, want)
			}
		}
	}
}

func TestACalibratedDNGIsNotRenderedAgain(t *testing.T) {
	for form, file := range bothDNGs(t, Raster{Width: 192, Height: 128, Bits: 16, IsCalibrated: true}) {
		tags := numbersAt(file, 8)
		if !slices.Equal(tags[tagProfileToneCurve], []float64{0, 0, 1, 1}) || tags[tagBaselineExposure][0] != 1 {
			t.Errorf("%s: curve %v, exposure %v", form, tags[tagProfileToneCurve], tags[tagBaselineExposure])
		}
	}
}

func TestTheTilesOfADNGHoldItsPixels(t *testing.T) {
	for _, r := range []Raster{{Width: 192, Height: 128}, {Width: 256, Height: 384}, {Width: 768, Height: 512}} {
		r.Bits = 16
		file := bothDNGs(t, r)["exported"]
		tags := numbersAt(file, int(numbersAt(file, 8)[tagSubDirectories][0]))
		side, stride := int(tags[tagTileWidth][0]), r.rowBytes()
		got, want := make([]byte, r.Height*stride), make([]byte, r.Height*stride)
		for i, offset := range tags[tagTileOffsets] {
			tile := decodeLossless(t, file[int(offset):][:int(tags[tagTileByteCounts][i])])
			for y := range side {
				copy(got[(i*side/r.Width*side+y)*stride+6*(i*side%r.Width):], tile[6*side*y:][:6*side])
			}
		}
		if rampRows(r)(want, stride, 0, r.Height); !bytes.Equal(got, want) {
			t.Errorf("%d×%d differs", r.Width, r.Height)
		}
	}
}

func TestBothFormsOfDNGAreRecognised(t *testing.T) {
	r := Raster{Width: 192, Height: 128, Bits: 16}
	for form, file := range bothDNGs(t, r) {
		changed := slices.Clone(file)
		changed[len(file)-r.previewBytes()-100] ^= 1
		if !MatchesDNG(file, r, rampRows(r)) || MatchesDNG(changed, r, rampRows(r)) ||
			MatchesDNG(append(file, 0), r, rampRows(r)) {
			t.Errorf("the %s one is misjudged", form)
		}
	}
}
