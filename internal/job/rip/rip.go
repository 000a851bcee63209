// Package rip copies a disc, or a disc image, to a BIN/CUE pair of raw sectors.
// Run again, with the same disc or another rip of it, it reads only what is still missing.
package rip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// The defaults of Options.
const (
	DefaultRetries     = 3
	DefaultMaxFailures = 300
)

// The passes that Options.Progress is told of for a disc that reads well. All others are retries.
const (
	Comparing = "comparing the disc with the rip"
	Reading   = "reading"
	Copying   = "copying"
)

// Options are the settings of a rip.
type Options struct {
	// Retries is how often a drive tries a bad sector again.
	Retries int
	// MaxFailures is how many failed commands a run may spend on bad areas, or 0 for any number.
	MaxFailures int
	// SameTracksOnly refuses a rip whose tracks are not just the source's, for a caller that only guesses at the rip.
	SameTracksOnly bool
	// Progress, if set, is told what is being done, and how many sectors of that are done.
	Progress func(doing string, done, total int)
}

// ErrOtherDisc means that the rip is not of the disc that was to be added to it.
var ErrOtherDisc = errors.New("is a rip of another disc, so nothing was written; choose another name")

// Run rips the drive or the image at from. There is a summary, even with an error, once anything may have been written.
func Run(ctx context.Context, from, cue string, opts Options) (*Summary, error) {
	opened, err := host.OpenSectors(from, volume.Options{Context: ctx})
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("%s: %s", from, fault.Explain(err)))
	}
	defer opened.Close()
	if opened.Drive != nil {
		return FromDrive(ctx, opened.Drive, from, cue, opts)
	}
	image, uses, err := opened.VirtualDrive()
	if err != nil {
		return nil, fmt.Errorf("%s: %s", from, fault.Explain(err))
	}
	isOutput := func(used string) bool { return host.Within(BinPath(cue), used) || host.Within(cue, used) }
	if slices.ContainsFunc(uses, isOutput) {
		return nil, fmt.Errorf("%s would be written over the source; choose another name", cue)
	}
	r := newRipper(opts)
	v, _ := opened.Volume() // a disc whose directory is lost is worth ripping all the more
	if image.Unplaced != nil {
		r.unplaced = fmt.Errorf("%s: %s", from, fault.Explain(image.Unplaced))
	}
	return r.rip(ctx, newImageSource(r, image, v, sheetOf(from)), cue)
}

// FromDrive is Run for a drive that is open. Its name is for messages.
func FromDrive(ctx context.Context, d *drive.Drive, name, cue string, opts Options) (*Summary, error) {
	if d.Tracks() == nil {
		return nil, fmt.Errorf("%s is no CD drive; copy it with dd", name)
	}
	if len(drive.DataSessions(d.Tracks())) == 0 {
		return nil, fmt.Errorf("%s: %w; use an audio ripper", name, container.ErrAudioOnly)
	}
	r := newRipper(opts)
	source, err := newDriveSource(r, d)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("%s: %s", name, fault.Explain(err)))
	}
	return r.rip(ctx, source, cue)
}

// source is a drive or an image.
type sectorSource interface {
	tracks() layout
	// compare says whether the rip's sectors are of this disc.
	compare(ctx context.Context) (comparison, error)
	// copy stores what it has that is better than the rip's.
	copy(ctx context.Context) error
}

// ripper is one run, as far as drives and images share it.
type ripper struct {
	Options
	out *output
	// files are where the disc's files lie, and kinds what each address is for.
	files   []extent
	roles   []role
	summary Summary
	saved   time.Time
	// unplaced is the error of a source that can only add to a rip with which it agrees.
	unplaced error
	// listed is what the source's sheet lists, as far as its tracks fall short of that.
	listed container.Census
}

func newRipper(opts Options) *ripper {
	if opts.Progress == nil {
		opts.Progress = func(string, int, int) {}
	}
	return &ripper{Options: opts, saved: time.Now()}
}

func (r *ripper) rip(ctx context.Context, from sectorSource, cue string) (_ *Summary, err error) {
	if r.out, err = openOutput(cue); err != nil {
		return nil, fmt.Errorf("%s: %w", cue, err)
	}
	defer r.out.close() //nolint:errcheck // it has been synced
	if err := r.out.checkPair(from.tracks()); err != nil {
		return nil, fmt.Errorf("%s: %w", cue, err)
	}
	tracks, err := r.admit(ctx, from)
	if err != nil {
		return nil, err
	}
	r.out.expected = r.out.expected.Max(r.listed)
	if err := r.out.arrange(tracks); err != nil {
		return nil, fmt.Errorf("%s: %w", cue, err)
	}
	r.roles = tracks.roles(r.files)
	if err = from.copy(ctx); err != nil && ctx.Err() == nil {
		err = explained(err)
	}
	err = cmp.Or(err, r.out.save())
	r.countSectors()
	if err == nil {
		err = r.verifyPictures(ctx)
	}
	return &r.summary, err
}

// explained adds its advice to an error of the source.
func explained(err error) error {
	if _, isSources := errors.AsType[*fault.Error](err); isSources {
		return errors.New(fault.Explain(err))
	}
	return err
}

// findFiles reads the directory of the rip as it is on the disk.
func (r *ripper) findFiles() {
	opened, err := host.Open(r.out.cue, volume.Options{})
	if err != nil {
		return
	}
	defer opened.Close()
	v, _ := opened.Volume() // it may not have come yet
	r.addFiles(v)
}

func (r *ripper) addFiles(v *volume.Volume) {
	for i := 0; v != nil && i < len(v.Files); i++ {
		r.files = append(r.files, fileExtent(v.Files[i].Value))
	}
	slices.SortFunc(r.files, func(a, b extent) int { return cmp.Or(a.first-b.first, a.end-b.end) })
	r.files = slices.Compact(r.files)
	if r.roles != nil {
		r.roles = r.out.layout.roles(r.files)
	}
}

// saveEvery is how much audio a kill can cost. Data costs nothing, as it is known by its EDC.
const saveEvery = 5 * time.Second

func (r *ripper) store(raw []byte, first int, grades []grade) error {
	stored, err := r.out.store(raw, first, grades)
	if len(grades) > 1 || grades[0] != unconfirmed { // which is stored again once it is confirmed
		r.summary.Read += stored
	}
	if err == nil {
		err = r.saveNowAndThen()
	}
	return err
}

func (r *ripper) saveNowAndThen() error {
	if time.Since(r.saved) < saveEvery {
		return nil
	}
	defer func() { r.saved = time.Now() }()
	return r.out.save()
}
