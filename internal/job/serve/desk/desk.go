// Package desk is the gallery for someone who sits at the computer with a box of discs: it waits for a disc, shows it,
// keeps it, and goes on to the next. It is in one scene at a time, and every open page shows that scene.
package desk

import (
	"context"
	"net/http"
	"sync"
	"time"

	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/tree"
)

// Tray is the computer's drives, as package tray has them.
type Tray interface {
	Find(ctx context.Context) (source string, found bool)
	IsDrive(source string) bool
	Eject(source string) error
	// Next waits for a disc. Previous is the drive whose disc is done with, or empty.
	Next(ctx context.Context, previous string) (string, error)
}

// Options are the settings of a desk.
type Options struct {
	// Source is shown first. If it is empty, the desk looks for a disc, and ends soon after its last page is closed.
	Source string
	Tray   Tray
	// Begin starts to read a source, until the context ends.
	Begin func(ctx context.Context, source string) (*tree.FS, gallery.Options, error)
	// Keep has all but the title and the date. Without a Library, the discs go to the default one.
	Keep keep.Options
	// ShowFolder hands a folder to the file manager.
	ShowFolder func(folder string)
}

// Desk is an http.Handler for the pages, and a file system with the files of the disc that is shown.
type Desk struct {
	opts     Options
	routes   *http.ServeMux
	audience audience
	// first is what Run begins with.
	first step

	mu      sync.Mutex
	current *scene
}

// A step lasts as long as its scene, and returns the step that follows, or nil at the end.
// Its function has put the scene on the pages already.
type step func() (step, error)

// stage names a kind of scene, and its template.
type stage string

const (
	waiting    stage = "waiting"
	showing    stage = "showing"
	unreadable stage = "unreadable"
	working    stage = "working"
	ended      stage = "ended"
)

// scene is what the pages show. It does not change once it is on them.
type scene struct {
	// Number goes up with each scene. A page sends it back, so that a late click cannot act on another disc.
	Number int
	Stage  stage
	// Trouble is why the last disc did not come out, or why this one cannot be shown.
	Trouble string
	// FollowsDisc means that the last disc was in a drive.
	FollowsDisc bool
	Label       label
	Outcome     outcome

	disc    *openDisc // while showing
	meter   *meter    // while working
	offers  []action
	choices chan choice
	over    chan struct{}
}

// action is what a button does.
type action string

const (
	keepDisc     action = "keep"
	stop         action = "stop"
	nextDisc     action = "next"
	showPictures action = "pictures"
	showFolder   action = "folder"
	quit         action = "quit"
)

// label is what the user says of a disc.
type label struct{ Title, Year string }

type choice struct {
	action action
	label  label
}

// New returns a desk in its first scene, which lasts until the context ends. Call Run next.
func New(ctx context.Context, opts Options) (*Desk, error) {
	d := &Desk{opts: opts, current: &scene{over: make(chan struct{})}}
	d.routes = d.newRoutes()
	d.audience.expect(startingTime)
	if opts.Source != "" {
		disc, err := d.open(ctx, opts.Source)
		if err != nil {
			return nil, err
		}
		d.first = d.showOpened(ctx, disc, func(err error) (step, error) { return nil, err })
	} else if source, found := opts.Tray.Find(ctx); found {
		d.first = d.show(ctx, source)
	} else {
		d.first = d.wait(ctx, "")
	}
	return d, nil
}

// Run goes from scene to scene, until the user quits or New's context ends.
func (d *Desk) Run() (err error) {
	for next := d.first; next != nil; {
		next, err = next()
	}
	return err
}

func (d *Desk) scene() *scene {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.current
}

// present puts a scene on the pages.
func (d *Desk) present(s *scene, offers ...action) *scene {
	d.mu.Lock()
	defer d.mu.Unlock()
	s.Number, s.offers, s.choices, s.over = d.current.Number+1, offers, make(chan choice, 1), make(chan struct{})
	close(d.current.over)
	d.current = s
	return s
}

// await returns the user's choice. It is quit if the context ends, or if the pages that the desk lives for are gone.
func (d *Desk) await(ctx context.Context, s *scene) choice {
	for tick := time.Tick(closingTime / 10); ; {
		select {
		case c := <-s.choices:
			return c
		case <-ctx.Done():
			return choice{action: quit}
		case <-tick:
			if d.opts.Source == "" && d.audience.hasLeft() {
				return choice{action: quit}
			}
		}
	}
}

// wait ejects the previous source, if that is a drive, and waits for a disc.
func (d *Desk) wait(ctx context.Context, previous string) step {
	s := &scene{Stage: waiting, FollowsDisc: previous != "" && d.opts.Tray.IsDrive(previous)}
	if !s.FollowsDisc {
		previous = ""
	} else if err := d.opts.Tray.Eject(previous); err != nil {
		s.Trouble = err.Error()
	}
	d.present(s, quit)
	return func() (step, error) {
		looking, end := context.WithCancel(ctx)
		var watcher sync.WaitGroup
		watcher.Go(func() {
			d.await(looking, s)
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
			return d.fail(ctx, previous, err), nil
		}
		return d.show(ctx, source), nil
	}
}

// show shows the gallery of a source, or says why it cannot.
func (d *Desk) show(ctx context.Context, source string) step {
	disc, err := d.open(ctx, source)
	if err != nil {
		return d.fail(ctx, source, err)
	}
	return d.showOpened(ctx, disc, func(err error) (step, error) { return d.fail(ctx, source, err), nil })
}

// showOpened closes the disc before any other scene, so that keeping and ejecting have the drive to themselves.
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
		c := d.await(readable, s)
		failure := context.Cause(readable)
		disc.close()
		if failure != nil && ctx.Err() == nil {
			return onFailure(failure)
		}
		return d.follow(ctx, disc.source, c), nil
	}
}

// fail says why a source cannot be shown. It is empty if it is the drives that cannot be watched.
func (d *Desk) fail(ctx context.Context, source string, err error) step {
	if ctx.Err() != nil {
		return nil
	}
	s := d.present(&scene{Stage: unreadable, Trouble: fault.Explain(err)}, showPictures, nextDisc, quit)
	return func() (step, error) { return d.follow(ctx, source, d.await(ctx, s)), nil }
}

// follow returns the step that a choice leads to.
func (d *Desk) follow(ctx context.Context, source string, c choice) step {
	switch {
	case c.action == keepDisc:
		return d.keep(ctx, source, c.label)
	case c.action == showPictures && source != "":
		return d.show(ctx, source)
	case c.action == showPictures, c.action == nextDisc:
		return d.wait(ctx, source)
	}
	return nil
}
