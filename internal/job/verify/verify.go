// Package verify reads all of a source and says what is whole, and on what evidence.
package verify

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"

	"golang.org/x/sync/errgroup"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Report is the verdict on a source.
type Report struct {
	Whole    bool              `json:"whole"`
	Pictures []catalog.Verdict `json:"pictures"`
	Problems []fault.Problem   `json:"problems"`
	// PassedOver are the files that are plainly no pictures.
	PassedOver []catalog.PassedOver `json:"passed_over,omitempty"`
	// Mended counts the sectors that were read wrong, and put right from their parity.
	Mended int `json:"mended_sectors"`
}

// Source checks every picture, and reads every other file that an export would
// keep. It calls step after each picture.
func Source(ctx context.Context, all *catalog.Contents, step func(name string)) (*Report, error) {
	r := &Report{Pictures: []catalog.Verdict{}, Problems: slices.Clone(all.Problems), PassedOver: all.PassedOver}
	read := map[*volume.File]bool{}
	if err := r.judgePictures(ctx, all.Pictures, step); err != nil {
		return nil, err
	}
	for i, p := range all.Pictures {
		read[p.File] = true
		if problem := r.Pictures[i].File; problem != nil {
			r.add(*problem)
		}
	}
	for _, original := range all.Originals {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if read[original.File] {
			continue
		}
		if gaps, _ := original.File.Copy(volume.Discard{}); len(gaps) > 0 { // only a writer fails
			r.add(fault.Report(original.Path, fmt.Errorf("the file is not whole: %w", gaps[0].Err)))
		}
	}
	for _, track := range all.Audio {
		if err := readAudio(track); err != nil && ctx.Err() == nil {
			r.add(fault.Report(path.Join(track.Disc, fmt.Sprint("track ", track.Number)), err))
		}
	}
	if ctx.Err() != nil { // the last file may have been cut off by it
		return nil, ctx.Err()
	}
	r.Mended = all.Mended()
	r.Whole = r.Count(fault.Delivered) == len(r.Pictures) && !fault.Serious(r.Problems)
	return r, nil
}

// judgePictures goes in the order of the disc, and reads each picture while the one before is decoded.
func (r *Report) judgePictures(ctx context.Context, pictures []*catalog.Picture, step func(name string)) error {
	r.Pictures = make([]catalog.Verdict, len(pictures))
	var files [2][]byte
	var planes []byte
	var judging errgroup.Group
	for n, i := range catalog.InReadingOrder(pictures) {
		loaded, err := pictures[i].Load(ctx, &files[n%2])
		if err := cmp.Or(judging.Wait(), err, ctx.Err()); err != nil {
			return err
		}
		judging.Go(func() error {
			return parallel.Safely(func() error {
				r.Pictures[i] = catalog.NewJudge(loaded, &planes).Verdict(loaded.Best)
				step(loaded.Name)
				return nil
			})
		})
	}
	return judging.Wait()
}

// readAudio says why an audio track is not all there. One that is in a file of another format is no loss.
func readAudio(track catalog.Audio) error {
	if track.Err != nil {
		if fault.CauseOf(track.Err) == fault.OtherFormat {
			return nil
		}
		return track.Err
	}
	if gaps, _ := track.Samples.Copy(volume.Discard{}); len(gaps) > 0 { // only a writer fails
		return fmt.Errorf("the audio is not whole: %w", gaps[0].Err)
	}
	return nil
}

// add adds a file's problem, unless the catalog has reported the file already.
func (r *Report) add(problem fault.Problem) {
	if !slices.ContainsFunc(r.Problems, func(p fault.Problem) bool { return p.Path == problem.Path && !p.Harmless }) {
		r.Problems = append(r.Problems, problem)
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
