package rip

import (
	"context"
	"slices"

	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Summary says what a rip holds after a run.
type Summary struct {
	Sessions, Tracks int
	// Sectors counts all but those between tracks. Unchecked ones are there without their checksums.
	Sectors, Missing, Unchecked int
	// Of the missing ones, so many are audio, and of those so many are kept though too few reads agreed.
	MissingAudio, DoubtfulAudio int
	// UncheckedAudio is there, but is not known to have been read twice.
	UncheckedAudio int
	// Differing are those that the source has otherwise, with no checksum to say which is right. The rip's were kept.
	Differing int
	// NotTried are the missing ones that this run has left for the next.
	NotTried int
	// Read and Mended are this run's.
	Read, Mended int
	// Cooked means that the drive gives no checksums.
	Cooked   bool
	Pictures []Picture
	Problems []fault.Problem
}

// Picture is what the rip holds of one.
type Picture struct {
	Name    string
	Missing int // sectors
	// Result is set for one that lacks sectors or their checksums, and so was decoded.
	Result *catalog.Verdict
}

// IsWhole reports whether the picture has all its sectors, and nothing speaks against them.
func (p Picture) IsWhole() bool { return p.Missing == 0 && (p.Result == nil || p.Result.Whole) }

// IsWhole reports whether all is there.
func (s *Summary) IsWhole() bool {
	return s.Missing == 0 && !fault.Serious(s.Problems) &&
		!slices.ContainsFunc(s.Pictures, func(p Picture) bool { return !p.IsWhole() })
}

func (r *ripper) countSectors() {
	s := &r.summary
	s.Sessions, s.Tracks = len(r.out.layout.sessions()), len(r.out.layout)
	for address, k := range r.roles {
		g := r.out.grades[address]
		if k != content && g != unconfirmed {
			continue
		}
		if s.Sectors++; g < blank {
			s.Missing++
		}
		if g < blank && r.out.layout.isAudio(address) {
			s.MissingAudio++
		}
		if r.out.lacksEDC(address) {
			s.Unchecked++
		}
		if r.out.isUncheckedAudio(address) {
			s.UncheckedAudio++
		}
		if g == unconfirmed {
			s.DoubtfulAudio++
		}
	}
}

// judge verifies the rip as any source, so that it says what verify will. It
// decodes only the pictures for which checksums do not vouch.
func (r *ripper) verifyPictures(ctx context.Context) error {
	s := &r.summary
	source, err := catalog.Open(r.out.cue, catalog.Options{})
	if err != nil {
		problem := fault.Report("", err)
		problem.Advice = "" // the error has it
		s.Problems = append(s.Problems, problem)
		return nil // it is in the summary
	}
	defer source.Close()
	all, isChecked := source.Catalog().Flatten(), map[string]bool{}
	for _, p := range all.Pictures {
		lost, withoutChecksum := r.countIn(p.Files())
		s.Pictures, isChecked[p.Path] = append(s.Pictures, Picture{Name: p.Name, Missing: lost}), withoutChecksum == 0
	}
	all.Omit(func(path string) bool { return isChecked[path] })
	all.Audio = nil // it has been counted
	report, err := verify.Source(ctx, all, func(string) {})
	if err != nil {
		s.Pictures = nil // they lack their verdicts
		return err
	}
	for _, verdict := range report.Pictures {
		s.Pictures[slices.IndexFunc(s.Pictures, func(p Picture) bool { return p.Name == verdict.Name })].Result = &verdict
	}
	for _, p := range report.Problems {
		if !slices.Contains(s.Problems, p) {
			s.Problems = append(s.Problems, p)
		}
	}
	return nil
}

// countIn returns how many sectors of some files are missing, and how many in all have no checksum.
func (r *ripper) countIn(files []*volume.File) (lost, withoutChecksum int) {
	for _, file := range files {
		for at, address := fileExtent(file), file.Sectors.First(); address < at.end; address++ {
			if r.out.gradeAt(address) == missing {
				lost++
			}
			if r.out.gradeAt(address) != good {
				withoutChecksum++
			}
		}
	}
	return lost, withoutChecksum
}
