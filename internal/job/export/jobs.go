package export

import (
	"context"

	"golang.org/x/sync/errgroup"

	"pcdfs/internal/parallel"
)

// maxWorkers bounds memory; each worker spreads over the cores by itself too.
const maxWorkers = 8

type job struct {
	name string
	run  func() error
}

// allCores has one more job than cores, for the time spent waiting on the disk.
func allCores() int { return min(parallel.Workers()+1, maxWorkers) }

// inParallel runs the jobs until one fails, and returns which are done.
func inParallel(ctx context.Context, workers int, jobs []job, step func(string)) (done []bool, err error) {
	group, stopped := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	done = make([]bool, len(jobs))
	for i, j := range jobs {
		group.Go(func() error {
			if err := stopped.Err(); err != nil {
				return err
			}
			if err := parallel.Safely(j.run); err != nil {
				return err
			}
			done[i] = true
			step(j.name)
			return nil
		})
	}
	return done, group.Wait()
}
