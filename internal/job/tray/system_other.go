//go:build !linux && !windows && !darwin

package tray

import "errors"

func places() []place { return nil }

func eject(string) error { return errors.ErrUnsupported }
