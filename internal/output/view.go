package output

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pcdfs/color"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/text"
)

var viewName = text.Pattern(`^[\pL\pN][\pL\pN_ -]{0,59}$`)

// parseView returns the folder of a view that is written NAME=ENCODING[,option…].
func parseView(view string) (*Folder, error) {
	name, recipe, ok := strings.Cut(view, "=")
	if !ok {
		return nil, errors.New("write it as NAME=ENCODING[,option…], such as darker=srgb,exposure=-1")
	}
	if err := checkViewName(name); err != nil {
		return nil, err
	}
	parts := strings.Split(recipe, ",")
	e, err := find(parts[0])
	if err != nil {
		return nil, err
	}
	v, err := parseViewOptions(parts[1:])
	switch isRaw := e.write == nil; {
	case err != nil:
		return nil, err
	case isRaw && !v.date.IsZero():
		return nil, errors.New("raw planes have no tags, and so no date")
	case isRaw && v.geometry != (geometry{}):
		return nil, errors.New("raw planes stay as they are stored; turn ycctiff instead")
	}
	f, err := newFolder(name, e, v.Options, nil)
	f.recipe, f.calibration, f.date, f.geometry = v.describe(e), v.Profile, v.date, v.geometry
	return f, err
}

func checkViewName(name string) error {
	// A view has a file NAME.icc in profiles/, so the name of the device link there is taken too.
	reserved := append(ReservedNames(), MetadataFolder, OriginalFolder, ProfilesFolder, SalvagedFolder,
		"photoycc-to-rimm")
	switch {
	case !viewName().MatchString(name):
		return errors.New("a view's name has up to 60 letters, digits, spaces, - and _")
	case slices.Contains(reserved, strings.ToLower(name)):
		return fmt.Errorf("%s is a built-in folder, and those never change; choose another name", name)
	}
	return nil
}

func parseViewOptions(options []string) (v viewOptions, err error) {
	seen := map[string]bool{}
	for _, option := range options {
		key, value, _ := strings.Cut(strings.TrimSpace(option), "=")
		if seen[key] {
			return v, fmt.Errorf("%s is given twice", key)
		}
		seen[key] = true
		if err := v.set(key, value); err != nil {
			return v, err
		}
	}
	return v, nil
}

// ViewOptions lists the options of a view, for help texts.
const ViewOptions = "exposure=STOPS, temperature=KELVIN, tint=-100…100, highlights, mono, rotate=90|180|270, mirror, " +
	"matrix=madden-burns, profile=FILE, date=scan|YYYY[-MM[-DD]]"

type viewOptions struct {
	color.Options
	date Date
	geometry
}

func (v *viewOptions) set(key, value string) (err error) {
	switch {
	case key == "exposure":
		if v.Exposure, err = strconv.ParseFloat(value, 64); err != nil {
			return fmt.Errorf("exposure %q is not a number of stops, such as -0.7", value)
		}
	case key == "temperature":
		if v.Temperature, err = strconv.ParseFloat(strings.TrimRight(value, "kK"), 64); err != nil || v.Temperature == 0 {
			return fmt.Errorf("temperature %q is not a number of kelvin, such as 5500", value)
		}
	case key == "tint":
		if v.Tint, err = strconv.ParseFloat(value, 64); err != nil {
			return fmt.Errorf("tint %q is not a number, such as 20 to take out green", value)
		}
	case key == "rotate":
		v.clockwise = slices.Index([]string{"0", "90", "180", "270"}, value)
		if v.clockwise < 0 {
			return fmt.Errorf("rotate %q is not 90, 180 or 270 degrees, clockwise", value)
		}
	case key == "mirror" && value == "":
		v.mirror = true
	case key == "highlights" && value == "":
		v.Highlights = true
	case key == "mono" && value == "":
		v.Mono = true
	case key == "matrix" && value == "madden-burns":
		v.MaddenBurns = true
	case key == "profile":
		v.Profile, err = text.ReadFile(value, icc.MaxSize)
	case key == "date":
		v.date, err = ParseDate(value)
	default:
		return fmt.Errorf("unknown option %q; there are %s", strings.TrimSuffix(key+"="+value, "="), ViewOptions)
	}
	return err
}

// describe returns the view's recipe in a canonical form, with a profile given by its hash. The recipe goes into each
// file, whose bytes must not depend on how the options were spelt or where the profile lies.
func (v *viewOptions) describe(e encoding) string {
	parts := []string{e.name}
	add := func(given bool, part string) {
		if given {
			parts = append(parts, part)
		}
	}
	add(v.Profile != nil, fmt.Sprintf("profile=sha256:%x", sha256.Sum256(v.Profile)))
	add(v.MaddenBurns, "matrix=madden-burns")
	add(v.Exposure != 0, fmt.Sprintf("exposure=%g", v.Exposure))
	add(v.Temperature != 0, fmt.Sprintf("temperature=%g", v.Temperature))
	add(v.Tint != 0, fmt.Sprintf("tint=%g", v.Tint))
	add(v.Mono, "mono")
	add(v.Highlights, "highlights")
	add(v.clockwise != 0, fmt.Sprint("rotate=", 90*v.clockwise))
	add(v.mirror, "mirror")
	add(!v.date.IsZero(), "date="+v.date.String())
	return strings.Join(parts, ",")
}
