package export

import (
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
)

// Summary says what an export did.
type Summary struct {
	// Written and Unchanged count the files that were written, and those that were there already.
	Written, Unchanged int
	// OtherTitle counts the Unchanged pictures that the record does not show to have the Title that was asked for.
	OtherTitle int
	// Forgotten are the removed files and the earlier problems that are now off the record.
	Forgotten []fault.Problem
	// HasEarlierProblems means that some of the Problems are from earlier runs only.
	HasEarlierProblems bool
	// Problems are what the export does not hold of its sources, after this run and all before.
	Problems []fault.Problem
	// Notes are the doubts about pictures that checksums vouch for.
	Notes []fault.Problem
	// Salvaged are the renderings in salvaged/, with how each was rebuilt.
	Salvaged []fault.Problem
	// TooSmall are the pictures that have none of the chosen resolutions.
	TooSmall []fault.Problem
	// Refused are the files that are not as they should be, and were left as they are.
	Refused []fault.Problem
	// Renamed are the files that could not get their usual name.
	Renamed []fault.Problem
	// SetAside are the files that were moved to replaced/.
	SetAside []fault.Problem
	// Unfinished are the pictures and files, of Steps in all, that were left when the export stopped.
	Unfinished []string
	Steps      int
	// Holdings is set for an album, once the run has finished.
	Holdings Holdings
}

// IsWhole reports whether the export holds all of its sources.
func (s *Summary) IsWhole() bool { return !fault.Serious(s.Problems) && len(s.TooSmall) == 0 }

// sort orders by path the lists that parallel jobs have added to.
func (s *Summary) sort() {
	lists := [][]fault.Problem{s.Notes, s.Salvaged, s.TooSmall, s.Refused, s.Renamed, s.SetAside, s.Forgotten}
	for _, list := range lists {
		slices.SortFunc(list, func(a, b fault.Problem) int { return strings.Compare(a.Path, b.Path) })
	}
}
