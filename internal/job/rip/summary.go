package rip

import (
	"context"
	"slices"

	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Summary says what a rip holds after a run. Apart from the first two, its numbers count sectors.
type Summary struct {
	Sessions, Tracks int
	// Sectors is how many the disc has, without the pregaps and links between its tracks.
	Sectors int
	// Missing is how many of those the rip lacks, and Unchecked how many data sectors it has without a checksum.
	Missing, Unchecked int
	// MissingAudio is the part of Missing that is audio. DoubtfulAudio is the part of that which is in the .bin,
	// although too few reads agreed on it.
	MissingAudio, DoubtfulAudio int
	// UncheckedAudio is there, but is not known to have been read twice.
	UncheckedAudio int
	// Differing is how many differ between the source and the rip, with no checksum to say which is right.
	// The rip's were kept.
	Differing int
	// NotTried is the part of Missing that this run did not get to before Options.MaxFailures was reached.
	NotTried int
	// Read is how many this run has stored, and Mended how many it has repaired.
	Read, Mended int
	// Cooked means that the drive gives only the data of a sector, without its checksum.
	Cooked   bool
	Pictures []Picture
	Problems []fault.Problem
}

// Picture is the state of one picture in a rip.
type Picture struct {
	Name    string
	Missing int // sectors
	// Result is set if some sectors are missing or have no checksum, so that the picture had to be decoded.
	Result *catalog.Verdict
}

// IsWhole reports whether the picture has all its sectors, and showed no damage if it was decoded.
func (p Picture) IsWhole() bool { return p.Missing == 0 && (p.Result == nil || p.Result.Whole) }

// IsWhole reports whether no sector is missing, each picture is whole, and there is no serious problem.
func (s *Summary) IsWhole() bool {
	return s.Missing == 0 && !fault.Serious(s.Problems) &&
		!slices.ContainsFunc(s.Pictures, func(p Picture) bool { return !p.IsWhole() })
}

// countSectors fills in the summary's counts of what the rip holds.
func (r *ripper) countSectors() {
	s := &r.summary
	s.Sessions, s.Tracks = len(r.out.layout.sessions()), len(r.out.layout)
	for address, role := range r.roles {
		g := r.out.grades[address]
		// A link that gave some audio is part of the track, so it counts if the reads did not agree.
		if role != content && g != unconfirmed {
			continue
		}
		s.Sectors++
		switch {
		case !g.isPresent():
			s.Missing++
			if r.out.layout.isAudio(address) {
				s.MissingAudio++
			}
			if g == unconfirmed {
				s.DoubtfulAudio++
			}
		case r.out.lacksEDC(address):
			s.Unchecked++
		case r.out.isUncheckedAudio(address):
			s.UncheckedAudio++
		}
	}
}

// verifyPictures opens the rip like any source and fills in the summary's pictures and problems, so that these agree
// with what the verify command will say. It decodes only the pictures that have a sector without a good checksum.
func (r *ripper) verifyPictures(ctx context.Context) error {
	s := &r.summary
	source, err := catalog.Open(r.out.cue, catalog.Options{})
	if err != nil {
		problem := fault.Report("", err)
		problem.Advice = "" // the error's text already ends with it
		s.Problems = append(s.Problems, problem)
		return nil // a rip that cannot be opened yet is not whole, but the run has not failed
	}
	defer source.Close()
	all, isChecked := source.Catalog().Flatten(), map[string]bool{}
	for _, p := range all.Pictures {
		lost, notGood := r.countIn(p.Files())
		s.Pictures = append(s.Pictures, Picture{Name: p.Name, Missing: lost})
		isChecked[p.Path] = notGood == 0
	}
	all.Omit(func(path string) bool { return isChecked[path] })
	all.Audio = nil // countSectors has dealt with it
	report, err := verify.Source(ctx, all, func(string) {})
	if err != nil {
		s.Pictures = nil // without their verdicts, some would pass for whole
		return err
	}
	for _, verdict := range report.Pictures {
		i := slices.IndexFunc(s.Pictures, func(p Picture) bool { return p.Name == verdict.Name })
		s.Pictures[i].Result = &verdict
	}
	for _, p := range report.Problems {
		if !slices.Contains(s.Problems, p) {
			s.Problems = append(s.Problems, p)
		}
	}
	return nil
}

// countIn returns how many sectors of some files are missing, and how many have any grade below good.
func (r *ripper) countIn(files []*volume.File) (lost, notGood int) {
	for _, file := range files {
		at := fileExtent(file)
		for address := at.first; address < at.end; address++ {
			if r.out.gradeAt(address) == missing {
				lost++
			}
			if r.out.gradeAt(address) != good {
				notGood++
			}
		}
	}
	return lost, notGood
}
