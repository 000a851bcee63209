package rip

import (
	"cmp"
	"context"
	"fmt"
)

// pictureSectors is the size of the smallest Image Pac. Differences that lie closer together may be in one picture.
const pictureSectors = 384

// comparison is the result of comparing the sectors that both a source and the rip have.
type comparison struct {
	// agreements counts the sectors that are the same.
	agreements int
	// conflicts counts those that differ, with no checksum on either side to say which is right.
	conflicts   int
	isOtherDisc bool
}

// admit makes sure that the source is of the same disc as the rip. It returns a layout with room for both.
func (r *ripper) admit(ctx context.Context, from sectorSource) (layout, error) {
	if r.errUnplaced != nil && !r.out.holdsData() {
		return nil, r.errUnplaced
	}
	tracks, err := r.mergeLayout(from.tracks())
	if err != nil {
		return nil, err
	}
	if !r.needsComparison(from.tracks()) {
		return tracks, nil
	}
	r.findFiles()
	c, err := from.compare(ctx)
	switch {
	case err != nil:
		return nil, cmp.Or(ctx.Err(), withAdvice(err))
	case c.isOtherDisc:
		return nil, r.otherDiscError()
	case c.agreements == 0:
		return nil, fmt.Errorf("no sector could be compared, so for all that is known %w", r.otherDiscError())
	}
	r.summary.Differing = c.conflicts
	return tracks, nil
}

// mergeLayout returns a layout with room for the rip's tracks and the source's, or says why there is none.
func (r *ripper) mergeLayout(source layout) (layout, error) {
	tracks, err := r.out.layout.merged(source)
	if err != nil {
		if _, err := layout(nil).merged(source); err != nil {
			return nil, fmt.Errorf("%s: its table of contents cannot be right, as %w; try another drive or another image",
				r.sourceName, err)
		}
		return nil, r.otherDiscError()
	}
	if r.SameTracksOnly && r.out.layout != nil && !r.out.layout.hasSameTracks(source) {
		return nil, r.otherDiscError()
	}
	return tracks, nil
}

// needsComparison reports whether the rip holds something that a source of another disc would be mixed with. Audio
// cannot be compared, as drives differ in where they start it, so a rip of nothing else goes by its tracks.
func (r *ripper) needsComparison(source layout) bool {
	return r.out.holdsData() || r.out.holdsAudio() && !r.out.layout.hasSameTracks(source)
}

func (r *ripper) otherDiscError() error { return fmt.Errorf("%s %w", r.out.cue, ErrOtherDisc) }
