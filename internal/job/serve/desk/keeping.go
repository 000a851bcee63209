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

// outcome is what the page says after a source has been kept.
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
func (d *Desk) keep(ctx context.Context, source string, l userLabel) step {
	s := d.present(&scene{Stage: working, Label: l, meter: &meter{}}, stop)
	return func() (step, error) {
		defer d.activity.enter()()
		work, end := context.WithCancel(ctx)
		defer end()
		go func() {
			d.awaitChoice(work, s)
			end()
		}()
		return d.showOutcome(ctx, source, l, d.outcomeOf(d.runKeep(work, source, s))), nil
	}
}

// runKeep keeps a source, and returns a result for each disc. There is always at least one. If the run was cut short,
// the last has the error.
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
	if err == nil && len(results) == 0 {
		err = errors.New("no photograph was found")
	}
	isReported := len(results) > 0 && errors.Is(results[len(results)-1].Err, err)
	if err == nil || isReported {
		return results
	}
	return append(results, &keep.Result{Name: filepath.Base(source), Err: err})
}

// showOutcome shows how keeping went. Opening the folder does not end that scene.
func (d *Desk) showOutcome(ctx context.Context, source string, l userLabel, o outcome) step {
	buttons := []action{keepDisc, showPictures, nextDisc, quit}
	if o.Folder != "" {
		buttons = append(buttons, showFolder)
	}
	s := d.present(&scene{Stage: ended, Label: l, Outcome: o}, buttons...)
	return func() (step, error) {
		c := d.awaitChoice(ctx, s)
		for ; c.action == showFolder; c = d.awaitChoice(ctx, s) {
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

// outcomeOf sums up the results of a run.
func (d *Desk) outcomeOf(results []*keep.Result) (o outcome) {
	for i, r := range results {
		// If a collection has two copies of a disc, both go to one folder, and the later result is the one that holds.
		hasSameFolder := func(later *keep.Result) bool { return later.Folder == r.Folder }
		if r.Folder != "" && slices.ContainsFunc(results[i+1:], hasSameFolder) {
			continue
		}
		disc := keptDisc{r.Account(), r.Name, gradeOf(r)}
		if r.Folder != "" {
			disc.Name = filepath.Base(r.Folder)
			if o.Folder == "" {
				o.Folder = r.Folder
			} else {
				o.Folder, _ = d.library() // it cannot fail, as discs have just been kept there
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

// sumUp returns the grade and the headline for some discs. They are safe only if each one is.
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
