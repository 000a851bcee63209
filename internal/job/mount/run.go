package mount

import (
	"context"
	"errors"
	"log"
	"path/filepath"

	"pcdfs/internal/tree"
)

// Serve mounts the source on point, and calls mounted with the mount's logger. It returns when someone has unmounted
// it, or unmounts it itself when the context ends.
func (o Options) Serve(ctx context.Context, source, point string, mounted func(*log.Logger)) error {
	tree.TuneRuntime(ctx, o.Tree.CacheSize)
	if err := checkMountPoint(source, point); err != nil {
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
	absolute, _ := filepath.Abs(source) // it is only shown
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

// attachFirst opens the source and mounts it by the first of the methods that the system allows. It opens the source
// anew for each method, because a tree for WebDAV has other default folders.
func (o Options) attachFirst(methods []method, source, point string) (*tree.FS, activeMount, error) {
	o.Tree.IsWebDAV = methods[0].isWebDAV
	files, err := tree.Open(source, o.Tree)
	if err != nil {
		return nil, nil, err
	}
	files.Warm()
	absolute, _ := filepath.Abs(source) // it is only shown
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
