// Package export writes a source's pictures as compressed files, at the paths
// that the mount has, with a record of them. It also checks such a folder.
package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// exporter is one run. It surveys the destination, offers it each file, and then checks it as verify does.
type exporter struct {
	*destination
	contents  *catalog.Contents
	subjects  []*subject
	originals map[*volume.File]catalog.Original
	// builtIn are the folders of plain encodings that the destination has, chosen or not.
	builtIn []*output.Folder
	// source is this source's number in the record, and recognised the recorded pictures that it has.
	source     int
	recognised []string
	provenance output.Provenance
}

// Run exports contents to dest. There is a summary, even with an error, once anything may have been written.
func Run(ctx context.Context, contents *catalog.Contents, dest string, opts Options, begin Progress) (*Summary, error) {
	opts.Folders = slices.Clone(opts.Folders)
	for i, folder := range opts.Folders {
		opts.Folders[i] = folder.Dated(opts.Date)
	}
	d, err := openDestination(dest, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dest, err)
	}
	e := &exporter{destination: d, contents: contents, subjects: subjectsOf(contents)}
	collisions, err := e.prepare(ctx)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", dest, err), d.close())
	}
	if err = e.evict(collisions); err == nil {
		err = e.work(ctx, begin)
	}
	if err == nil {
		err = e.finish(ctx, dest)
	} else if e.hasBegun || ctx.Err() == nil && e.begin() == nil { // a failure is on record even if it came first
		_, _ = e.save() // failing that, the journal has it all
	}
	s := &e.summary
	for _, list := range [][]fault.Problem{s.Notes, s.Salvaged, s.TooSmall, s.Refused, s.Renamed, s.SetAside, s.Forgotten} {
		slices.SortFunc(list, func(a, b fault.Problem) int { return strings.Compare(a.Path, b.Path) })
	}
	return s, errors.Join(err, d.close())
}

// prepare changes nothing. It returns the subjects whose names other photographs have, if those may be set aside.
func (e *exporter) prepare(ctx context.Context) (collisions []*subject, err error) {
	e.originals = map[*volume.File]catalog.Original{}
	for _, original := range e.contents.Originals {
		e.originals[original.File] = original
		e.pathFor(originalPath(original)) // in order, so that the same one of two gets the name each time
	}
	if e.builtIn, err = builtInFolders(e.payload()); err != nil {
		return nil, err
	}
	if e.Forget {
		if err := e.forgetRemoved(); err != nil {
			return nil, err
		}
		e.forgetEarlierProblems()
	}
	if collisions, err = e.survey(ctx); err == nil && len(collisions) > 0 && e.Conflicts == Refuse {
		return nil, collisionError(collisions)
	}
	return collisions, err
}

// plan returns a job for each picture, and one for each other file. A picture's originals
// are copied along with it, so that a drive does not seek between them.
func (e *exporter) plan(ctx context.Context) (pictures, others []job) {
	withPicture := map[*volume.File]bool{}
	for _, s := range e.subjects {
		if s.picture != nil {
			for _, file := range s.picture.Files() {
				withPicture[file] = true
			}
		}
		pictures = append(pictures, job{s.name, func() error { return e.exportSubject(ctx, s) }})
	}
	if e.PicturesOnly {
		return pictures, nil
	}
	for _, original := range e.contents.Originals {
		if !withPicture[original.File] {
			others = append(others, job{originalPath(original), func() error { return e.otherOriginal(original) }})
		}
	}
	for _, track := range e.contents.Audio {
		others = append(others, job{trackPath(track), func() error { return e.audio(track) }})
	}
	return pictures, others
}

func (e *exporter) work(ctx context.Context, begin Progress) error {
	e.enterSource()
	if e.hasBegun { // the record that is on the disk is from before that
		if _, err := e.save(); err != nil {
			return err
		}
	}
	pictures, others := e.plan(ctx)
	jobs := slices.Concat(pictures, others)
	step := begin(len(jobs))
	done, err := inParallel(ctx, allCores(), pictures, step)
	if err == nil {
		var othersDone []bool
		workers := allCores()
		if e.contents.Head.IsSlow() { // these are copied as they are read, so two at once would make it jump
			workers = 1
		}
		othersDone, err = inParallel(ctx, workers, others, step)
		done = append(done, othersDone...)
	}
	e.summary.Steps = len(jobs)
	for i, j := range jobs {
		if i >= len(done) || !done[i] {
			e.summary.Unfinished = append(e.summary.Unfinished, j.name)
		}
	}
	e.settleProblems()
	return cmp.Or(err, ctx.Err()) // an interruption makes the last reads fail
}

// finish seals the export, and then takes its verdict from the check that verify makes, so that the two agree.
func (e *exporter) finish(ctx context.Context, dest string) error {
	if s := e.ownSource(); len(e.subjects) >= s.Unfinished {
		s.Unfinished = 0
	}
	e.clearEmptiedSources()
	if e.record.Album != nil {
		if err := e.finishAlbum(); err != nil {
			return fmt.Errorf("%s: %w", AboutFile, err)
		}
	}
	e.record.Finished = !slices.ContainsFunc(e.record.Sources, func(s *SourceEntry) bool { return s.Unfinished > 0 })
	if err := e.seal(); err != nil {
		return err
	}
	tree, closer, err := catalog.OpenTree(dest)
	if err != nil {
		return err
	}
	defer closer.Close()
	report, err := Found{tree: tree, dir: "."}.
		check(ctx, e.sums, ChecksumsOnly, func(int) func(string) { return func(string) {} })
	if err != nil {
		return err
	}
	e.summary.Problems = report.Lacks
	met := slices.Clone(e.contents.Problems)
	for _, p := range e.problems {
		met = append(met, p.Problem)
	}
	e.summary.HasEarlierProblems = slices.ContainsFunc(report.Lacks,
		func(p fault.Problem) bool { return !p.Harmless && !slices.Contains(met, p) })
	refused := map[string]bool{}
	for _, p := range e.summary.Refused {
		refused[p.Path] = true
	}
	for _, p := range report.Files {
		if !refused[p.Path] {
			e.note(&e.summary.Refused, p.Path, p.Explanation())
		}
	}
	return nil
}
