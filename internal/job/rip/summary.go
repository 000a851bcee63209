package rip

import (
	"slices"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// Summary says what a rip holds after a run.
type Summary struct {
	Sessions, Tracks int
	// Sectors counts all but those between tracks. Read and Mended are this run's.
	Sectors, Missing, MissingSound, Unchecked, Read, Mended int
	// Cooked means that the drive refused raw reads.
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
	s.Sessions, s.Tracks, s.Unchecked = len(r.out.layout.sessions()), len(r.out.layout), r.out.count(unchecked)
	for _, p := range r.out.pieces {
		for address := p.start; address < p.End(); address++ {
			if r.kindOf(p, address) != content {
				continue
			}
			s.Sectors++
			if r.out.grades[p.indexOf(address)] == missing {
				s.Missing++
				if p.Audio {
					s.MissingSound++
				}
			}
		}
	}
}

// judgePictures opens the rip as any source, so that it says what verify will.
func (r *ripper) judgePictures(cue string) {
	s := &r.summary
	if r.volume != nil && r.drive == nil &&
		s.Sessions <= r.volume.Info.Sessions { // the sheet of the rip cannot list what the source lacks
		for _, p := range r.volume.Problems {
			if p.Path == "" &&
				(p.Cause == fault.LostSession || p.Cause == fault.ImageCutShort || p.Cause == fault.AbsentFile) {
				s.Problems = append(s.Problems, p)
			}
		}
	}
	source, err := catalog.Open(cue, catalog.Options{})
	if err != nil {
		problem := fault.Report("", err)
		problem.Advice = "" // the error has it
		s.Problems = append(s.Problems, problem)
		return
	}
	defer source.Close()
	all := source.Catalog().Flatten()
	for _, p := range all.Problems {
		if !slices.Contains(s.Problems, p) {
			s.Problems = append(s.Problems, p)
		}
	}
	var planes []byte
	for _, p := range all.Pictures {
		picture, isChecked := Picture{Name: p.Name}, true
		for _, file := range p.Files() {
			at := extentOf(file)
			for address := at.first; address < min(at.end, maxSectors); address++ {
				index, ok := r.out.find(address)
				if !ok || r.out.grades[index] == missing {
					picture.Missing++
				}
				isChecked = isChecked && ok && r.out.grades[index] == good
			}
		}
		if !isChecked {
			picture.Result = new(catalog.NewJudge(p, &planes).Verdict(p.Best))
		}
		s.Pictures = append(s.Pictures, picture)
	}
}
