//go:build !windows

package main

import "os"

func hasOwnWindow() bool { return false }

func arguments() []string { return os.Args[1:] }
