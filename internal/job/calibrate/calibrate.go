// Package calibrate makes an ICC input profile from a picture of an IT8 target.
//
// It follows Liao, Lee, Yang and Wen, "Implementation of Digital Still Camera ICC Profile Generator", with three
// differences. The target is found by correlation with its reference, not by its frame (package it8). The matrix model
// fits its curves and its matrix together, to the error in Lab (fitMatrix). The table model adds local corrections to
// the paper's regression of 14 terms, and has 33 points a side (tableModel).
package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/parallel"
)

// Model is a kind of profile.
type Model string

// The models.
const (
	Matrix Model = "matrix"
	Table  Model = "lut"
)

// Options are the settings of Run.
type Options struct {
	Model       Model
	Flat        *Picture   // a grey card under the same light
	Corners     *it8.Frame // instead of searching
	Description string
}

// Errors is the mean, the 95th percentile and the largest of some colour differences.
type Errors struct {
	Mean float64 `json:"mean"`
	P95  float64 `json:"p95"`
	Max  float64 `json:"max"`
}

// Accuracy is the errors of a profile over all patches, measured after writing it and reading it back.
type Accuracy struct {
	DeltaE76   Errors `json:"delta_e_76"`
	DeltaE2000 Errors `json:"ciede2000"`
}

// Result is a profile and how good it is.
type Result struct {
	Profile []byte
	Frame   it8.Frame
	Fitted  Accuracy
	// CrossValidated has each patch judged by a profile that was made without it.
	CrossValidated Accuracy

	target    *Picture
	patches   []it8.Patch
	predicted []cie.Lab
}

// sample is a patch's values in the picture, and its colour in the reference.
type sample struct {
	device portable.Vector
	lab    cie.Lab
}

const (
	// folds is how many groups the patches are dealt into for cross-validation.
	folds        = 10
	minPatchSize = 6 // pixels
	// maxMisfit is the cross-validated mean ΔE76 above which picture and reference do not belong together.
	maxMisfit = 4.0
)

// Run finds the target in its picture, reads its patches, and fits a profile that gives them their reference colours.
// It refuses a reference that does not belong to the target.
func Run(target *Picture, patches []it8.Patch, opts Options) (*Result, error) {
	frame, err := locate(target, patches, opts.Corners)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", target.Path, err)
	}
	samples, err := readPatches(target, patches, frame)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", target.Path, err)
	}
	if opts.Flat != nil {
		if err := evenOut(samples, patches, frame, target, opts.Flat); err != nil {
			return nil, fmt.Errorf("%s: %w", opts.Flat.Path, err)
		}
	}
	if misfit := misfit(samples); !(misfit <= maxMisfit) {
		return nil, fmt.Errorf("%s: %w (patches are off by %.1f ΔE76 on average); if it is the right one, "+
			"the light is uneven (use --flat) or the picture is clipped", target.Path, errWrongReference, misfit)
	}
	label := icc.Label{Description: opts.Description, Device: icc.OtherDevice}
	if target.IsRIMM {
		label.Device = icc.RIMMDevice
	}
	r := &Result{Frame: frame, target: target, patches: patches}
	return r, r.fit(samples, opts.Model, label)
}

func readPatches(target *Picture, patches []it8.Patch, frame it8.Frame) ([]sample, error) {
	samples := make([]sample, len(patches))
	for i, p := range patches {
		device, ok := frame.Read(target, p)
		if !ok {
			return nil, fmt.Errorf("patch %s is outside the picture; scan the whole target, with its grey scale", p.Name)
		}
		samples[i] = sample{device, p.Lab}
	}
	return samples, nil
}

// fit fills in the profile and its accuracy. It makes a profile without each fold, and the real one from all samples.
func (r *Result) fit(samples []sample, model Model, label icc.Label) error {
	const everything = folds // no patch is in this fold, so its profile leaves nothing out
	makeProfile := map[Model]func([]sample, icc.Label) []byte{Matrix: matrixProfile, Table: tableProfile}[model]
	profiles, failures := make([]*icc.Profile, folds+1), make([]error, folds+1)
	parallel.For(len(profiles), func(fold int) {
		data := makeProfile(without(samples, fold), label)
		if fold == everything {
			r.Profile = data
		}
		profiles[fold], failures[fold] = icc.Parse(data)
	})
	if err := errors.Join(failures...); err != nil {
		return err
	}
	var heldOut []cie.Lab
	for i, s := range samples {
		r.predicted = append(r.predicted, profiles[everything].Lab(s.device))
		heldOut = append(heldOut, profiles[foldOf(i)].Lab(s.device))
	}
	r.Fitted, r.CrossValidated = accuracy(samples, r.predicted), accuracy(samples, heldOut)
	return nil
}

// foldOf returns the fold of patch i. Neighbours in a row or in a column are in different folds.
func foldOf(i int) int { return (i + i/it8.Columns) % folds }

// without returns the samples that are not in a fold.
func without(samples []sample, fold int) (rest []sample) {
	for i, s := range samples {
		if foldOf(i) != fold {
			rest = append(rest, s)
		}
	}
	return rest
}

// misfit returns the cross-validated mean ΔE76 of the table model. That is used whichever model was asked for, since a
// matrix may fit badly even with the right reference.
func misfit(samples []sample) float64 {
	predicted := make([]cie.Lab, len(samples))
	parallel.For(folds, func(fold int) {
		m := fitTable(without(samples, fold))
		for i, s := range samples {
			if foldOf(i) == fold {
				predicted[i] = m.colour(m.shape(s.device))
			}
		}
	})
	return accuracy(samples, predicted).DeltaE76.Mean
}

var errWrongReference = errors.New("there is an IT8 target, but the reference does not fit it; " +
	"compare the batch number on the target with the file's")

// locate returns where the target is. If it cannot be found by the reference's colours but can by those of a typical
// target, the error blames the reference.
func locate(target *Picture, patches []it8.Patch, corners *it8.Frame) (it8.Frame, error) {
	find := func(patches []it8.Patch) (it8.Frame, float64) {
		if corners != nil {
			return it8.Orient(target, patches, *corners)
		}
		return it8.Find(target, patches)
	}
	frame, score := find(patches)
	if score >= it8.Recognised {
		if frame.PatchSize() < minPatchSize {
			return frame, fmt.Errorf("the patches are only %.0f pixels wide; use a higher resolution", frame.PatchSize())
		}
		return frame, nil
	}
	switch _, score := find(it8.Typical()); {
	case score >= it8.Recognised:
		return frame, errWrongReference
	case corners != nil:
		return frame, errors.New("there is no IT8 target at those corners; give the outer corners of A1, A22, L22 and L1")
	}
	return frame, errors.New("no IT8 target was found; " +
		"it must span a fifth of the picture and be within 10° of straight, or give --corners")
}

// evenOut corrects the samples for uneven light. It reads the grey card where each patch is, and
// scales the patch's light by how much darker the card is there than at its brightest.
func evenOut(samples []sample, patches []it8.Patch, frame it8.Frame, target, card *Picture) error {
	const largestGain, largestJump = 5, 0.25 // light changes gradually; a picture of something else does not
	size, cardSize := target.Bounds().Size(), card.Bounds().Size()
	scale := float64(cardSize.X) / float64(size.X)
	if math.Abs(scale*float64(size.Y)/float64(cardSize.Y)-1) > 0.01 {
		return fmt.Errorf("it is %d×%d and the target %d×%d; they must have the same framing",
			cardSize.X, cardSize.Y, size.X, size.Y)
	}
	light := make([]portable.Vector, len(patches))
	for i, p := range patches {
		value, _ := frame.Scaled(scale).Read(card, p) // zero if outside, which is refused below
		light[i] = value.Map(card.curve().Decode)
	}
	brightest := slices.MaxFunc(light, func(a, b portable.Vector) int { return int(1e6 * (a[1] - b[1])) })
	for i, here := range light {
		gain := brightest.Over(here)
		isPlausible := slices.Max(gain[:]) < largestGain && slices.Min(gain[:]) > 1.0/largestGain
		followsInRow := i > 0 && patches[i].Centre.Y == patches[i-1].Centre.Y
		if !isPlausible || followsInRow && math.Abs(here[1]/light[i-1][1]-1) > largestJump {
			return fmt.Errorf("it is not a plain grey card where the target has patch %s", patches[i].Name)
		}
		samples[i].device = portable.Diagonal(gain).Apply(samples[i].device.Map(target.curve().Decode)).
			Map(func(e float64) float64 { return min(target.curve().Encode(e), 1) })
	}
	return nil
}

func accuracy(samples []sample, predicted []cie.Lab) Accuracy {
	summarise := func(difference func(a, b cie.Lab) float64) (e Errors) {
		all := make([]float64, len(samples))
		for i, s := range samples {
			all[i] = difference(s.lab, predicted[i])
			e.Mean += all[i] / float64(len(all))
		}
		slices.Sort(all)
		e.P95, e.Max = all[(95*len(all)+99)/100-1], all[len(all)-1]
		return e
	}
	return Accuracy{summarise(cie.DeltaE76), summarise(cie.DeltaE2000)}
}
