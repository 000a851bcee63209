package icc

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/portable"
)

var (
	square = Curve{F: func(v float64) float64 { return v * v }, Samples: 1024}
	mixing = portable.Matrix{{0.5, 0.3, 0.16}, {0.25, 0.65, 0.1}, {0.02, 0.1, 0.7}}
	swap   = func(v portable.Vector) portable.Vector { return portable.Vector{v[1], v[0], v[2]} }
)

func TestProfilesReadBackAsWritten(t *testing.T) {
	want := func(v portable.Vector) cie.Lab { return cie.ToLab(mixing.Apply(v.Map(square.F))) }
	for name, data := range map[string][]byte{
		"matrix": Matrix(Input, Label{}, [3]Curve{square, square, square}, mixing),
		"table":  Table(Label{}, [3]Func{identity, identity, identity}, 33, want),
		"version 4": Stages{
			Affine: swap, Middle: square, Matrix: mixing.Mul(portable.Matrix{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}),
		}.Input(Label{}),
	} {
		p, err := Parse(data)
		if err != nil || p.TakesYCC {
			t.Fatalf("%s: %v", name, err)
		}
		for _, v := range []portable.Vector{{1, 1, 1}, {0.2, 0.7, 0.4}, {0.9, 0.3, 0.1}} {
			if off := cie.DeltaE76(p.Lab(v), want(v)); !(off < 0.2) {
				t.Errorf("%s is off by %v at %v", name, off, v)
			}
		}
		for size := 0; size < len(data); size += 97 {
			if _, err := Parse(data[:size]); err == nil {
				t.Fatalf("%s was taken with %d of %d bytes", name, size, len(data))
			}
		}
	}
}

func TestPhotoYCCIsKnownByItsGreys(t *testing.T) {
	data := Table(Label{}, [3]Func{identity, identity, identity}, 9, func(v portable.Vector) cie.Lab {
		return cie.Lab{100 * v[0], 100 * (v[2] - 137.0/255), -100 * (v[1] - 156.0/255)}
	})
	for _, colours := range []string{"RGB ", "YCbr", "3CLR"} {
		copy(data[deviceSpaceAt:], colours)
		if p, err := Parse(data); err != nil || !p.TakesYCC {
			t.Errorf("%s: %v", colours, err)
		}
	}
}

// No change to one byte of a version 4 table's directory may panic.
func TestACorruptVersion4Table(t *testing.T) {
	table := Stages{Affine: swap, Matrix: mixing}.encode()
	refused := 0
	for i := 8; i < len(table); i++ {
		changed := append([]byte(nil), table...)
		changed[i] ^= 0xFF
		var p Profile
		if p.readTable(changed) != nil {
			refused++
		} else {
			p.Lab(portable.Vector{1, 0, 0.5})
		}
	}
	if refused < 20 {
		t.Errorf("only %d changes were refused", refused)
	}
}

func TestParametricCurves(t *testing.T) {
	for name, c := range map[string]struct {
		kind       uint16
		parameters []float64
		low, high  float64 // at 0.125 and at 0.75
	}{
		"a power":                   {0, []float64{2}, 0.015625, 0.5625},
		"a power of a line":         {1, []float64{2, 2, -1}, 0, 0.25},
		"the same with an offset":   {2, []float64{2, 2, -1, 0.25}, 0.25, 0.5},
		"a line below a knee":       {3, []float64{2, 2, -1, 0.5, 0.25}, 0.0625, 0.25},
		"the same with two offsets": {4, []float64{2, 2, -1, 0.5, 0.25, 0.5, 0.125}, 0.1875, 0.75},
	} {
		t.Run(name, func(t *testing.T) {
			data := append(be.AppendUint16(typed("para"), c.kind), 0, 0)
			for _, p := range c.parameters {
				data = be.AppendUint32(data, uint32(int32(p*65536)))
			}
			curves, err := readThreeCurves(slices.Repeat(data, 3))
			if err != nil {
				t.Fatal(err)
			}
			if low, high := curves[2](0.125), curves[2](0.75); math.Hypot(low-c.low, high-c.high) > 1e-9 {
				t.Errorf("got %v and %v", low, high)
			}
			if _, _, err := readCurve(data[:len(data)-1]); err == nil {
				t.Error("it was read without its last byte")
			}
		})
	}
}

func TestTheColorimetricTableIsPreferred(t *testing.T) {
	table := func(lightness float64) []byte {
		return lut16([3]Func{identity, identity, identity}, identity, 2, 2, func(portable.Vector) portable.Vector {
			return portable.Vector{lightness, 0.5, 0.5}
		})
	}
	p, err := Parse(
		assemble(version2, Input, rgbSpace+labSpace, Label{}, tag{"A2B0", table(0.2)}, tag{"A2B1", table(0.8)}),
	)
	if err != nil {
		t.Fatal(err)
	}
	if got := p.Lab(portable.Vector{})[0]; math.Abs(got-80) > 0.5 {
		t.Errorf("L* is %v, want 80", got)
	}
}

func TestRefusedProfiles(t *testing.T) {
	for name, c := range map[string]struct {
		at    int
		patch string
		want  string
	}{
		"another kind of file":        {magicAt, "RIFF", "not an ICC profile"},
		"for a printer":               {deviceSpaceAt, "CMYK", `for "CMYK" values`},
		"YCbCr that is not PhotoYCC":  {deviceSpaceAt, yCbCrSpace, "not PhotoYCC"},
		"a device link":               {connectionSpaceAt, rgbSpace, "neither XYZ nor Lab"},
		"a matrix that leads to Lab":  {connectionSpaceAt, labSpace, "neither a table nor"},
		"more tags than fit":          {tagCountAt, "\xff\xff\xff\xff", "corrupt"},
		"a tag that runs off the end": {directoryAt + tagSizeAt, "\xff\xff\xff\xff", "corrupt"},
	} {
		t.Run(name, func(t *testing.T) {
			data := Matrix(Input, Label{}, [3]Curve{}, mixing)
			copy(data[c.at:], c.patch)
			if _, err := Parse(data); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}
