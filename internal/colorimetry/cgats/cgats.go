// Package cgats reads sets of measured colours in the CGATS format, such as IT8 reference files.
package cgats

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/text"
)

// Limits, far above those of any chart.
const (
	MaxSize    = 32 << 20
	maxSamples = 200_000
	maxFields  = 1000
)

// Sample is one measured colour, for D50 and the 2° observer, with the number of its line in the file.
type Sample struct {
	Name string
	Lab  cie.Lab
	Line int
}

// Is reports whether the start of a file looks like CGATS.
func Is(head []byte) bool {
	s := strings.ToUpper(strings.TrimLeft(text.Decode(head), " \t\n\""))
	return strings.HasPrefix(s, "IT8.7") || strings.HasPrefix(s, "CGATS") || strings.Contains(s, "BEGIN_DATA")
}

// ReadFile reads the colours of a file.
func ReadFile(path string) ([]Sample, error) {
	data, err := text.ReadFile(path, MaxSize)
	if err != nil {
		return nil, err
	}
	samples, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return samples, nil
}

// section is the part of the file that the parser is in.
type section int

const (
	inKeywords section = iota
	inFormat
	inData
	finished
)

// declared is a count that the file states, and the line that states it. The line is 0 if there is none.
type declared struct{ value, line int }

type parser struct {
	section
	line     int
	fields   []string
	count    declared
	names    []int // the columns that may name a sample
	xyz, lab []int // three columns each, or nil
	samples  []Sample
}

// Parse reads the colours in the first table of a file, which must have XYZ, Lab or both.
func Parse(data []byte) ([]Sample, error) {
	var p parser
	for line := range strings.Lines(text.Decode(data)) {
		p.line++
		if p.section == finished {
			break
		}
		if err := p.readLine(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", p.line, err)
		}
	}
	switch {
	case p.section == inKeywords && p.fields == nil:
		return nil, errors.New("this is not a CGATS file: it has no BEGIN_DATA_FORMAT; " +
			"use the reference file that came with the target")
	case p.section != finished:
		return nil, fmt.Errorf("line %d: the file ends without END_DATA; it is cut short", p.line)
	case p.count.line > 0 && p.count.value != len(p.samples):
		return nil, fmt.Errorf("line %d: NUMBER_OF_SETS is %d, but there are %d rows",
			p.count.line, p.count.value, len(p.samples))
	case len(p.samples) == 0:
		return nil, errors.New("the table has no rows")
	}
	if p.hasWhiteAtOne() {
		return nil, errors.New("every colour is nearly black; XYZ must be scaled so that white has Y = 100")
	}
	return p.samples, nil
}

// hasWhiteAtOne reports whether the file seems to give XYZ from 0 to 1, which makes a whole chart look nearly black.
func (p *parser) hasWhiteAtOne() bool {
	const fewSamples, nearlyBlack = 20, 12 // L*
	isLighter := func(s Sample) bool { return s.Lab[0] > nearlyBlack }
	return p.lab == nil && len(p.samples) > fewSamples && !slices.ContainsFunc(p.samples, isLighter)
}

// splitLine returns the words of a line. Spaces or semicolons separate them, and then a comma is a decimal point.
// In a file that was saved from a spreadsheet, commas may separate them instead.
func splitLine(line string) []string {
	words := text.Words(line, ";", "#")
	hasOnlyCommas := len(words) == 1 && strings.Contains(line, ",")
	hasCommasAndSpaces := len(words) > 1 && strings.HasSuffix(words[0], ",")
	if hasOnlyCommas || hasCommasAndSpaces {
		return text.Words(line, ",", "#")
	}
	return words
}

func (p *parser) readLine(line string) error {
	words := splitLine(line)
	if len(words) == 0 {
		return nil
	}
	switch keyword := strings.ToUpper(words[0]); {
	case p.section == inFormat || keyword == "BEGIN_DATA_FORMAT":
		return p.readFields(words)
	case p.section == inData && keyword == "END_DATA":
		p.section = finished
	case p.section == inData:
		return p.readRow(words)
	case keyword == "BEGIN_DATA":
		p.section = inData
		return p.findColumns()
	case keyword == "NUMBER_OF_SETS": // NUMBER_OF_FIELDS is often wrong, and each row is checked against the format
		n, err := strconv.Atoi(append(words, "")[1])
		if err != nil {
			return fmt.Errorf("%s needs a whole number", keyword)
		}
		p.count = declared{n, p.line}
	}
	return nil
}

func (p *parser) readFields(words []string) error {
	for _, word := range words {
		switch word = strings.ToUpper(word); {
		case word == "BEGIN_DATA_FORMAT":
			p.section, p.fields = inFormat, []string{}
		case word == "END_DATA_FORMAT":
			p.section = inKeywords
		case word == "BEGIN_DATA" || len(p.fields) == maxFields:
			return errors.New("END_DATA_FORMAT is missing")
		default:
			p.fields = append(p.fields, word)
		}
	}
	return nil
}

func (p *parser) findColumns() error {
	columns := func(names ...string) (found []int) {
		for _, name := range names {
			if i := slices.Index(p.fields, name); i >= 0 {
				found = append(found, i)
			}
		}
		return found
	}
	p.names = columns("SAMPLE_ID", "SAMPLEID", "SAMPLE_NAME", "SAMPLENAME", "SAMPLE_LOC")
	if found := columns("XYZ_X", "XYZ_Y", "XYZ_Z"); len(found) == 3 {
		p.xyz = found
	}
	if found := columns("LAB_L", "LAB_A", "LAB_B"); len(found) == 3 {
		p.lab = found
	}
	if p.xyz == nil && p.lab == nil {
		return errors.New("the data format has neither XYZ_X XYZ_Y XYZ_Z nor LAB_L LAB_A LAB_B")
	}
	return nil
}

// numbers parses up to three columns of a row, each of which must lie between its low and its high.
func (p *parser) numbers(words []string, columns []int, low, high portable.Vector) (v portable.Vector, err error) {
	for i, column := range columns {
		v[i], err = strconv.ParseFloat(strings.NewReplacer(",", ".", "−", "-").Replace(words[column]), 64)
		if err != nil || !(v[i] >= low[i] && v[i] <= high[i]) {
			return v, fmt.Errorf("%s is %q, but must be a number from %v to %v",
				p.fields[column], words[column], low[i], high[i])
		}
	}
	return v, nil
}

func (p *parser) readRow(words []string) error {
	if len(words) != len(p.fields) {
		return fmt.Errorf("it has %d values, but the format names %d", len(words), len(p.fields))
	}
	if len(p.samples) == maxSamples {
		return fmt.Errorf("there are more than %d rows", maxSamples)
	}
	xyz, err := p.numbers(words, p.xyz, portable.Vector{-0.5, -0.5, -0.5}, portable.Vector{200, 200, 200})
	if err != nil {
		return err
	}
	lab, err := p.numbers(words, p.lab, portable.Vector{-1, -200, -200}, portable.Vector{130, 200, 200})
	if err != nil {
		return err
	}
	s := Sample{Lab: cie.Lab(lab), Line: p.line}
	xyz = xyz.Map(func(v float64) float64 { return v / 100 })
	// Lab is preferred: with two decimals, XYZ is coarse in the darks.
	if p.lab == nil {
		s.Lab = cie.ToLab(xyz)
	} else if off := cie.DeltaE76(s.Lab, cie.ToLab(xyz)); p.xyz != nil && off > 3 {
		return fmt.Errorf("its XYZ and its Lab are %v ΔE apart for D50, so one of them is wrong", math.Round(off))
	}
	for _, column := range p.names { // a name with letters is preferred to a serial number
		if s.Name == "" || !strings.ContainsFunc(s.Name, unicode.IsLetter) {
			s.Name = words[column]
		}
	}
	p.samples = append(p.samples, s)
	return nil
}
