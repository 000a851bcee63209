//go:build !linux && !windows && !darwin

package tray

import "errors"

func locations() []location { return nil }

func eject(string) error { return errors.ErrUnsupported }
