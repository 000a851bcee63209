package it8_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/job/calibrate/it8"
)

func parse(file string) ([]it8.Patch, error) {
	samples, err := cgats.Parse([]byte(file))
	if err != nil {
		return nil, err
	}
	return it8.Reference(samples)
}

var clean = string(it8test.Reference(it8.Typical()))

func rewrite(file, pattern, with string) string {
	return regexp.MustCompile(pattern).ReplaceAllString(file, with)
}

func TestReferencesAsVendorsShipThem(t *testing.T) {
	const row = `(?m)^(\S+) (\S+ \S+ \S+) (\S+ \S+ \S+)$`
	four := strings.Replace(clean, "FIELDS 7", "FIELDS 4", 1)
	for name, file := range map[string]string{
		"clean":         clean,
		"CRLF and BOM":  "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"column order":  rewrite(clean, row, "$3\t$1\t$2"),
		"comments":      strings.ReplaceAll(clean, "\n", " # a \"remark\"\n# END_DATA\n\n"),
		"A01":           rewrite(clean, `(?m)^([A-L]|GS)(\d) `, "${1}0$2 "),
		"Dmin and Dmax": strings.NewReplacer("GS0 ", "Dmin ", "GS23 ", "Dmax ").Replace(clean),
		"quoted names":  rewrite(clean, row, `"$1" $2 $3`),
		"lower case":    strings.ToLower(clean),
		"XYZ alone":     rewrite(four, row, "$1 $2"),
		"Lab alone":     rewrite(four, row, "$1 $3"),
		"commas":        strings.ReplaceAll(clean, " ", ","),
		"decimal comma": strings.ReplaceAll(strings.ReplaceAll(clean, ".", ","), " ", ";"),
		"no counts":     rewrite(clean, `NUMBER_OF.*\n`, ""),
	} {
		got, err := parse(file)
		same := func(a, b it8.Patch) bool { return a.Name == b.Name && cie.DeltaE76(a.Lab, b.Lab) < 0.06 }
		if !slices.EqualFunc(got, it8.Typical(), same) {
			t.Errorf("%s gives other patches (%v)", name, err)
		}
	}
	for _, leftOut := range []string{`(?m)^GS.*\n`, `(?m)^[A-H]2\d .*\n`} {
		if got, err := parse(rewrite(strings.Replace(clean, "SETS 288", "SETS 264", 1), leftOut, "")); len(got) != 264 {
			t.Errorf("without %s: %d patches (%v)", leftOut, len(got), err)
		}
	}
}

func TestWrongReferencesNameTheLine(t *testing.T) {
	swappedGreys := strings.NewReplacer("GS2 ", "GS9 ", "GS9 ", "GS2 ").Replace(clean)
	for want, file := range map[string]string{
		"line 7: NUMBER_OF_SETS is 288, but there are 287": rewrite(clean, `(?m)^B2 .*\n`, ""),
		"line 10: it has 6 values":                         rewrite(clean, `(?m)^A2 \S+`, "A2"),
		`line 10: XYZ_X is "NaN"`:                          rewrite(clean, `(?m)^A2 \S+`, "A2 NaN"),
		`line 10: XYZ_X is "950"`:                          rewrite(clean, `(?m)^A2 \S+`, "A2 950"),
		"line 10: its XYZ and its Lab":                     rewrite(clean, `(?m)^A2 \S+`, "A2 9"),
		"line 10: patch A1 is also on line 9":              rewrite(clean, `(?m)^A2 `, "A01 "),
		`line 10: "Z9" is not a patch`:                     rewrite(clean, `(?m)^A2 `, "Z9 "),
		"GS3 is lighter than GS2":                          swappedGreys,
		"without END_DATA":                                 strings.TrimSuffix(clean, "END_DATA\n"),
		"patch B2 is missing":                              rewrite(clean, `(?m)^(B2 |NUMBER_OF_SETS).*\n`, ""),
		"it has 287 patches":                               rewrite(clean, `(?m)^(B22 |NUMBER_OF_SETS).*\n`, ""),
		"not a CGATS file":                                 "Dear customer,\n",
	} {
		if _, err := parse(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzReference(f *testing.F) {
	f.Add(clean)
	f.Add("BEGIN_DATA_FORMAT LAB_L LAB_A LAB_B END_DATA_FORMAT\nBEGIN_DATA\n1,2,3\nEND_DATA")
	f.Fuzz(func(t *testing.T, file string) {
		patches, _ := parse(file)
		for _, p := range patches {
			if math.IsNaN(p.Lab[0] + p.Lab[1] + p.Lab[2]) {
				t.Errorf("accepted %v", p)
			}
		}
	})
}

func TestOtherChartsAreNamed(t *testing.T) {
	for patches, want := range map[int]string{24: "a ColorChecker,", 140: "a ColorChecker SG", 300: "not an IT8 target"} {
		samples := make([]cgats.Sample, patches)
		for i := range samples {
			samples[i].Name = fmt.Sprint(i + 1)
		}
		if _, err := it8.Reference(samples); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%d patches: got %v, want %q", patches, err, want)
		}
	}
}
