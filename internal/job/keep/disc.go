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

const mastersFolder = "rimm"

// errOtherDisc means that a folder is another disc's, and that nothing was written in it.
var errOtherDisc = errors.New("the folder is another disc's")

var errHalfARip = fault.New(fault.AbsentFile, "disc/disc.bin is gone from its folder").
	Advise(`first put that back, or delete the folder "disc"`)

// keepDisc fills the disc's own folder, or a new one.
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

// fill copies the disc, and makes the photographs from the copy where that is a rip.
func (k keeper) fill(ctx context.Context, f folder, d disc) *Result {
	r := &Result{Name: d.name, Folder: f.path}
	album := export.Album{Title: k.titleOf(d), Date: k.Date}
	if f.album != nil {
		r.WasKeptBefore = !f.album.IsEmpty()
		r.KeepsEarlierTags = cmp.Or(album.Title, f.album.Title) != f.album.Title ||
			cmp.Or(album.Date, f.album.Date) != f.album.Date
		album = f.album.Album
	}
	album.Masters = album.Masters || k.Masters
	opts, err := k.exportOptions(album)
	if err == nil {
		err = k.copyDisc(ctx, f, d, r)
	}
	if r.Err = err; err != nil {
		return r
	}
	contents := d.contents
	if isRipEnough := r.IsRipWhole && f.album != nil && f.album.HasAllOf(contents); r.Rip != nil || isRipEnough {
		source := k.Source
		source.Salvage = true
		ripped, err := catalog.Open(filepath.Join(f.path, ripFile), catalog.Options{Options: source})
		if r.Err = err; err != nil {
			return r
		}
		defer ripped.Close()
		contents = ripped.Catalog().Flatten()
		opts.PicturesOnly = f.album == nil || !f.album.HasOriginals()
	} else if d.path != "" {
		if r.Err = export.AddRecordedProblems(ctx, contents, d.path, f.path); r.Err != nil {
			return r
		}
	}
	if opts.SourceName = d.name; r.HasRip {
		opts.Album.Rip = ripFile
	}
	opts.About = func(h export.Holdings) string { return r.about(album, h) }
	run := func() {
		r.Export, r.Err = export.Run(ctx, contents, f.path, opts, k.countSteps(MakingPhotographs))
	}
	switch run(); {
	case !errors.Is(r.Err, export.ErrCollision):
	case r.Rip == nil:
		r.Err = errOtherDisc
	default: // the disc's own sectors show that an earlier copy had damage that could not be seen
		opts.Conflicts = export.SetAside
		run()
	}
	return r
}

// copyDisc rips the disc if it can be ripped. Otherwise it judges the rip that the folder has, if any.
func (k keeper) copyDisc(ctx context.Context, f folder, d disc, r *Result) (err error) {
	cue := filepath.Join(f.path, ripFile)
	if _, err := os.Lstat(rip.BinPath(cue)); f.hasRip && errors.Is(err, fs.ErrNotExist) {
		return errHalfARip
	}
	isRipItself := d.path != "" && host.Within(d.path, filepath.Dir(cue))
	if (d.sectors == rawSectors || d.sectors == dataSectors && f.hasRip) && !isRipItself {
		if err := os.MkdirAll(filepath.Dir(cue), 0o777); err != nil {
			return err
		}
		r.Rip, err = rip.Run(ctx, d.path, cue,
			rip.Options{
				Retries:        rip.DefaultRetries,
				MaxFailures:    rip.DefaultMaxFailures,
				SameTracksOnly: f.isGuess,
				Progress:       k.Progress,
			})
		_ = os.Remove(filepath.Dir(cue)) // which succeeds only if nothing was written
		switch {
		case errors.Is(err, rip.ErrOtherDisc):
			return errOtherDisc
		case r.Rip != nil:
			r.HasRip, r.IsRipWhole = true, r.Rip.IsWhole()
			return err
		case f.hasRip || ctx.Err() != nil:
			return err
		}
		return nil // a disc that cannot be ripped may still give its files
	}
	if r.HasRip = f.hasRip; f.hasRip {
		r.IsRipWhole = isWhole(ctx, cue)
	}
	return ctx.Err()
}

func isWhole(ctx context.Context, cue string) bool {
	source, err := catalog.Open(cue, catalog.Options{})
	if err != nil {
		return false
	}
	defer source.Close()
	report, err := verify.Source(ctx, source.Catalog().Flatten(), func(string) {})
	return err == nil && report.Whole
}

func (opts Options) exportOptions(album export.Album) (_ export.Options, err error) {
	encodings := []string{"jpeg"}
	if album.Masters {
		encodings = append(encodings, mastersFolder)
	}
	e := export.Options{
		Sizes: []output.Size{
			output.Best,
		},
		Quality: output.DefaultQuality,
		Salvage: true,
		Album:   &album,
		Writer:  opts.Writer,
	}
	if album.Title != "" {
		if e.Title, err = output.ParseTitle(album.Title); err != nil {
			return e, err
		}
	}
	if album.Date != "" {
		if e.Date, err = output.ParseDate(album.Date); err != nil {
			return e, err
		}
	}
	e.Folders, err = output.Folders(encodings, nil)
	return e, err
}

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
