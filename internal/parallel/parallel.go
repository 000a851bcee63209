// Package parallel spreads a loop over all cores, and reuses the buffers that such loops work in.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Workers is how many goroutines can compute at once.
func Workers() int { return min(runtime.GOMAXPROCS(0), runtime.NumCPU()) }

// For calls body for each i in [0, n), in parallel and roughly in order. A
// panic in body is raised again in the caller, where it can be recovered.
func For(n int, body func(i int)) {
	var next atomic.Int64
	var failure atomic.Pointer[error]
	work := func() {
		err := Safely(func() error {
			for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
				body(int(i))
			}
			return nil
		})
		if err != nil {
			failure.Store(&err)
		}
	}
	var helpers sync.WaitGroup
	for range min(Workers(), n) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	if err := failure.Load(); err != nil {
		panic(*err)
	}
}

// Safely turns a panic in f into an error, so that a bug met in one picture
// does not take a whole mount down.
func Safely(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error, please report it: %v\n%s", p, debug.Stack())
		}
	}()
	return f()
}
