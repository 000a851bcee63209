package rip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
)

// comparison is what the sectors that both a source and the rip have show.
type comparison struct {
	agreements int
	// conflicts are sectors that differ, with no checksum on either side to say which is right.
	conflicts   int
	isOtherDisc bool
}

// admit returns the layout that has room for the source too, if that is of the rip's disc.
func (r *ripper) admit(ctx context.Context, from sectorSource) (layout, error) {
	tracks, fits := r.out.layout.merged(from.tracks())
	holdsData := r.out.holds(func(address int) bool { return !r.out.layout.isAudio(address) })
	switch {
	case r.unplaced != nil && !holdsData:
		return nil, r.unplaced
	case !fits && r.out.layout == nil:
		return nil, errors.New("the table of contents makes no sense; try another drive")
	case !fits, r.SameTracksOnly && r.out.layout != nil && !r.out.layout.hasSameTracks(from.tracks()):
		return nil, fmt.Errorf("%s %w", r.out.cue, ErrOtherDisc)
	case !holdsData && (!r.out.holds(r.out.layout.isAudio) || r.out.layout.hasSameTracks(from.tracks())):
		return tracks, nil
	}
	r.findFiles()
	switch c, err := from.compare(ctx); {
	case err != nil:
		return nil, cmp.Or(ctx.Err(), explained(err))
	case c.isOtherDisc:
		return nil, fmt.Errorf("%s %w", r.out.cue, ErrOtherDisc)
	case c.agreements == 0:
		return nil, fmt.Errorf("no sector could be compared, so for all that is known %s %w", r.out.cue, ErrOtherDisc)
	default:
		r.summary.Differing = c.conflicts
	}
	return tracks, nil
}
