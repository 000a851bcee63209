package desk

import (
	"context"
	"sync"
	"time"

	"pcdfs/internal/source/fault"
)

// awaitChoice returns the user's choice in a scene. It returns quit when the context ends, and, in a desk that was
// started without a source, when its last page has been closed.
func (d *Desk) awaitChoice(ctx context.Context, s *scene) choice {
	for tick := time.Tick(closingTime / 10); ; {
		select {
		case c := <-s.choices:
			return c
		case <-ctx.Done():
			return choice{action: quit}
		case <-tick:
			if d.opts.Source == "" && d.activity.hasEnded() {
				return choice{action: quit}
			}
		}
	}
}

// waitForDisc ejects the previous source, if that is a drive, and waits for a disc.
func (d *Desk) waitForDisc(ctx context.Context, previous string) step {
	s := &scene{Stage: waiting, FollowsDisc: previous != "" && d.opts.Tray.IsDrive(previous)}
	if !s.FollowsDisc {
		previous = ""
	} else if err := d.opts.Tray.Eject(previous); err != nil {
		s.Problem = err.Error()
	}
	d.present(s, quit)
	return func() (step, error) {
		looking, end := context.WithCancel(ctx)
		var watcher sync.WaitGroup
		watcher.Go(func() {
			d.awaitChoice(looking, s)
			end()
		})
		source, err := d.opts.Tray.Next(looking, previous)
		hasQuit := looking.Err() != nil
		end()
		watcher.Wait()
		switch {
		case hasQuit:
			return nil, nil //nolint:nilerr // the error says only that the waiting was ended
		case err != nil:
			return d.showFailure(ctx, previous, err), nil
		}
		return d.show(ctx, source), nil
	}
}

// show shows the gallery of a source, or says why it cannot.
func (d *Desk) show(ctx context.Context, source string) step {
	disc, err := d.open(ctx, source)
	if err != nil {
		return d.showFailure(ctx, source, err)
	}
	return d.showOpened(ctx, disc, func(err error) (step, error) { return d.showFailure(ctx, source, err), nil })
}

// showOpened shows the gallery of an open disc. It closes the disc before the next scene, so that keeping and ejecting
// have the drive to themselves. If the disc turns out to be unreadable, onFailure gives the next step.
func (d *Desk) showOpened(ctx context.Context, disc *openDisc, onFailure func(error) (step, error)) step {
	s := d.present(&scene{Stage: showing, disc: disc}, keepDisc, nextDisc, quit)
	return func() (step, error) {
		readable, end := context.WithCancelCause(ctx)
		defer end(nil)
		go func() {
			if err := disc.files.Wait(readable); err != nil {
				end(err)
			}
		}()
		c := d.awaitChoice(readable, s)
		failure := context.Cause(readable)
		disc.close()
		if failure != nil && ctx.Err() == nil {
			return onFailure(failure)
		}
		return d.follow(ctx, disc.source, c), nil
	}
}

// showFailure says why a source cannot be shown. The source is empty if the failure was in watching the drives.
func (d *Desk) showFailure(ctx context.Context, source string, err error) step {
	if ctx.Err() != nil {
		return nil
	}
	s := d.present(&scene{Stage: unreadable, Problem: fault.Explain(err)}, showPictures, nextDisc, quit)
	return func() (step, error) { return d.follow(ctx, source, d.awaitChoice(ctx, s)), nil }
}

// follow returns the step that a choice leads to.
func (d *Desk) follow(ctx context.Context, source string, c choice) step {
	switch {
	case c.action == keepDisc:
		return d.keep(ctx, source, c.label)
	case c.action == showPictures && source != "":
		return d.show(ctx, source)
	case c.action == showPictures, c.action == nextDisc:
		return d.waitForDisc(ctx, source)
	}
	return nil
}
