package rendition

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pcdfs/color"
	"pcdfs/internal/icc"
	"pcdfs/internal/text"
)

var viewName = regexp.MustCompile(`^[\pL\pN][\pL\pN_ -]{0,59}$`)

func parseView(view string) (*Folder, error) {
	name, recipe, ok := strings.Cut(view, "=")
	reserved := append(Names(), MetadataFolder, OriginalFolder, ProfilesFolder, SalvagedFolder, "photoycc-to-rimm")
	switch {
	case !ok:
		return nil, errors.New("write it as NAME=ENCODING[,option…], such as darker=srgb,exposure=-1")
	case !viewName.MatchString(name):
		return nil, errors.New("a view's name has up to 60 letters, digits, spaces, - and _")
	case slices.Contains(reserved, strings.ToLower(name)):
		return nil, fmt.Errorf("%s is a built-in folder, and those never change; choose another name", name)
	}
	parts := strings.Split(recipe, ",")
	e, err := find(parts[0])
	if err != nil {
		return nil, err
	}
	var opts color.Options
	seen := map[string]bool{}
	for _, option := range parts[1:] {
		key, value, _ := strings.Cut(strings.TrimSpace(option), "=")
		if seen[key] {
			return nil, fmt.Errorf("%s is given twice", key)
		}
		if seen[key], err = true, setOption(&opts, key, value); err != nil {
			return nil, err
		}
	}
	converter, err := color.NewConverter(e.pixels, opts)
	return &Folder{Name: name, encoding: e, converter: converter, recipe: describe(e, opts), calibration: opts.Profile}, err
}

func setOption(opts *color.Options, key, value string) (err error) {
	switch {
	case key == "exposure":
		if opts.Exposure, err = strconv.ParseFloat(value, 64); err != nil {
			return fmt.Errorf("exposure %q is not a number of stops, such as -0.7", value)
		}
	case key == "temperature":
		if opts.Temperature, err = strconv.ParseFloat(strings.TrimRight(value, "kK"), 64); err != nil || opts.Temperature == 0 {
			return fmt.Errorf("temperature %q is not a number of kelvin, such as 5500", value)
		}
	case key == "mono" && value == "":
		opts.Mono = true
	case key == "matrix" && value == "madden-burns":
		opts.MaddenBurns = true
	case key == "profile":
		opts.Profile, err = text.ReadFile(value, icc.MaxSize)
	default:
		return fmt.Errorf("unknown option %q; there are exposure=STOPS, temperature=KELVIN, mono, matrix=madden-burns and profile=FILE",
			strings.TrimSuffix(key+"="+value, "="))
	}
	return err
}

// describe writes options in one form, and a profile by its hash, because
// neither spelling nor a path may change a picture's bytes.
func describe(e encoding, opts color.Options) string {
	parts := []string{e.name}
	add := func(given bool, part string) {
		if given {
			parts = append(parts, part)
		}
	}
	add(opts.Profile != nil, fmt.Sprintf("profile=sha256:%x", sha256.Sum256(opts.Profile)))
	add(opts.MaddenBurns, "matrix=madden-burns")
	add(opts.Exposure != 0, fmt.Sprintf("exposure=%g", opts.Exposure))
	add(opts.Temperature != 0, fmt.Sprintf("temperature=%g", opts.Temperature))
	add(opts.Mono, "mono")
	return strings.Join(parts, ",")
}
