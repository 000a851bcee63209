//go:build !windows

package main

func isFromExplorer() bool { return false }
