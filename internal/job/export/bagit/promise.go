package bagit

import (
	"context"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"pcdfs/internal/parallel"
)

// State is what is wrong with a file.
type State string

// The states.
const (
	Changed    State = "changed"
	Missing    State = "missing"
	Extra      State = "extra"
	Unreadable State = "unreadable"
)

// Problem is a file that is not as promised.
type Problem struct {
	Path   string `json:"path"`
	State  State  `json:"state"`
	Detail string `json:"detail,omitempty"`
	Advice string `json:"advice,omitempty"`
}

// Explanation says what is wrong and what to do, without the path.
func (p Problem) Explanation() string {
	line := string(p.State)
	if p.Detail != "" {
		line += ": " + p.Detail
	}
	if p.Advice != "" {
		line += "; " + p.Advice
	}
	return line
}

func problem(name string, state State, detail string) Problem {
	return Problem{Path: name, State: state, Detail: detail}
}

// Promise is the checksums that the files of a folder should have.
type Promise struct {
	Files    Listing
	Problems []Problem
	// Known has the SHA-256 of the files that have just been read or written, and need not be read again.
	Known Manifest

	dir          fs.FS
	sums         map[string]map[Algorithm]string
	composed     map[string]string // each name in Files, by its composed form
	claimedOxums []string
}

// NewPromise returns a promise of nothing. Its Files must be listed before anything is expected.
func NewPromise(dir fs.FS) *Promise {
	return &Promise{Files: Listing{}, Problems: []Problem{}, dir: dir, sums: map[string]map[Algorithm]string{}}
}

// Expect adds a checksum, and returns the name as the folder spells it: a Mac may have decomposed its accents.
func (p *Promise) Expect(name string, algorithm Algorithm, sum string) string {
	if _, there := p.Files[name]; !there {
		if p.composed == nil {
			p.composed = map[string]string{}
			for spelled := range p.Files {
				p.composed[norm.NFC.String(spelled)] = spelled
			}
		}
		if spelled, ok := p.composed[norm.NFC.String(name)]; ok {
			name = spelled
		}
	}
	if p.sums[name] == nil {
		p.sums[name] = map[Algorithm]string{}
	}
	if before := p.sums[name][algorithm]; before != "" && before != sum {
		p.Problems = append(p.Problems, Problem{Path: name, State: Changed}) // it cannot have both
	}
	p.sums[name][algorithm] = sum
	return name
}

// Expects reports whether a file has a checksum.
func (p *Promise) Expects(name string) bool { return p.sums[name] != nil }

// Narrow gives up the checksums of all files but those that match.
func (p *Promise) Narrow(matches func(name string) bool) {
	maps.DeleteFunc(p.sums, func(name string, _ map[Algorithm]string) bool { return !matches(name) })
}

// Count returns how many files have one.
func (p *Promise) Count() int { return len(p.sums) }

// Check reads those files and adds to the problems. It calls step after each.
func (p *Promise) Check(ctx context.Context, step func(name string)) error {
	names := slices.Sorted(maps.Keys(p.sums))
	found := make([]Problem, len(names))
	parallel.For(len(names), func(i int) {
		if ctx.Err() == nil {
			found[i] = p.checkFile(names[i])
			step(names[i])
		}
	})
	p.Problems = append(p.Problems, slices.DeleteFunc(found, func(f Problem) bool { return f.State == "" })...)
	// A problem in the payload explains a wrong count already.
	explained := slices.ContainsFunc(p.Problems, func(f Problem) bool { return inPayload(f.Path) })
	for _, claimed := range p.claimedOxums {
		if actual := p.Files.oxum(); claimed != actual && !explained {
			p.Problems = append(p.Problems,
				problem(infoFile, Changed, "its Payload-Oxum is "+claimed+", and the payload's is "+actual))
		}
	}
	slices.SortStableFunc(p.Problems, func(a, b Problem) int { return strings.Compare(a.Path, b.Path) })
	p.Problems = slices.Compact(p.Problems)
	return ctx.Err()
}

func (p *Promise) checkFile(name string) Problem {
	switch size, ok := p.Files[name]; {
	case !ok:
		return Problem{Path: name, State: Missing}
	case size < 0:
		return problem(name, Changed, "not a regular file")
	case p.Known[name] != "" && maps.Equal(p.sums[name], map[Algorithm]string{SHA256: p.Known[name]}):
		return Problem{}
	}
	switch got, err := sumFile(p.dir, name, slices.Collect(maps.Keys(p.sums[name]))); {
	case err != nil:
		return problem(name, Unreadable, err.Error())
	case !maps.Equal(got, p.sums[name]):
		return Problem{Path: name, State: Changed}
	}
	return Problem{}
}
