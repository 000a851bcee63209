package mount

import (
	"context"
	"log"
	"path/filepath"

	"pcdfs/internal/tree"
)

// Serve mounts, calls mounted, and returns after the unmount.
func (o Options) Serve(ctx context.Context, source, point string, mounted func(*log.Logger)) error {
	tree.TuneRuntime(ctx, o.Tree.CacheSize)
	if err := checkPlaces(source, point); err != nil {
		return err
	}
	logger, logFile, err := o.OpenLog(point)
	if err != nil {
		return err
	}
	o.Tree.Exclude, o.Tree.Log, o.Tree.IsWebDAV = point, logger, usesWebDAV()
	files, err := tree.Open(source, o.Tree)
	if err != nil {
		return err
	}
	defer files.Close()
	files.Warm()
	source, _ = filepath.Abs(source) // only a label, and it has just been opened
	mount, err := o.attach(files, source, point)
	if err != nil {
		return err
	}
	mounted(logger)
	if IsDaemon() {
		detach(logFile)
		logger.SetOutput(logFile)
		logger.Printf("mounted %q", source)
	}
	select {
	case <-mount.Done():
	case <-ctx.Done():
	}
	return mount.Close()
}
