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

// These name the steps that Options.Progress reports for a disc that reads well. Any other name is that of a retry.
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
	// SameTracksOnly refuses an existing rip unless it has exactly the source's tracks. It is for a caller that is
	// not sure that the rip is of this disc.
	SameTracksOnly bool
	// Progress, if set, is called with the name of the current step, and how much of that step is done.
	Progress func(doing string, done, total int)
}

// ErrOtherDisc means that the rip is not of the disc that was to be added to it.
var ErrOtherDisc = errors.New("is a rip of another disc, so nothing was written; choose another name")

// Run rips the drive or the disc image named from into the cue sheet and its .bin, which it creates or adds to.
// It returns a summary, even with an error, if it got as far as copying sectors.
func Run(ctx context.Context, from, cue string, opts Options) (*Summary, error) {
	opened, err := host.OpenSectors(from, volume.Options{Context: ctx})
	if err != nil {
		return nil, cmp.Or(ctx.Err(), sourceError(from, err))
	}
	defer opened.Close()
	if opened.Drive != nil {
		return FromDrive(ctx, opened.Drive, from, cue, opts)
	}
	image, sourceFiles, err := opened.VirtualDrive()
	if err != nil {
		return nil, sourceError(from, err)
	}
	isOutput := func(name string) bool { return host.Within(BinPath(cue), name) || host.Within(cue, name) }
	if slices.ContainsFunc(sourceFiles, isOutput) {
		return nil, fmt.Errorf("%s would be written over the source; choose another name", cue)
	}
	r := newRipper(from, opts)
	v, _ := opened.Volume() // an image whose directory is lost can still be ripped
	if image.Unplaced != nil {
		r.errUnplaced = sourceError(from, image.Unplaced)
	}
	return r.rip(ctx, newImageSource(r, image, v, sheetOf(from)), cue)
}

// FromDrive is Run for a drive that is already open. The name is used in messages.
func FromDrive(ctx context.Context, d *drive.Drive, name, cue string, opts Options) (*Summary, error) {
	if d.Tracks() == nil {
		return nil, fmt.Errorf("%s is no CD drive; copy it with dd", name)
	}
	if len(drive.DataSessions(d.Tracks())) == 0 {
		return nil, fmt.Errorf("%s: %w; use an audio ripper", name, container.ErrAudioOnly)
	}
	r := newRipper(name, opts)
	source, err := newDriveSource(r, d)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), sourceError(name, err))
	}
	return r.rip(ctx, source, cue)
}

// sourceError words an error of the source with the source's name and with advice.
func sourceError(name string, err error) error { return fmt.Errorf("%s: %s", name, fault.Explain(err)) }

// sectorSource is what a rip is made from: a drive or a disc image.
type sectorSource interface {
	tracks() layout
	// compare reads sectors that the rip already holds, to find out whether both are of one disc.
	compare(ctx context.Context) (comparison, error)
	// copy stores the sectors that it can give in a better grade than the rip has them.
	copy(ctx context.Context) error
}

// ripper is the state of one run that does not depend on the kind of source.
type ripper struct {
	Options
	sourceName string
	out        *output
	// files are the extents of the disc's files, as far as its directory has been read.
	files []extent
	// roles has the role of each address.
	roles     []role
	summary   Summary
	lastSaved time.Time
	// errUnplaced is set if nothing in the source says at which addresses its sectors lie. Such a source can add
	// to a rip with which it agrees, and fails with this error if it is to start one.
	errUnplaced error
	// sourceExpects counts the sessions and tracks that the source's sheet lists, if the source holds fewer.
	sourceExpects container.Census
}

func newRipper(sourceName string, opts Options) *ripper {
	if opts.Progress == nil {
		opts.Progress = func(string, int, int) {}
	}
	return &ripper{Options: opts, sourceName: sourceName, lastSaved: time.Now()}
}

// rip opens the output, checks that the source may be added to it, copies, and sums up the result.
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
	r.out.expected = r.out.expected.Max(r.sourceExpects)
	if err := r.out.arrange(tracks); err != nil {
		return nil, fmt.Errorf("%s: %w", cue, err)
	}
	r.roles = tracks.roles(r.files)
	if err = from.copy(ctx); err != nil && ctx.Err() == nil {
		err = withAdvice(err)
	}
	err = cmp.Or(err, r.out.save())
	r.countSectors()
	if err == nil {
		err = r.verifyPictures(ctx)
	}
	return &r.summary, err
}

// withAdvice puts the advice that an error of the source carries into its text. It leaves other errors as they are.
func withAdvice(err error) error {
	if _, hasAdvice := errors.AsType[*fault.Error](err); hasAdvice {
		return errors.New(fault.Explain(err))
	}
	return err
}

// findFiles learns where the disc's files lie from the directory in the rip, if that has been read yet.
func (r *ripper) findFiles() {
	opened, err := host.Open(r.out.cue, volume.Options{})
	if err != nil {
		return
	}
	defer opened.Close()
	v, _ := opened.Volume() // the directory may still be missing
	r.addFiles(v)
}

// addFiles notes the extents of a volume's files, and updates the roles. The volume may be nil.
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

// saveEvery is how often the sheet is saved, and so how many seconds' worth of audio must be read again after a
// crash. Data sectors need no sheet, as their checksums show that they are there.
const saveEvery = 5 * time.Second

// store passes sectors on to output.store, counts those that were written, and saves the sheet when that is due.
func (r *ripper) store(raw []byte, first int, grades []grade) error {
	stored, err := r.out.store(raw, first, grades)
	// Unconfirmed audio is stored again when it is confirmed, and is counted then.
	if isProvisional := len(grades) == 1 && grades[0] == unconfirmed; !isProvisional {
		r.summary.Read += stored
	}
	if err != nil {
		return err
	}
	return r.saveIfDue()
}

func (r *ripper) saveIfDue() error {
	if time.Since(r.lastSaved) < saveEvery {
		return nil
	}
	defer func() { r.lastSaved = time.Now() }()
	return r.out.save()
}
