// Package rip copies a disc, or a disc image, to a BIN/CUE pair of raw sectors.
// Run again, with the same disc or another rip of it, it reads only what is still missing.
package rip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// Options are the settings of a rip.
type Options struct {
	// Retries is how often a drive tries a bad sector again.
	Retries int
	// Progress, if set, is told how many sectors of a pass are done.
	Progress func(pass string, done, total int)
}

// Run rips the drive or the image at from. There is a summary, even with an error, once anything may have been written.
func Run(ctx context.Context, from, cue string, opts Options) (*Summary, error) {
	opened, err := host.Open(from, volume.Options{})
	if err != nil {
		return nil, fmt.Errorf("%s: %s", from, fault.Explain(err))
	}
	defer opened.Close()
	if opened.Drive != nil {
		return fromDrive(ctx, opened.Drive, from, cue, opts)
	}
	image, uses, err := opened.Image()
	if err != nil {
		return nil, fmt.Errorf("%s: %s", from, fault.Explain(err))
	}
	if slices.ContainsFunc(uses,
		func(used string) bool { return host.Within(BinPath(cue), used) || host.Within(cue, used) }) {
		return nil, fmt.Errorf("%s would be written over the source; choose another name", cue)
	}
	v, _ := opened.Volume() // a disc whose directory is lost is worth ripping all the more
	return newRipper(&imageSource{Image: image}, v, opts).run(ctx, cue)
}

func fromDrive(ctx context.Context, d *drive.Drive, name, cue string, opts Options) (*Summary, error) {
	if d.Tracks() == nil {
		return nil, fmt.Errorf("%s is no CD drive; copy it with dd", name)
	}
	v, err := d.Volume(volume.Options{})
	if errors.Is(err, container.ErrAudioOnly) {
		return nil, fmt.Errorf("%s: %w; use an audio ripper", name, err)
	}
	source := newDriveSource(d)
	r := newRipper(source, v, opts)
	r.drive, r.summary.Cooked = d, source.isCooked
	return r.run(ctx, cue)
}

type ripper struct {
	Options
	source source
	drive  *drive.Drive // nil for an image
	volume *volume.Volume
	// inFiles has the addresses that the source's directory gives to files.
	inFiles map[int]bool
	out     *file
	raw     []byte
	summary Summary
	saved   time.Time
}

func newRipper(s source, v *volume.Volume, opts Options) *ripper {
	r := &ripper{
		Options: opts,
		source:  s,
		volume:  v,
		inFiles: map[int]bool{},
		raw:     make([]byte, batch*sector.RawSize),
		saved:   time.Now(),
	}
	if r.Progress == nil {
		r.Progress = func(string, int, int) {}
	}
	for i := 0; v != nil && i < len(v.Files); i++ {
		at := extentOf(v.Files[i].Value)
		for address := at.first; address < min(at.end, maxSectors); address++ {
			r.inFiles[address] = true
		}
	}
	return r
}

func extentOf(file *volume.File) run {
	first := file.Sectors.First()
	return run{first, first + int((file.Size+sector.DataSize-1)/sector.DataSize)}
}

func (r *ripper) run(ctx context.Context, cue string) (_ *Summary, err error) {
	if r.out, err = openFile(cue); err != nil {
		return nil, fmt.Errorf("%s: %w", cue, err)
	}
	defer r.out.close() //nolint:errcheck // it has been synced
	tracks, fits := r.out.layout.merged(r.source.tracks())
	if !fits && r.out.layout == nil {
		return nil, errors.New("the table of contents makes no sense; try another drive")
	}
	if fits {
		if fits, err = r.isSameDisc(ctx); err != nil {
			return nil, errors.New(fault.Explain(err))
		}
	}
	if !fits {
		return nil, fmt.Errorf("%s is a rip of another disc, so nothing was written; choose another name", cue)
	}
	if err := r.out.arrange(tracks); err != nil {
		return nil, fmt.Errorf("%s: %w", cue, err)
	}
	if err = r.copy(ctx); fault.IsFromReader(err) {
		err = errors.New(fault.Explain(err))
	}
	saveErr := r.out.save()
	if err == nil {
		err = saveErr
	}
	r.countSectors()
	if err == nil {
		r.judgePictures(cue)
	}
	return &r.summary, err
}

// isSameDisc compares sectors from all over the rip with the source's.
func (r *ripper) isSameDisc(ctx context.Context) (bool, error) {
	samples := 4096
	if r.drive != nil { // each is a seek
		samples = 48
	}
	var compared, doubts, held int
	step, got := max((r.out.count(good)+r.out.count(unchecked))/samples, 1), make([]grade, 1)
	for _, p := range r.out.pieces {
		for address := p.First; address < p.End() && !p.Audio && ctx.Err() == nil; address++ {
			ours := r.out.grades[p.indexOf(address)]
			if ours < unchecked {
				continue
			}
			held++
			if (held-1)%step != 0 || !r.sourceHas(address) {
				continue
			}
			have, err := r.out.read(p.indexOf(address))
			if err == nil {
				_, err = r.source.read(r.raw, p.Track, address, got)
			}
			switch {
			case err != nil:
				return false, err
			case got[0] < unchecked:
				continue
			case bytes.Equal(dataOf(have), dataOf(r.raw)):
			case min(ours, got[0]) == good:
				return false, nil
			default: // either may be damaged unseen
				doubts++
			}
			compared++
		}
	}
	return held == 0 || compared > 0 && doubts <= compared/16, ctx.Err()
}

func dataOf(raw []byte) []byte { return raw[sector.DataOffset(raw, sector.RawSize):][:sector.DataSize] }

// sourceHas keeps a drive from being asked for sessions that only the rip has.
func (r *ripper) sourceHas(address int) bool {
	return slices.ContainsFunc(r.source.tracks().sessions(),
		func(s layout) bool { return address >= s[0].First && address < s.end() })
}
