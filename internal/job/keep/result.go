package keep

import (
	"pcdfs/internal/job/export"
	"pcdfs/internal/job/rip"
	"pcdfs/internal/source/fault"
)

// Result is what became of one disc.
type Result struct {
	// Name is the disc's name in the source.
	Name string
	// Folder is the path of the disc's folder, or "" if it has none.
	Folder string
	// Err is what stopped the work. Keeping the disc again goes on from there.
	Err error
	// Unkept are the problems of the parts of a collection that could get no folder.
	Unkept []fault.Problem
	// WasKeptBefore means that the folder had photographs already.
	WasKeptBefore bool
	// KeepsEarlierTags means that the folder has another title or date than was asked for, from an earlier run.
	KeepsEarlierTags bool
	// HasRip means that the folder has a rip, from this run or an earlier one.
	HasRip, IsRipWhole bool
	// Rip is set if this run has ripped.
	Rip *rip.Summary
	// RipFailure is set if the disc should have been ripped and could not be, so that its files were copied instead.
	RipFailure error
	// Export is set if this run got as far as making the photographs.
	Export *export.Summary
}

// IsWhole reports whether the folder holds all of the disc, each file as it was written.
func (r *Result) IsWhole() bool {
	if r.Err != nil || r.Export == nil {
		return false
	}
	return r.Export.IsWhole() && len(r.Export.Refused) == 0 && !r.hasDamagedRip()
}

func (r *Result) hasDamagedRip() bool { return r.HasRip && !r.IsRipWhole }
