package icc

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"pcdfs/internal/colorimetry/portable"
)

// MaxSize is the largest profile that Parse accepts.
const MaxSize = 16 << 20

// Profile is the transform from a profile's three device values to the connection space. The values pass through
// Curves. In a matrix profile Colorants follows. In a table profile Grid follows, then Middle, Matrix and Offset if it
// is of version 4, and then Outputs.
type Profile struct {
	Class  Class
	Device string // as in Label
	// TakesYCC means that the device values are PhotoYCC codes, not RGB.
	TakesYCC bool

	Curves    [3]Func
	Colorants portable.Matrix

	Points [3]int   // along each axis of Grid
	Grid   []uint16 // three values a point, the first axis changing slowest; nil in a matrix profile
	// A version 4 table has these between Grid and Outputs. Otherwise Middle holds nil.
	Middle [3]Func
	Matrix portable.Matrix
	Offset portable.Vector

	Outputs [3]Func // from 0–1 to L*a*b* or XYZ
	IsLab   bool    // the connection space is Lab, not XYZ
}

var errCorrupt = errors.New("the profile is cut short or corrupt")

// Parse reads a profile for RGB or PhotoYCC values that has a table, or three curves and a matrix.
// Of several tables it takes the colorimetric one.
func Parse(b []byte) (*Profile, error) {
	if err := checkHeader(b); err != nil {
		return nil, err
	}
	tags, err := readTags(b)
	if err != nil {
		return nil, err
	}
	p := &Profile{Class: Class(signatureAt(b, classAt)), IsLab: signatureAt(b, connectionSpaceAt) == labSpace}
	if device := tags["dmdd"]; bytes.HasPrefix(device, []byte("desc")) {
		device, _, _ = bytes.Cut(device[tagValuesAt:], []byte{0})
		p.Device = string(device)
	}
	const colorimetric, perceptual = "A2B1", "A2B0"
	for _, intent := range []string{colorimetric, perceptual} {
		if table := tags[intent]; table != nil {
			if err := p.readTable(table); err != nil {
				return nil, err
			}
			p.TakesYCC = p.hasPhotoYCCGreys()
			break
		}
	}
	if device := signatureAt(b, deviceSpaceAt); device != rgbSpace && !p.TakesYCC {
		return nil, fmt.Errorf("the profile is for %q values that are not PhotoYCC", device)
	}
	if p.Grid == nil {
		return p, p.readMatrix(tags)
	}
	return p, nil
}

// checkHeader returns an error unless b is a whole profile, with room for its directory, between spaces that are read.
func checkHeader(b []byte) error {
	if len(b) < directoryAt || signatureAt(b, magicAt) != magic {
		return errors.New("not an ICC profile")
	}
	statedSize, tagCount := int64(be.Uint32(b[profileSizeAt:])), int64(be.Uint32(b[tagCountAt:]))
	device, connection := signatureAt(b, deviceSpaceAt), signatureAt(b, connectionSpaceAt)
	switch {
	case len(b) > MaxSize:
		return fmt.Errorf("the profile is larger than %d MiB", MaxSize>>20)
	case max(statedSize, directoryAt+entrySize*tagCount) > int64(len(b)):
		return errCorrupt
	case device != rgbSpace && device != yCbCrSpace && device != threeChannelSpace:
		return fmt.Errorf("the profile is for %q values, not RGB or PhotoYCC", strings.TrimSpace(device))
	case connection != xyzSpace && connection != labSpace:
		return errors.New("the profile leads to neither XYZ nor Lab")
	}
	return nil
}

// readTags returns the data of each tag by its signature. It leaves out tags that are too short to hold anything.
func readTags(b []byte) (map[string][]byte, error) {
	tags := map[string][]byte{}
	for i := range int(be.Uint32(b[tagCountAt:])) {
		entry := b[directoryAt+entrySize*i:]
		offset, size := int64(be.Uint32(entry[tagOffsetAt:])), int64(be.Uint32(entry[tagSizeAt:]))
		if offset+size > int64(len(b)) {
			return nil, errCorrupt
		}
		if size >= tagValuesAt {
			tags[signatureAt(entry, 0)] = b[offset : offset+size]
		}
	}
	return tags, nil
}

// hasPhotoYCCGreys reports whether the profile turns PhotoYCC's neutral codes into greys. The header cannot tell: in a
// profile for PhotoYCC it may say RGB, YCbCr or just three colours.
func (p *Profile) hasPhotoYCCGreys() bool {
	const c1, c2, greyish = 156.0 / 255, 137.0 / 255, 30 // some leave white at D65
	dark, light := p.Lab(portable.Vector{0.15, c1, c2}), p.Lab(portable.Vector{0.7, c1, c2})
	return light[0]-dark[0] > 30 && max(math.Hypot(dark[1], dark[2]), math.Hypot(light[1], light[2])) < greyish
}

// readMatrix reads the curve and the colorant of each channel.
func (p *Profile) readMatrix(tags map[string][]byte) (err error) {
	for i, channel := range []string{"r", "g", "b"} {
		column, curve := tags[channel+"XYZ"], tags[channel+"TRC"]
		if len(column) < tagBodyAt+3*fixedSize || curve == nil || p.IsLab {
			return errors.New("the profile has neither a table nor curves and a matrix")
		}
		for row := range 3 {
			p.Colorants[row][i] = fixed(column[tagBodyAt+fixedSize*row:])
		}
		if p.Curves[i], _, err = readCurve(curve); err != nil {
			return err
		}
	}
	return nil
}
