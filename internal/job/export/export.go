package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// exporter is the state of one run.
type exporter struct {
	*destination
	contents *catalog.Contents
	subjects []*subject
	// originals has the source's files that belong in original/.
	originals map[*volume.File]catalog.Original
	// builtIn are the folders of built-in encodings, such as srgb/, that the destination has, chosen or not.
	builtIn []*output.Folder
	// source is this source's number in the record.
	source int
	// recognised are the names of the recorded pictures that this source has too.
	recognised []string
	// aliases are those of them that it has under another name.
	aliases    []alias
	provenance output.Provenance
}

// Run exports contents to the folder dest, which may hold an earlier export. It returns a summary,
// even with an error, once anything may have been written.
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
	} else {
		e.saveUnfinished(ctx)
	}
	e.summary.sort()
	return &e.summary, errors.Join(err, d.close())
}

// saveUnfinished saves the record of a run that has failed or was interrupted, so that verify reports
// it as cut short. A run that was interrupted before its first change leaves the export as it was.
func (e *exporter) saveUnfinished(ctx context.Context) {
	if !e.hasBegun && (ctx.Err() != nil || e.begin() != nil) {
		return
	}
	_, _ = e.save() // if this fails too, the journal still has every change
}

// prepare surveys the destination, and changes no file in it. It returns the subjects whose names are
// taken by other photographs or, if Conflicts does not allow those to be set aside, an error.
func (e *exporter) prepare(ctx context.Context) (collisions []*subject, err error) {
	e.originals = map[*volume.File]catalog.Original{}
	for _, original := range e.contents.Originals {
		e.originals[original.File] = original
		// Names are given out in the source's order, so that of two that clash the same one wins in every run.
		e.pathFor(originalPath(original))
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
	if e.record.isAlbum() {
		e.forgetRemovedSetAside()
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

// work enters the source in the record and exports all of it. It stops at the first failure to write.
func (e *exporter) work(ctx context.Context, begin Progress) error {
	e.enterSource()
	if e.hasBegun { // setting files aside has saved a record that does not have this source yet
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
		if e.contents.Head.IsSlow() { // these are copied as they are read, so two at once would make a drive seek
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
	return cmp.Or(err, ctx.Err()) // after an interruption, a job may have ended without an error but with failed reads
}

// finish ends a run that has done all its jobs. It saves the record, and then takes its verdict from
// the check that verify makes, so that the two commands agree.
func (e *exporter) finish(ctx context.Context, dest string) error {
	if s := e.ownSource(); len(e.subjects) >= s.Unfinished {
		s.Unfinished = 0
	}
	e.clearEmptiedSources()
	if e.record.isAlbum() {
		if err := e.finishAlbum(); err != nil {
			return fmt.Errorf("%s: %w", AboutFile, err)
		}
	}
	e.record.Finished = !slices.ContainsFunc(e.record.Sources, func(s *SourceEntry) bool { return s.Unfinished > 0 })
	if err := e.seal(); err != nil {
		return err
	}
	return e.takeVerdict(ctx, dest)
}

// takeVerdict checks the sealed export and puts the outcome in the summary. Files that this run has
// read or written are not read again.
func (e *exporter) takeVerdict(ctx context.Context, dest string) error {
	tree, closer, err := catalog.OpenTree(dest)
	if err != nil {
		return err
	}
	defer closer.Close()
	report, err := Found{tree: tree, dir: "."}.check(ctx, e.sums, ChecksumsOnly, noProgress)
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
