//go:build linux || darwin

package fusefs

import (
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// grace is how long a request may go on after its caller got a signal. Most signals are harmless, and few programs
// expect EINTR from a file.
const grace = time.Second

// interruptible runs work and returns its result. The kernel closes cancel when the calling program gets a signal. If
// work has not finished a grace period later, interruptible returns EINTR and lets work run on; should that still
// succeed, undo (which may be nil) is called to release the result. With a nil cancel, work runs on the caller's
// goroutine.
func interruptible[T any](cancel <-chan struct{}, work func() (T, error), undo func(T)) (T, fuse.Status) {
	if cancel == nil {
		result, err := work()
		return result, status(err)
	}
	var result, none T
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		result, err = work()
	}()
	select {
	case <-done:
		return result, status(err)
	case <-cancel:
	}
	select {
	case <-done:
		return result, status(err)
	case <-time.After(grace):
	}
	go func() {
		<-done
		if err == nil && undo != nil {
			undo(result)
		}
	}()
	return none, fuse.EINTR
}
