package desk

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"pcdfs/internal/job/keep"
)

// grade is how well keeping went. It is a class in the page's style.
type grade string

const (
	allSafe     grade = "safe"
	someDamaged grade = "damaged"
	stopped     grade = "stopped"
	failed      grade = "failed"
)

// outcome is the end of keeping a source.
type outcome struct {
	Grade    grade
	Headline string
	Discs    []keptDisc
	// Advice is what to try for the damaged discs, with each sentence once.
	Advice []string
	// Folder is the disc's, or the library for a collection. It is empty if nothing was written.
	Folder string
}

type keptDisc struct {
	keep.Account
	Name  string
	Grade grade
}

func (d *Desk) library() (string, error) {
	if d.opts.Keep.Library != "" {
		return d.opts.Keep.Library, nil
	}
	return keep.DefaultLibrary()
}

// keep keeps a source. Only its Stop button and the context end that early; the closing of the pages does not.
func (d *Desk) keep(ctx context.Context, source string, l label) step {
	s := d.present(&scene{Stage: working, Label: l, meter: &meter{}}, stop)
	return func() (step, error) {
		defer d.audience.enter()()
		work, end := context.WithCancel(ctx)
		defer end()
		go func() {
			d.await(work, s)
			end()
		}()
		return d.conclude(ctx, source, l, d.outcomeOf(d.runKeep(work, source, s))), nil
	}
}

// runKeep returns at least one result. The last has the error, if the run was cut short.
func (d *Desk) runKeep(ctx context.Context, source string, s *scene) (results []*keep.Result) {
	opts := d.opts.Keep
	opts.Title, opts.Date = s.Label.Title, s.Label.Year
	opts.Progress = func(pass string, done, total int) {
		s.meter.advance(pass, done, total)
		if d.opts.Keep.Progress != nil {
			d.opts.Keep.Progress(pass, done, total)
		}
	}
	var err error
	if opts.Library, err = d.library(); err == nil {
		err = keep.Run(ctx, source, opts, func(r *keep.Result) {
			results = append(results, r)
			s.meter.finishDisc()
		})
	}
	switch {
	case err == nil && len(results) == 0:
		err = errors.New("no photograph was found")
	case err == nil, len(results) > 0 && errors.Is(results[len(results)-1].Err, err):
		return results
	}
	return append(results, &keep.Result{Name: filepath.Base(source), Err: err})
}

func (d *Desk) conclude(ctx context.Context, source string, l label, o outcome) step {
	offers := []action{keepDisc, showPictures, nextDisc, quit}
	if o.Folder != "" {
		offers = append(offers, showFolder)
	}
	s := d.present(&scene{Stage: ended, Label: l, Outcome: o}, offers...)
	return func() (step, error) {
		c := d.await(ctx, s)
		for ; c.action == showFolder; c = d.await(ctx, s) {
			d.opts.ShowFolder(o.Folder)
		}
		return d.follow(ctx, source, c), nil
	}
}

func gradeOf(r *keep.Result) grade {
	switch {
	case errors.Is(r.Err, context.Canceled):
		return stopped
	case r.Err != nil:
		return failed
	case r.IsWhole() && len(r.Account().Troubles) == 0:
		return allSafe
	}
	return someDamaged
}

func (d *Desk) outcomeOf(results []*keep.Result) (o outcome) {
	for i, r := range results {
		hasLaterWord := func(later *keep.Result) bool { return later.Folder == r.Folder }
		if r.Folder != "" && slices.ContainsFunc(results[i+1:], hasLaterWord) { // a collection has two copies of a disc
			continue
		}
		disc := keptDisc{r.Account(), r.Name, gradeOf(r)}
		if r.Folder != "" {
			disc.Name = filepath.Base(r.Folder)
			if o.Folder == "" {
				o.Folder = r.Folder
			} else {
				o.Folder, _ = d.library() // it has been written in
			}
		}
		o.Discs = append(o.Discs, disc)
		if disc.Grade == someDamaged && disc.Advice != "" && !slices.Contains(o.Advice, disc.Advice) {
			o.Advice = append(o.Advice, disc.Advice)
		}
	}
	o.Grade, o.Headline = sumUp(o.Discs)
	return o
}

func sumUp(discs []keptDisc) (_ grade, headline string) {
	counts := map[grade]int{}
	for _, disc := range discs {
		counts[disc.Grade]++
	}
	total, worst := len(discs), someDamaged
	if counts[failed] > 0 {
		worst = failed
	}
	switch safe := counts[allSafe]; {
	case total == 1:
		return discs[0].Grade, discs[0].Headline
	case safe == total:
		return allSafe, fmt.Sprintf("All %d discs are safe.", total)
	case counts[stopped] > 0:
		return stopped, "Stopped before all the discs were safe."
	case safe == 0:
		return worst, "No disc is whole yet."
	case safe == 1:
		return worst, fmt.Sprintf("1 of %d discs is safe.", total)
	default:
		return worst, fmt.Sprintf("%d of %d discs are safe.", safe, total)
	}
}
