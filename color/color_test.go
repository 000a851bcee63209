package color_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"pcdfs/color"
	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/dev/testenv"
)

func converter(tb testing.TB, e color.Encoding, opts color.Options) *color.Converter {
	tb.Helper()
	c, err := color.NewConverter(e, opts)
	testenv.Check(tb, err)
	return c
}

func convert(c *color.Converter, y, c1, c2 int) (out [3]int) {
	var dst [6]byte
	c.Row(dst[:], []byte{byte(y)}, []byte{byte(c1)}, []byte{byte(c2)})
	for i := range out {
		out[i] = int(dst[i])
		if c.Bits() == 16 {
			out[i] = int(binary.LittleEndian.Uint16(dst[2*i:]))
		}
	}
	return out
}

func abs(n int) int { return max(n, -n) }

func ExampleConverter_Row() {
	c, err := color.NewConverter(color.SRGB, color.Options{})
	if err != nil {
		panic(err)
	}
	rgb := make([]byte, 6)
	c.Row(rgb, []byte{79, 182}, []byte{156, 156}, []byte{137, 137}) // 20% grey and white
	fmt.Printf("%d\n", rgb)
	// Output: [135 135 135 247 247 247]
}

func TestKodakGreyScale(t *testing.T) {
	rimm := converter(t, color.RIMM, color.Options{})
	for y, want := range map[int]float64{79: 0.2, 182: 1, 255: 2} {
		if got := space.RIMM.Decode(float64(convert(rimm, y, 156, 137)[1]) / 65535); math.Abs(got-want) > 0.003 {
			t.Errorf("Y %d is %.4f of white, want %v", y, got, want)
		}
	}
	rimm8 := converter(t, color.RIMM8, color.Options{})
	for y := range 256 {
		if got := convert(rimm8, y, 156, 137); got != [3]int{y, y, y} {
			t.Errorf("Y %d is 8-bit RIMM %v", y, got)
		}
	}
}

func TestRenderingRow(t *testing.T) {
	srgb := converter(t, color.SRGB, color.Options{})
	for y, want := range map[int]int{
		8: 7, 16: 20, 34: 51, 53: 87, 79: 135, 128: 212, 163: 239, 182: 247, 199: 250, 215: 252, 229: 253, 255: 255,
	} {
		if got := convert(srgb, y, 156, 137); got != [3]int{want, want, want} {
			t.Errorf("Y %d gives %v, want %d", y, got, want)
		}
	}
}

// Table 3 of PCD042 rounds Y and the video level apart, so by Y it holds within a code.
func TestVideoTable(t *testing.T) {
	video := converter(t, color.Video, color.Options{})
	for _, row := range [][3]int{
		{8, 11, 13}, {16, 22, 23}, {34, 46, 47}, {53, 72, 71}, {67, 91, 88}, {79, 107, 102}, {98, 134, 126},
		{114, 156, 145}, {128, 175, 161}, {141, 192, 176}, {152, 207, 188}, {163, 221, 201}, {173, 235, 213},
		{182, 247, 223}, {188, 255, 229}, {199, 271, 240}, {215, 292, 249}, {229, 311, 253}, {243, 330, 254},
		{255, 347, 255},
	} {
		byLevel := 255 * space.VideoLevel(float64(row[1])/1.3584*space.LumaStep)
		if byY := convert(video, row[0], 156, 137)[0]; abs(byY-row[2]) > 1 || math.Abs(byLevel-float64(row[2])) > 1e-6 {
			t.Errorf("row %v: got %d by Y and %v by level", row, byY, byLevel)
		}
	}
}

func TestCorpusVectors(t *testing.T) {
	rows, err := csv.NewReader(bytes.NewReader(testenv.Read(t, testenv.Corpus(t, "color-vectors.csv")))).ReadAll()
	testenv.Check(t, err)
	for column, e := range []color.Encoding{color.RIMM, color.RIMM8, color.SRGB, color.Video} {
		c, worst, sum := converter(t, e, color.Options{}), 0, 0
		for _, row := range rows[1:] {
			number := func(i int) int {
				n, err := strconv.Atoi(row[i])
				testenv.Check(t, err)
				return n
			}
			for i, got := range convert(c, number(0), number(1), number(2)) {
				off := abs(got - number(3+3*column+i))
				worst, sum = max(worst, off), sum+off
			}
		}
		mean := float64(sum) / float64(3*len(rows[1:]))
		t.Logf("%s: worst %d, mean %.4f", rows[0][3+3*column], worst, mean)
		if worst > map[int]int{8: 1, 16: 16}[c.Bits()] || !(mean < 1) {
			t.Errorf("%s is out of tolerance", rows[0][3+3*column])
		}
	}
}

// reference is the pipeline in floating point, for the spaces that hold a rendering.
func reference(s *space.Space, light portable.Vector) cie.Lab {
	stored := s.FromLight.Apply(light).Map(func(v float64) float64 { return min(max(v, 0), s.Max) })
	return cie.ToLab(space.ToXYZ.Mul(s.FromLight.Inverse()).Apply(stored))
}

func shown(s *space.Space, codes [3]int) cie.Lab {
	if s.Opponent {
		return cie.Lab{float64(codes[0]) / 655.35, float64(int16(codes[1])) / 256, float64(int16(codes[2])) / 256}
	}
	v := portable.Vector{float64(codes[0]) / 65535, float64(codes[1]) / 65535, float64(codes[2]) / 65535}
	return cie.ToLab(space.ToXYZ.Mul(s.FromLight.Inverse()).Apply(v.Map(s.Decode)))
}

func eachColour(visit func(y, c1, c2 int, scene portable.Vector)) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 3000 {
		y, c1, c2 := r.IntN(256), 106+r.IntN(100), 87+r.IntN(100)
		visit(y, c1, c2, space.Scene(portable.Vector{float64(y), float64(c1), float64(c2)}))
	}
}

func TestWideEncodings(t *testing.T) {
	for e, s := range map[color.Encoding]*space.Space{
		color.ProPhoto: space.ProPhoto, color.ProStar: space.ProStar, color.ECI: space.ECI, color.Adobe: space.Adobe,
		color.Lab: space.Lab,
	} {
		for _, stops := range []float64{0, -0.7, 5} {
			c := converter(t, e, color.Options{Exposure: stops})
			eachColour(func(y, c1, c2 int, scene portable.Vector) {
				want := reference(s, scene.Map(func(v float64) float64 { return space.Render(v * math.Exp2(stops)) }))
				if max(math.Abs(want[1]), math.Abs(want[2])) > 127 {
					return
				}
				if got := shown(s, convert(c, y, c1, c2)); cie.DeltaE2000(got, want) > 0.15 {
					t.Fatalf("encoding %d at %v stops, YCC %d %d %d: got %.3f, want %.3f", e, stops, y, c1, c2, got, want)
				}
			})
		}
	}
}

func TestAdjustments(t *testing.T) {
	pixel := func(e color.Encoding, opts color.Options, y, c1, c2 int) [3]int {
		return convert(converter(t, e, opts), y, c1, c2)
	}
	if got := pixel(color.RIMM8, color.Options{Exposure: -1}, 255, 156, 137); got != [3]int{182, 182, 182} {
		t.Errorf("a stop below 200%% is %v, want white", got)
	}
	if got := pixel(color.Video, color.Options{Exposure: -1}, 255, 156, 137); got != [3]int{223, 223, 223} {
		t.Errorf("a stop below 200%% is %v in video, want white", got)
	}
	if got := pixel(color.SRGB, color.Options{Mono: true}, 100, 120, 180); got[0] != got[1] || got[1] != got[2] {
		t.Errorf("mono gives %v", got)
	}
	for kelvin, sign := range map[float64]int{3200: 1, 5500: 1, 6500: 0, 9000: -1} {
		got := pixel(color.SRGB, color.Options{Temperature: kelvin}, 79, 156, 137)
		if min(max(got[2]-got[0], -1), 1) != sign {
			t.Errorf("grey at %v K gives %v", kelvin, got)
		}
	}
	want := space.MaddenBurns.Apply(space.Signal(portable.Vector{100, 120, 180}).Map(space.Linear)).Map(space.RIMM.Encode)
	for i, got := range pixel(color.RIMM, color.Options{MaddenBurns: true}, 100, 120, 180) {
		if math.Abs(float64(got)-65535*want[i]) > 1.5 {
			t.Errorf("equation 9, channel %d: got %d, want %.1f", i, got, 65535*want[i])
		}
	}
}

func tableProfile(label icc.Label) []byte {
	curve := func(v float64) float64 { return portable.Pow(v, 0.8) }
	return icc.Table(label, [3]icc.Func{curve, curve, curve}, 9, func(v portable.Vector) cie.Lab {
		return cie.Lab(portable.Matrix{{25, 55, 10}, {70, -70, 0}, {0, 60, -60}}.Apply(v))
	})
}

func TestCalibration(t *testing.T) {
	for name, data := range map[string][]byte{"matrix": space.RIMM.Profile(), "table": tableProfile(icc.Label{})} {
		profile, err := icc.Parse(data)
		testenv.Check(t, err)
		calibrated := color.Options{Profile: data}
		lab, rimm := converter(t, color.Lab, calibrated), converter(t, color.RIMM, calibrated)
		eachColour(func(y, c1, c2 int, _ portable.Vector) {
			codes := convert(rimm, y, c1, c2)
			want := profile.Lab(
				portable.Vector{float64(codes[0]) / 65535, float64(codes[1]) / 65535, float64(codes[2]) / 65535},
			)
			if xyz := want.XYZ(); min(xyz[0], xyz[1], xyz[2]) < 0 || max(math.Abs(want[1]), math.Abs(want[2])) > 127 {
				return
			}
			if got := shown(space.Lab, convert(lab, y, c1, c2)); cie.DeltaE2000(got, want) > 0.3 {
				t.Fatalf("%s, YCC %d %d %d: got %.2f, want %.2f", name, y, c1, c2, got, want)
			}
		})
		if !bytes.Equal(rimm.Profile(), data) {
			t.Errorf("%s: rimm does not embed the calibration", name)
		}
	}
}

func TestRefusedOptions(t *testing.T) {
	input, another := space.RIMM.Profile(), tableProfile(icc.Label{Device: icc.OtherDevice})
	huge := icc.Matrix(icc.Input, icc.Label{}, [3]icc.Curve{}, portable.Identity.Scaled(4.1))
	for name, c := range map[string]struct {
		encoding color.Encoding
		opts     color.Options
		want     string
	}{
		"unknown encoding":          {99, color.Options{}, "unknown encoding"},
		"adjusted codes":            {color.YCC, color.Options{Mono: true}, "take no options"},
		"calibrated codes":          {color.YCC, color.Options{Profile: input}, "take no options"},
		"NaN exposure":              {color.SRGB, color.Options{Exposure: math.NaN()}, "exposure must"},
		"too much exposure":         {color.SRGB, color.Options{Exposure: 5.01}, "exposure must"},
		"candlelight":               {color.SRGB, color.Options{Temperature: 2499}, "temperature must"},
		"too much tint":             {color.SRGB, color.Options{Tint: -101}, "tint must"},
		"another matrix for video":  {color.Video, color.Options{MaddenBurns: true}, "does not use the matrix"},
		"calibrated video":          {color.Video, color.Options{Profile: input}, "video rendering as well"},
		"calibrated highlights":     {color.SRGB, color.Options{Profile: input, Highlights: true}, "with a profile"},
		"calibrated, adjusted rimm": {color.RIMM, color.Options{Profile: input, Exposure: 1}, "plain rimm values"},
		"film profile for rimm":     {color.RIMM, color.Options{Profile: filmProfile()}, "describes PhotoYCC"},
		"display profile":           {color.SRGB, color.Options{Profile: space.SRGB.Profile()}, "only an input"},
		"device link":               {color.SRGB, color.Options{Profile: space.DeviceLink()}, "neither XYZ nor Lab"},
		"cut profile":               {color.SRGB, color.Options{Profile: input[:900]}, "cut short"},
		"another device's profile":  {color.SRGB, color.Options{Profile: another}, "another device"},
		"profile of huge weights":   {color.SRGB, color.Options{Profile: huge}, "beyond ±4"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := color.NewConverter(c.encoding, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

// filmProfile returns a made-up profile whose input is PhotoYCC codes.
func filmProfile() []byte {
	same := func(v float64) float64 { return v }
	return icc.Table(icc.Label{}, [3]icc.Func{same, same, same}, 9, func(v portable.Vector) cie.Lab {
		return cie.Lab{10 + 80*v[0], 60 * (v[2] - 137.0/255), -60 * (v[1] - 156.0/255)}
	})
}

func TestAFilmProfileTakesTheCodesThemselves(t *testing.T) {
	profile, err := icc.Parse(filmProfile())
	testenv.Check(t, err)
	lab := converter(t, color.Lab, color.Options{Profile: filmProfile()})
	eachColour(func(y, c1, c2 int, _ portable.Vector) {
		want := profile.Lab(portable.Vector{float64(y) / 255, float64(c1) / 255, float64(c2) / 255})
		if got := shown(space.Lab, convert(lab, y, c1, c2)); cie.DeltaE2000(got, want) > 0.3 {
			t.Fatalf("YCC %d %d %d: got %.2f, want %.2f", y, c1, c2, got, want)
		}
	})
}

// TestEveryColourAgainstFloatingPoint, which has the tag system, does this for all colours.
func TestPrecomputingChangesNoByte(t *testing.T) {
	plain, fast := converter(t, color.SRGB, color.Options{}), converter(t, color.SRGB, color.Options{})
	fast.PrecomputeMuted()
	eachColour(func(y, c1, c2 int, _ portable.Vector) {
		var got, want [3 * 256]byte // the table serves only whole blocks of pixels that it has
		row := func(code int) []byte { return bytes.Repeat([]byte{byte(code)}, 256) }
		plain.Row(want[:], row(y), row(c1), row(c2))
		if fast.Row(got[:], row(y), row(c1), row(c2)); got != want {
			t.Fatalf("YCC %d %d %d gives %v, want %v", y, c1, c2, got[:3], want[:3])
		}
	})
}

// Stored files depend on these bytes: all 2^24 inputs and the profile, on every
// CPU and with every build tag. A release must not change a hash.
func TestPinnedOutput(t *testing.T) {
	for name, c := range map[string]struct {
		encoding color.Encoding
		opts     color.Options
		want     string
	}{
		"srgb":       {color.SRGB, color.Options{}, "08dd201aa40792eca37cc73d"},
		"rimm":       {color.RIMM, color.Options{}, "9a44bc5b99c99de8933f058d"},
		"rimm8":      {color.RIMM8, color.Options{}, "03e626dd6ea72f884f44ab99"},
		"ycc":        {color.YCC, color.Options{}, "888be7122a171785345e687e"},
		"video":      {color.Video, color.Options{}, "046d3b06691095c25654a95f"},
		"prophoto":   {color.ProPhoto, color.Options{}, "9ecaf753c8712f8f04c584f6"},
		"prostar":    {color.ProStar, color.Options{}, "15923405e2de64fc34a14a3d"},
		"eci":        {color.ECI, color.Options{}, "9fd156d467aca62d0eedc8c6"},
		"adobe":      {color.Adobe, color.Options{}, "57c1e194b8af8b71c451abe0"},
		"lab":        {color.Lab, color.Options{}, "e6c8c790ae2f8d8d181714cc"},
		"dng":        {color.Linear, color.Options{}, "e9222779da308d9e801c0280"},
		"highlights": {color.SRGB, color.Options{Highlights: true, Tint: 20}, "599e3b943b963cf019218a3c"},
		"view": {
			color.RIMM, color.Options{Exposure: -0.7, Temperature: 3200, MaddenBurns: true}, "1c510ce354029ceb41d9910d",
		},
		"calibrated": {
			color.Adobe, color.Options{Mono: true, Profile: tableProfile(icc.Label{})}, "09cd46235d4fde8220f5f528",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			conv, hash := converter(t, c.encoding, c.opts), sha256.New()
			y, c1, c2, dst := make([]byte, 1<<16), make([]byte, 1<<16), make([]byte, 1<<16), make([]byte, 3<<13*conv.Bits())
			for high := range 256 {
				for i := range y {
					y[i], c1[i], c2[i] = byte(i), byte(i>>8), byte(high)
				}
				conv.Row(dst, y, c1, c2)
				hash.Write(dst)
			}
			hash.Write(conv.Profile())
			if got := fmt.Sprintf("%.12x", hash.Sum(nil)); got != c.want {
				t.Errorf("%s hashes to %s, want %s", name, got, c.want)
			}
		})
	}
}

func FuzzProfile(f *testing.F) {
	f.Add(space.RIMM.Profile())
	f.Add(tableProfile(icc.Label{Device: icc.RIMMDevice}))
	f.Add(bytes.Replace(space.Adobe.Profile(), []byte("mntr"), []byte("scnr"), 1))
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := color.NewConverter(color.SRGB, color.Options{Profile: data}); err == nil {
			if a, b := convert(c, 255, 0, 255), convert(c, 255, 0, 255); a != b {
				t.Errorf("one colour gave %v and %v", a, b)
			}
		}
	})
}
