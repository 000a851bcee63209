package icc

import (
	"slices"
	"unicode/utf16"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/portable"
)

// Class is a profile's device class.
type Class string

// The classes that pcdfs writes.
const (
	Input      Class = "scnr"
	Display    Class = "mntr"
	Link       Class = "link"
	ColorSpace Class = "spac"
)

// Func is a curve from 0–1 to 0–1.
type Func = func(float64) float64

// Label is the text that a profile carries.
type Label struct {
	Description string
	Device      string // optional: what the profile describes
}

// What Label.Device says in the profiles that pcdfs makes from a target. Stored
// profiles depend on these words.
const (
	RIMMDevice  = "Photo CD as pcdfs rimm values"
	OtherDevice = "A scanner or camera, not a Photo CD"
)

const (
	version2  = 0x02400000
	version4  = 0x04300000
	copyright = "No copyright, use freely"
)

type tag struct {
	signature string
	data      []byte
}

// typed returns the start of a tag's data, for a type's signature.
func typed(signature string) []byte { return append([]byte(signature), 0, 0, 0, 0) }

// padded adds zeros up to a multiple of four bytes.
func padded(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }

func appendFixed(b []byte, v portable.Vector) []byte {
	for _, x := range v {
		b = be.AppendUint32(b, uint32(portable.Round(x, 65536)))
	}
	return b
}

// appendUnit appends a number from 0 to 1 as 16 bits.
func appendUnit(b []byte, x float64) []byte {
	return be.AppendUint16(b, uint16(portable.Round(min(max(x, 0), 1), 65535)))
}

func appendSamples(b []byte, f Func, n int) []byte {
	for i := range n {
		b = appendUnit(b, f(float64(i)/float64(n-1)))
	}
	return b
}

func xyzTag(v portable.Vector) []byte { return appendFixed(typed("XYZ "), v) }

// Curve is a curve as a profile stores it. The zero Curve is the identity.
type Curve struct {
	F       Func
	Samples int
	Gamma   float64 // instead of F
}

func (c Curve) encode() []byte {
	if c.Gamma != 0 {
		return be.AppendUint16(be.AppendUint32(typed("curv"), 1), uint16(portable.Round(c.Gamma, 256)))
	}
	return appendSamples(be.AppendUint32(typed("curv"), uint32(c.Samples)), c.F, c.Samples)
}

// textTag returns a text in the type that the version has for descriptions. Version 2 takes only ASCII.
func textTag(version uint32, s string) []byte {
	if version == version2 {
		ascii := []byte(s)
		for i, c := range ascii {
			if c < ' ' || c > '~' {
				ascii[i] = '?'
			}
		}
		// The terminator, then empty Unicode and ScriptCode forms.
		return slices.Concat(be.AppendUint32(typed("desc"), uint32(len(s)+1)), ascii, make([]byte, 1+8+70))
	}
	units := utf16.Encode([]rune(s))
	b := append(typed("mluc"), "\x00\x00\x00\x01\x00\x00\x00\x0cenUS"...)
	b = be.AppendUint32(be.AppendUint32(b, uint32(2*len(units))), 28)
	for _, u := range units {
		b = be.AppendUint16(b, u)
	}
	return b
}

// assemble returns a whole profile: the header, the tags that every profile has, and the given ones. spaces is the
// signatures of the device's space and the connection space. Equal tags share their data.
func assemble(version uint32, class Class, spaces string, label Label, tags ...tag) []byte {
	notice := append(typed("text"), copyright+"\x00"...)
	if version == version4 {
		notice = textTag(version, copyright)
	}
	common := []tag{{"desc", textTag(version, label.Description)}, {"cprt", notice}}
	if class != Link {
		common = append(common, tag{"wtpt", xyzTag(cie.D50)})
	}
	if label.Device != "" {
		common = append(common, tag{"dmdd", textTag(version, label.Device)})
	}
	tags = append(common, tags...)

	b := make([]byte, directoryAt+entrySize*len(tags))
	be.PutUint32(b[versionAt:], version)
	copy(b[classAt:], class)
	copy(b[deviceSpaceAt:], spaces)
	copy(b[dateAt:], "\x07\xea\x00\x01\x00\x01") // a fixed date, so that the bytes never change
	copy(b[magicAt:], magic)
	copy(b[illuminantAt:], appendFixed(nil, cie.D50))
	be.PutUint32(b[tagCountAt:], uint32(len(tags)))
	offsets := map[string]int{}
	for i, t := range tags {
		if offsets[string(t.data)] == 0 {
			offsets[string(t.data)] = len(b)
			b = padded(append(b, t.data...))
		}
		entry := b[directoryAt+entrySize*i:]
		copy(entry, t.signature)
		be.PutUint32(entry[tagOffsetAt:], uint32(offsets[string(t.data)]))
		be.PutUint32(entry[tagSizeAt:], uint32(len(t.data)))
	}
	be.PutUint32(b[profileSizeAt:], uint32(len(b)))
	return b
}

// Matrix returns a version 2 RGB profile of three curves and a matrix to XYZ.
func Matrix(class Class, label Label, curves [3]Curve, colorants portable.Matrix) []byte {
	var tags []tag
	for i, column := range colorants.Transposed() {
		channel := "rgb"[i : i+1]
		tags = append(tags, tag{channel + "XYZ", xyzTag(column)}, tag{channel + "TRC", curves[i].encode()})
	}
	return assemble(version2, class, "RGB XYZ ", label, tags...)
}

func identity(x float64) float64 { return x }

// appendGrid samples f at points³ places, the first axis changing slowest.
func appendGrid(b []byte, points int, f func(portable.Vector) portable.Vector) []byte {
	last := float64(points - 1)
	for i := range points * points * points {
		first, second, third := float64(i/points/points), float64(i/points%points), float64(i%points)
		for _, x := range f(portable.Vector{first / last, second / last, third / last}) {
			b = appendUnit(b, x)
		}
	}
	return b
}

// lut16 returns a version 2 table of 16 bits: three input curves, a grid of so many points a side, and one output
// curve for all channels. Each curve has so many samples.
func lut16(inputs [3]Func, output Func, samples, points int, grid func(portable.Vector) portable.Vector) []byte {
	b := append(typed("mft2"), 3, 3, byte(points), 0)
	for _, row := range portable.Identity {
		b = appendFixed(b, row)
	}
	b = be.AppendUint16(be.AppendUint16(b, uint16(samples)), uint16(samples))
	for _, f := range inputs {
		b = appendSamples(b, f, samples)
	}
	return append(appendGrid(b, points, grid), slices.Repeat(appendSamples(nil, output, samples), 3)...)
}

// Table returns a version 2 RGB input profile of three curves and a table of colours.
//
// The connection space is XYZ, which unlike Lab reaches to twice white. The
// table holds the lightness of X, Y and Z, so it interpolates just as Lab would.
func Table(label Label, curves [3]Func, points int, grid func(portable.Vector) cie.Lab) []byte {
	top := cie.Lightness(maxXYZ)
	output := func(v float64) float64 { return cie.Luminance(float64(v*top)) / maxXYZ }
	table := lut16(curves, output, 1024, points, func(v portable.Vector) portable.Vector {
		return grid(v).XYZ().Map(func(x float64) float64 { return cie.Lightness(x) / top })
	})
	return assemble(version2, Input, "RGB XYZ ", label, tag{"A2B0", table})
}

// LabIdentity returns the profile of pictures that hold CIELAB D50.
func LabIdentity(label Label) []byte {
	table := lut16([3]Func{identity, identity, identity}, identity, 2, 2,
		func(v portable.Vector) portable.Vector { return v })
	return assemble(version2, ColorSpace, "Lab Lab ", label, tag{"A2B0", table}, tag{"B2A0", table})
}

// Stages is a version 4 transform. Its fields apply in their order. Affine must be an affine map: it is stored as a
// grid of just its eight corners, which is then exact.
type Stages struct {
	First  Curve
	Affine func(portable.Vector) portable.Vector
	Middle Curve
	Matrix portable.Matrix
	Offset portable.Vector
	Last   Curve
}

func (s Stages) encode() []byte {
	thrice := func(c Curve) []byte { return slices.Repeat(padded(c.encode()), 3) }
	var matrix []byte
	for _, row := range append(s.Matrix[:], s.Offset) {
		matrix = appendFixed(matrix, row)
	}
	gridHeader := []byte{0: 2, 1: 2, 2: 2, 16: 2, 19: 0} // two points on each axis, and two bytes a sample
	table := appendGrid(gridHeader, 2, s.Affine)

	b := append(append(typed("mAB "), 3, 3, 0, 0), make([]byte, 20)...)
	for i, part := range [][]byte{thrice(s.Last), matrix, thrice(s.Middle), table, thrice(s.First)} {
		be.PutUint32(b[12+4*i:], uint32(len(b)))
		b = append(b, part...)
	}
	return b
}

// maxXYZ is the largest value of the XYZ connection space.
const maxXYZ = 65535.0 / 32768

// perceptualBlack is where version 4 puts black in the perceptual intent, as a share of white.
const perceptualBlack = 0.0034731

// Input returns an RGB input profile; s must end in XYZ with its matrix.
func (s Stages) Input(label Label) []byte {
	s.Matrix = s.Matrix.Scaled(1 / maxXYZ)
	perceptual := s
	perceptual.Matrix = s.Matrix.Scaled(1 - perceptualBlack)
	perceptual.Offset = portable.Identity.Scaled(perceptualBlack / maxXYZ).Apply(cie.D50)
	return assemble(version4, Input, "RGB XYZ ", label, tag{"A2B0", perceptual.encode()}, tag{"A2B1", s.encode()})
}

// Link returns a device link from YCbCr codes to RGB codes.
func (s Stages) Link(label Label) []byte {
	noSequence := be.AppendUint32(typed("pseq"), 0)
	return assemble(version4, Link, "YCbrRGB ", label, tag{"pseq", noSequence}, tag{"A2B0", s.encode()})
}
