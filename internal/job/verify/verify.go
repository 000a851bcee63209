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
	// Whole means that every picture is whole, and that all problems are harmless.
	Whole    bool              `json:"whole"`
	Pictures []catalog.Verdict `json:"pictures"`
	Problems []fault.Problem   `json:"problems"`
	// PassedOver are the files that are plainly no pictures.
	PassedOver []catalog.PassedOver `json:"passed_over,omitempty"`
	// Mended counts the sectors that were read wrong, and put right from their parity.
	Mended int `json:"mended_sectors"`
}

// Source judges every picture, and reads every other file and audio track that an export would keep.
// It calls step after each picture. Damage is in the report; the error is that of ctx, or a panic.
func Source(ctx context.Context, all *catalog.Contents, step func(name string)) (*Report, error) {
	r := &Report{Problems: slices.Clone(all.Problems), PassedOver: all.PassedOver}
	if err := r.judgePictures(ctx, all.Pictures, step); err != nil {
		return nil, err
	}
	r.readOtherOriginals(ctx, all)
	r.readAudio(ctx, all.Audio)
	if ctx.Err() != nil { // some files were skipped, and the last may have failed because of it
		return nil, ctx.Err()
	}
	r.Mended = all.Mended()
	r.Whole = r.Count(fault.Delivered) == len(r.Pictures) && !fault.Serious(r.Problems)
	return r, nil
}

// judgePictures fills r.Pictures. It goes in the order of the disc, and reads each picture while the one before
// is decoded, which takes two buffers for files and one for pixels.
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
	if err := judging.Wait(); err != nil {
		return err
	}
	for _, verdict := range r.Pictures {
		if verdict.File != nil {
			r.addProblem(*verdict.File)
		}
	}
	return nil
}

// readOtherOriginals reads the originals that judgePictures has not, and reports those with gaps.
func (r *Report) readOtherOriginals(ctx context.Context, all *catalog.Contents) {
	isPicture := map[*volume.File]bool{}
	for _, p := range all.Pictures {
		isPicture[p.File] = true
	}
	for _, original := range all.Originals {
		if ctx.Err() != nil {
			return
		}
		if isPicture[original.File] {
			continue
		}
		if err := original.File.CheckReadable(); err != nil {
			r.addProblem(fault.Report(original.Path, fmt.Errorf("the file is not whole: %w", err)))
		}
	}
}

// readAudio reads the audio tracks, and reports those that are not whole.
func (r *Report) readAudio(ctx context.Context, tracks []catalog.Audio) {
	for _, track := range tracks {
		if ctx.Err() != nil {
			return
		}
		if err := checkTrack(track); err != nil {
			r.addProblem(fault.Report(path.Join(track.Disc, fmt.Sprint("track ", track.Number)), err))
		}
	}
}

// checkTrack returns why an audio track is not whole, or nil. A track that the source has in a
// format which is not read, such as FLAC, is not lost, and so is no problem.
func checkTrack(track catalog.Audio) error {
	switch {
	case fault.CauseOf(track.Err) == fault.OtherFormat:
		return nil
	case track.Err != nil:
		return track.Err
	}
	if err := track.Samples.CheckReadable(); err != nil {
		return fmt.Errorf("the audio is not whole: %w", err)
	}
	return nil
}

// addProblem adds a file's problem, unless the catalog has reported a serious one of that file already.
func (r *Report) addProblem(problem fault.Problem) {
	if !slices.ContainsFunc(r.Problems, func(p fault.Problem) bool { return p.Path == problem.Path && !p.Harmless }) {
		r.Problems = append(r.Problems, problem)
	}
}

// Count returns how many pictures have the given verdict.
func (r *Report) Count(verdict fault.Verdict) (n int) {
	for _, p := range r.Pictures {
		if p.Verdict == verdict {
			n++
		}
	}
	return n
}

// Advice returns the advice on all pictures, without repeats.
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

// Basis returns a sentence that says what evidence the verdicts on the pictures rest on.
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
