package export

import "pcdfs/internal/source/fault"

// Summary says what an export did.
type Summary struct {
	Written, Unchanged int
	// OtherTitle counts the Unchanged pictures that the record does not show to have the Title that was asked for.
	OtherTitle int
	// Forgotten are the removed files and the earlier problems that are now off the record.
	Forgotten []fault.Problem
	// HasEarlierProblems means that this run did not meet all of the Problems itself.
	HasEarlierProblems bool
	// Problems are what the export does not hold of its sources, after this run and all before.
	Problems []fault.Problem
	// Notes are the doubts about pictures that checksums vouch for.
	Notes []fault.Problem
	// Salvaged went to salvaged/, and TooSmall have none of the chosen resolutions.
	Salvaged, TooSmall []fault.Problem
	// Refused are the files that are not as they should be, and were left as they are.
	Refused []fault.Problem
	// Renamed have another name than the usual one, and SetAside went to replaced/.
	Renamed, SetAside []fault.Problem
	// Unfinished are the pictures and files, of Steps in all, that were left when the export stopped.
	Unfinished []string
	Steps      int
	// Holdings is set for an album, once the run has finished.
	Holdings Holdings
}

// IsWhole reports whether the export holds all of its sources.
func (s *Summary) IsWhole() bool { return !fault.Serious(s.Problems) && len(s.TooSmall) == 0 }
