// Package desk is the gallery for someone who sits at the computer with a box of discs: it waits for a disc, shows it,
// keeps it, and goes on to the next.
//
// A desk is a state machine. Each state is a scene, such as waiting for a disc or showing one, and every open page
// shows the current scene. Pages send the user's choices by POST, and learn of a new scene through a WebSocket.
package desk

import (
	"context"
	"net/http"
	"sync"

	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/tree"
)

// Tray finds and ejects discs. Its methods are the functions of package tray.
type Tray interface {
	Find(ctx context.Context) (source string, found bool)
	IsDrive(source string) bool
	Eject(source string) error
	// Next waits for a new disc. Previous is the drive whose disc has been dealt with, or empty.
	Next(ctx context.Context, previous string) (string, error)
}

// Options are the settings of a desk.
type Options struct {
	// Source is shown first. If it is empty, the desk looks for a disc, and ends soon after its last page is closed.
	Source string
	Tray   Tray
	// Begin opens a source, perhaps in the background. The source is read until the context ends.
	Begin func(ctx context.Context, source string) (*tree.FS, gallery.Options, error)
	// Keep are the options for keeping a disc; the user supplies the title and the date. If Library is empty, the
	// default library is used.
	Keep keep.Options
	// ShowFolder hands a folder to the file manager.
	ShowFolder func(folder string)
}

// Desk is an http.Handler for the pages, and a file system with the files of the disc that is shown.
type Desk struct {
	opts     Options
	routes   *http.ServeMux
	activity activity
	// first is what Run begins with.
	first step

	mu      sync.Mutex
	current *scene
}

// A step runs one scene: it blocks until the scene is over, and returns the next step, or nil when the desk ends. The
// function that returns a step has already put its scene on the pages.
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
	// Problem says why the last disc did not come out, or why this one cannot be shown.
	Problem string
	// FollowsDisc means that the last disc was in a drive.
	FollowsDisc bool
	Label       userLabel
	Outcome     outcome

	disc     *openDisc // while showing
	meter    *meter    // while working
	buttons  []action
	choices  chan choice   // holds a choice until the scene's step takes it
	replaced chan struct{} // closed when the next scene is on the pages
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

// userLabel is the title and the year that the user has given a disc.
type userLabel struct{ Title, Year string }

// choice is the press of a button, with the fields of its form.
type choice struct {
	action action
	label  userLabel
}

// New returns a desk in its first scene, which lasts until the context ends. Call Run next.
func New(ctx context.Context, opts Options) (*Desk, error) {
	d := &Desk{opts: opts, current: &scene{replaced: make(chan struct{})}}
	d.routes = d.newRoutes()
	d.activity.expect(startingTime)
	if opts.Source != "" {
		disc, err := d.open(ctx, opts.Source)
		if err != nil {
			return nil, err
		}
		d.first = d.showOpened(ctx, disc, func(err error) (step, error) { return nil, err })
	} else if source, found := opts.Tray.Find(ctx); found {
		d.first = d.show(ctx, source)
	} else {
		d.first = d.waitForDisc(ctx, "")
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

// present makes s the current scene, with these buttons, and returns it.
func (d *Desk) present(s *scene, buttons ...action) *scene {
	d.mu.Lock()
	defer d.mu.Unlock()
	s.Number, s.buttons, s.choices, s.replaced = d.current.Number+1, buttons, make(chan choice, 1), make(chan struct{})
	close(d.current.replaced)
	d.current = s
	return s
}
