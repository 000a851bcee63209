// Package verify reads all of a source and says what is whole, and on what evidence.
package verify

import (
	"context"
	"fmt"
	"slices"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Report is the verdict on a source.
type Report struct {
	Whole    bool            `json:"whole"`
	Pictures []Result        `json:"pictures"`
	Problems []fault.Problem `json:"problems"`
	// Mended counts the sectors that were read wrong, and put right from their parity.
	Mended int `json:"mended_sectors"`
}

// Source checks every picture, and reads every other file that an export would
// keep. It calls step after each picture.
func Source(ctx context.Context, all *catalog.Contents, step func(name string)) (*Report, error) {
	r := &Report{Pictures: []Result{}, Problems: slices.Clone(all.Problems)}
	read := map[*volume.File]bool{}
	var buffer []byte
	for _, p := range all.Pictures {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		read[p.File] = true
		loaded := p.Load(&buffer)
		result := Picture(loaded)
		r.Pictures = append(r.Pictures, result)
		if result.Whole { // the file may still have a bad sector that no resolution needs
			r.readOriginal(p.Path, loaded.File)
		}
		step(p.Name)
	}
	for _, original := range all.Originals {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if !read[original.File] {
			r.readOriginal(original.Path, original.File)
		}
	}
	r.Mended = all.Mended()
	r.Whole = r.Count(fault.Delivered) == len(r.Pictures) && !fault.Serious(r.Problems)
	return r, nil
}

func (r *Report) readOriginal(path string, file *volume.File) {
	gaps, _ := file.Copy(volume.Discard{}) // only a writer fails
	if len(gaps) > 0 &&
		!slices.ContainsFunc(r.Problems, func(p fault.Problem) bool { return p.Path == path && !p.Harmless }) {
		r.Problems = append(r.Problems, fault.Report(path, fmt.Errorf("the file is not whole: %w", gaps[0].Err)))
	}
}

// Count returns how many pictures have a verdict.
func (r *Report) Count(verdict fault.Verdict) (n int) {
	for _, p := range r.Pictures {
		if p.Verdict == verdict {
			n++
		}
	}
	return n
}

// Advice returns each step that helps with some picture, once.
func (r *Report) Advice() (steps []string) {
	for _, p := range r.Pictures {
		for _, res := range p.Resolutions {
			if res.Advice != "" && !slices.Contains(steps, res.Advice) {
				steps = append(steps, res.Advice)
			}
		}
	}
	return steps
}

// Basis says in a line what the verdicts rest on.
func (r *Report) Basis() string {
	counts := map[volume.Evidence]int{}
	for _, p := range r.Pictures {
		counts[p.Evidence]++
	}
	const caveat = "a small change to the pixels can go unseen"
	switch len(r.Pictures) {
	case counts[volume.Checksums]:
		return "This rests on sector checksums (EDC), and on the pictures' structure."
	case counts[volume.DriveChecks]:
		return "This rests on sector checksums, as the drive checks them, and on the pictures' structure."
	case counts[volume.Structure]:
		return "This rests on structure alone: the source has no sector checksums, so " + caveat + "."
	}
	return fmt.Sprintf("This rests on sector checksums for %d of the pictures, and on structure alone for %d, where %s.",
		counts[volume.Checksums], counts[volume.Structure], caveat)
}
