package mount

import (
	"context"
	"errors"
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
	o.Tree.Exclude, o.Tree.Log = point, logger
	files, mount, err := o.attachFirst(o.methods(), source, point)
	if err != nil {
		return err
	}
	defer files.Close()
	absolute, _ := filepath.Abs(source) // only a label
	mounted(logger)
	if IsDaemon() {
		detach(logFile)
		logger.SetOutput(logFile)
		logger.Printf("mounted %q", absolute)
	}
	select {
	case <-mount.Done():
	case <-ctx.Done():
	}
	return mount.Close()
}

// attachFirst mounts by the first method that the system allows. Each opens the source, as their folders differ.
func (o Options) attachFirst(methods []method, source, point string) (*tree.FS, attached, error) {
	o.Tree.IsWebDAV = methods[0].isWebDAV
	files, err := tree.Open(source, o.Tree)
	if err != nil {
		return nil, nil, err
	}
	files.Warm()
	absolute, _ := filepath.Abs(source) // only a label, and it has just been opened
	mount, err := methods[0].attach(files, absolute, point)
	if err == nil {
		return files, mount, nil
	}
	_ = files.Close() // it was only read
	if len(methods) == 1 || !errors.Is(err, ErrUnavailable) {
		return nil, nil, err
	}
	o.Tree.Log.Print("macFUSE did not mount, and may need your approval in System Settings; using WebDAV instead")
	return o.attachFirst(methods[1:], source, point)
}
