package color

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
)

// Options adjust a picture in linear light, before anything is clipped. The
// zero value changes nothing.
type Options struct {
	// Exposure is in stops, from −5 to 5.
	Exposure float64
	// Temperature is that of the light that the scene was really in, from 2,500 to 15,000 kelvin. Below 6,500 the
	// picture gets cooler, and above it warmer. Both 0 and 6,500 change nothing.
	Temperature float64
	// Tint is from −100 to 100. Above 0 it takes out green, and below 0 magenta.
	Tint float64
	// Highlights keeps more detail in bright areas, by compressing them more gently from mid grey up. It changes the
	// reference rendering, so it applies only to encodings that hold that, and not with Profile.
	Highlights bool
	// Mono makes the picture black and white, by keeping its luminance alone.
	Mono bool
	// MaddenBurns converts to RIMM's primaries with the matrix that Madden and Burns print as equation 9, in place of
	// the one that agrees with ICC profiles. It does not apply to Video, or with Profile.
	MaddenBurns bool
	// Profile is the bytes of an ICC input profile that describes RIMM values or PhotoYCC codes. It replaces the
	// reference rendering, and the adjustments come after it. With RIMM and RIMM8 the pixels are not changed, and
	// [Converter.Profile] returns it. It does not apply to Video or YCC.
	Profile []byte
}

const neutralKelvin = 6500

// adjusts reports whether some option goes into the matrix that adjustment returns.
func (o Options) adjusts() bool {
	return o.Exposure != 0 || o.Temperature != 0 || o.Tint != 0 || o.Mono
}

// toLight returns the matrix from Rec. 709's primaries to RIMM's.
func (o Options) toLight() portable.Matrix {
	if o.MaddenBurns {
		return space.MaddenBurns
	}
	return space.From709
}

func (o Options) changesColours() bool {
	return o.adjusts() || o.Highlights || o.MaddenBurns || o.Profile != nil
}

// check returns an error if the options cannot be used for target. Otherwise it returns o.Profile parsed, or nil.
func (o Options) check(target *space.Space) (*icc.Profile, error) {
	if err := cmp.Or(o.checkRanges(), o.checkCombination(target)); err != nil || o.Profile == nil {
		return nil, err
	}
	p, err := icc.Parse(o.Profile)
	if err != nil {
		return nil, err
	}
	return p, checkCalibration(p, target)
}

func (o Options) checkRanges() error {
	within := func(v, low, high float64) bool { return low <= v && v <= high } // false for NaN
	switch {
	case !within(o.Exposure, -5, 5):
		return errors.New("exposure must be from -5 to 5 stops")
	case o.Temperature != 0 && !within(o.Temperature, 2500, 15000):
		return errors.New("temperature must be from 2500 to 15000 kelvin")
	case !within(o.Tint, -100, 100):
		return errors.New("tint must be from -100 to 100")
	}
	return nil
}

func (o Options) checkCombination(target *space.Space) error {
	hasProfile := o.Profile != nil
	changesRIMMValues := o.MaddenBurns || target == space.RIMM && o.adjusts()
	switch {
	case o.Highlights && (target.Scene || hasProfile):
		return errors.New("highlights changes how a picture is rendered, and so is not for an encoding of the scene, " +
			"for video, or with a profile; use it with one such as srgb or jpeg")
	case o.MaddenBurns && target == space.Video:
		return errors.New("the video rendering does not use the matrix of Madden and Burns; leave it out, or use srgb")
	case hasProfile && target == space.Video:
		return errors.New("a calibrated picture cannot take the video rendering as well; use srgb")
	case hasProfile && changesRIMMValues:
		return errors.New("the profile describes plain rimm values, which these options would change; leave them out")
	}
	return nil
}

// checkCalibration returns an error unless p can calibrate Photo CD pictures on their way to target.
func checkCalibration(p *icc.Profile, target *space.Space) error {
	const largestWeight = 4 // more would overflow the fixed-point stages
	isFilmProfile := p.TakesYCC && p.Class == icc.ColorSpace
	switch {
	case p.TakesYCC && target == space.RIMM:
		return errors.New("this profile describes PhotoYCC, not rimm values; " +
			"use it with prophoto, srgb or another rendered encoding")
	case p.Class != icc.Input && !isFilmProfile:
		return fmt.Errorf("the profile's class is %q, and only an input (scanner) profile can calibrate", p.Class)
	case p.Device == icc.OtherDevice:
		return errors.New("the profile was made from a picture that is not from a Photo CD, " +
			"so it describes another device")
	}
	for _, row := range append(p.Colorants[:], p.Matrix[0], p.Matrix[1], p.Matrix[2], p.Offset) {
		if max(math.Abs(row[0]), math.Abs(row[1]), math.Abs(row[2])) > largestWeight {
			return fmt.Errorf("the profile's matrix has a number beyond ±%d; make the profile again", largestWeight)
		}
	}
	return nil
}

// adjustment returns temperature, tint, mono and exposure as one matrix, for linear light in RIMM's primaries.
func (o Options) adjustment() portable.Matrix {
	m := portable.Identity
	if o.Temperature != 0 && o.Temperature != neutralKelvin {
		neutral := cie.BlackBody(neutralKelvin)
		toNeutral := cie.Adapt(cie.D50, neutral).Mul(space.ToXYZ)
		m = toNeutral.Inverse().Mul(cie.Adapt(cie.BlackBody(o.Temperature), neutral)).Mul(toNeutral)
	}
	if o.Tint != 0 { // 100 takes half a stop of green, and a grey stays as bright as it was
		green := portable.Exp(float64(-o.Tint / 200 * math.Ln2))
		luminance := portable.MulAdd(space.ToXYZ[1][1], green-1, 1)
		m = portable.Diagonal(portable.Vector{1 / luminance, green / luminance, 1 / luminance}).Mul(m)
	}
	if o.Mono {
		luminance := space.ToXYZ[1]
		m = portable.Matrix{luminance, luminance, luminance}.Mul(m)
	}
	return m.Scaled(portable.Exp(float64(o.Exposure * math.Ln2)))
}
