package export

import (
	"context"

	"golang.org/x/sync/errgroup"

	"pcdfs/internal/parallel"
)

// maxWorkers limits how many jobs run at once, and so how many decoded pictures are in memory. Each
// job uses several cores by itself.
const maxWorkers = 8

// job is one step of a run: the export of a picture, or the copy of another file.
type job struct {
	name string
	run  func() error
}

// allCores returns how many jobs keep the cores busy: one more than there are cores, as jobs also wait for the disk.
func allCores() int { return min(parallel.Workers()+1, maxWorkers) }

// inParallel runs jobs, some number at once, until one fails or the context ends. It calls step after
// each that succeeds, and returns which those were.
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
