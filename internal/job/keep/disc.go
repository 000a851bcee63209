package keep

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"pcdfs/internal/job/export"
	"pcdfs/internal/job/rip"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
)

// mastersFolder is the encoding of the 16-bit TIFFs, and so the name of their folder.
const mastersFolder = "rimm"

// errOtherDisc means that a folder is another disc's, and that nothing was written in it.
var errOtherDisc = errors.New("the folder belongs to another disc")

// checkRipIsPaired returns an error if one of the two files of the folder's rip is gone.
func (f folder) checkRipIsPaired() error {
	_, err := os.Lstat(rip.BinPath(f.cueSheet()))
	hasBin, hadRip := !errors.Is(err, fs.ErrNotExist), f.album != nil && f.album.Rip != ""
	var gone string
	switch {
	case f.hasRip && !hasBin:
		gone = rip.BinPath(ripFile)
	case !f.hasRip && hasBin && hadRip:
		gone = ripFile
	default:
		return nil
	}
	return fault.New(fault.AbsentFile, "%s is gone from its folder", gone).
		Advise(`first put that back, or move the folder "disc" somewhere else`)
}

// keepDisc keeps one disc in the folder that it has in the library, or else in a new one.
func (k keeper) keepDisc(ctx context.Context, d disc) *Result {
	candidates, err := k.candidates(ctx, d)
	if err != nil {
		return &Result{Name: d.name, Err: err}
	}
	for _, f := range candidates {
		if r := k.fill(ctx, f, d); !errors.Is(r.Err, errOtherDisc) {
			return r
		}
	}
	f, err := k.newFolder(k.nameOf(d))
	if err != nil {
		return &Result{Name: d.name, Err: err}
	}
	r := k.fill(ctx, f, d)
	if r.Err != nil && os.Remove(f.path) == nil { // which removes only an empty folder
		r.Folder = ""
	}
	return r
}

// fill rips the disc into a folder, if it can be ripped, and then makes the photographs. A folder that
// has been used before keeps its title, its date and its masters.
func (k keeper) fill(ctx context.Context, f folder, d disc) *Result {
	r := &Result{Name: d.name, Folder: f.path}
	album := export.Album{Title: k.titleOf(d), Date: k.Date}
	switch {
	case f.album == nil:
	case f.album.IsEmpty(): // no photograph has the earlier settings yet, so they only fill in for those left out
		album.Title, album.Date = cmp.Or(album.Title, f.album.Title), cmp.Or(album.Date, f.album.Date)
		album.Masters = f.album.Masters
	default:
		r.WasKeptBefore = true
		r.KeepsEarlierTags = album.Title != "" && album.Title != f.album.Title || k.Date != "" && k.Date != f.album.Date
		album = f.album.Album
	}
	album.Masters = album.Masters || k.Masters
	var opts export.Options
	if opts, r.Err = k.exportOptions(album); r.Err != nil {
		return r
	}
	if r.Err = k.updateRip(ctx, f, d, album, r); r.Err == nil {
		r.Export, r.Err = k.makePhotographs(ctx, f, d, opts, r)
	}
	return r
}

// makePhotographs exports the disc into its folder. It reads the folder's rip, if this run has added to that
// or if it is whole and has all the disc's pictures. Otherwise it reads the source, and copies its files too.
func (k keeper) makePhotographs(
	ctx context.Context, f folder, d disc, opts export.Options, r *Result,
) (*export.Summary, error) {
	contents := d.contents
	isRipEnough := r.IsRipWhole && f.album != nil && f.album.HasAllOf(contents)
	if r.Rip != nil || isRipEnough {
		ripped, err := k.openWithSalvage(f.cueSheet())
		if err != nil {
			return nil, err
		}
		defer ripped.Close()
		contents = ripped.Catalog().Flatten()
		opts.PicturesOnly = f.album == nil || !f.album.HasOriginals()
	} else if d.path != "" {
		if err := export.AddRecordedProblems(ctx, contents, d.path, f.path); err != nil {
			return nil, err
		}
	}
	if r.HasRip {
		opts.Album.Rip = ripFile
	}
	if r.Rip != nil { // where the disc's own sectors give another photograph, an earlier copy had unseen damage
		opts.Conflicts = export.Correct
	}
	opts.SourceName = d.name
	opts.About = func(h export.Holdings) string { return r.about(opts.Title, h) }
	summary, err := export.Run(ctx, contents, f.path, opts, k.countSteps(MakingPhotographs))
	if errors.Is(err, export.ErrCollision) {
		err = errOtherDisc
	}
	return summary, err
}

// updateRip starts or adds to the folder's rip, if the disc has sectors to give. Otherwise it verifies
// the rip that the folder has, if any. It notes the state of the rip in the result.
func (k keeper) updateRip(ctx context.Context, f folder, d disc, album export.Album, r *Result) error {
	cue := f.cueSheet()
	if err := f.checkRipIsPaired(); err != nil {
		return err
	}
	hasUsefulSectors := d.sectors == rawSectors || d.sectors == dataSectors && f.hasRip
	isRipItself := d.path != "" && host.Within(d.path, filepath.Dir(cue))
	onlyVerify := func() error {
		r.HasRip, r.IsRipWhole = f.hasRip, f.hasRip && isRipWhole(ctx, cue)
		return ctx.Err()
	}
	if !hasUsefulSectors || isRipItself {
		return onlyVerify()
	}
	if isNew := f.album == nil && !f.hasRip; isNew {
		if err := export.BeginAlbum(f.path, album); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(filepath.Dir(cue), 0o777); err != nil {
		return err
	}
	summary, err := k.rip(ctx, f, d)
	_ = os.Remove(filepath.Dir(cue)) // which succeeds only if nothing was written
	switch {
	case errors.Is(err, rip.ErrOtherDisc) && r.WasKeptBefore && d.sectors == dataSectors:
		return onlyVerify() // an ISO image that was made from the disc's files has its pictures, but in other sectors
	case errors.Is(err, rip.ErrOtherDisc):
		return errOtherDisc
	case summary != nil:
		r.Rip, r.HasRip, r.IsRipWhole = summary, true, summary.IsWhole()
		return err
	case ctx.Err() != nil, f.hasRip && fault.IsFromReader(err):
		return err
	case f.hasRip:
		return fault.New(fault.CorruptImage, "%w", err).
			Advise(`if the files in the folder "disc" have been replaced or damaged, first move that somewhere else`)
	}
	r.RipFailure = err // a disc that cannot be ripped may still give its files
	return nil
}

func (k keeper) rip(ctx context.Context, f folder, d disc) (*rip.Summary, error) {
	opts := rip.Options{
		Retries:        rip.DefaultRetries,
		MaxFailures:    rip.DefaultMaxFailures,
		SameTracksOnly: f.isGuess,
		Progress:       k.Progress,
	}
	if d.drive != nil {
		return rip.FromDrive(ctx, d.drive, d.path, f.cueSheet(), opts)
	}
	return rip.Run(ctx, d.path, f.cueSheet(), opts)
}

// isRipWhole verifies a rip as `pcdfs verify` would.
func isRipWhole(ctx context.Context, cue string) bool {
	source, err := catalog.Open(cue, catalog.Options{})
	if err != nil {
		return false
	}
	defer source.Close()
	report, err := verify.Source(ctx, source.Catalog().Flatten(), func(string) {})
	return err == nil && report.Whole
}

// exportOptions returns the options for exporting an album, or an error if its title or date is not valid.
func (opts Options) exportOptions(album export.Album) (_ export.Options, err error) {
	encodings := []string{"jpeg"}
	if album.Masters {
		encodings = append(encodings, mastersFolder)
	}
	e := export.Options{
		Sizes:   []output.Size{output.Best},
		Quality: output.DefaultQuality,
		Salvage: true,
		Album:   &album,
		Writer:  opts.Writer,
	}
	if e.Title, err = output.ParseTitle(album.Title); err != nil {
		return e, err
	}
	if album.Date != "" {
		if e.Date, err = output.ParseDate(album.Date); err != nil {
			return e, err
		}
	}
	e.Folders, err = output.Folders(encodings, nil)
	return e, err
}

// countSteps returns an export.Progress that reports to Options.Progress under a name.
func (k keeper) countSteps(doing string) export.Progress {
	return func(total int) func(string) {
		var mu sync.Mutex
		done := 0
		return func(string) {
			mu.Lock()
			defer mu.Unlock()
			done++
			k.Progress(doing, done, total)
		}
	}
}
