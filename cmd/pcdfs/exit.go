package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"pcdfs/fs"
)

// Exit codes.
const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
	exitDamage  = 3 // the command finished, but some pictures are damaged, doubtful or missing
)

// silentExit is an error whose message has been printed already, by this process or by a background mount that it
// started. All that is left to do is to exit with its code.
type silentExit interface {
	error
	Code() int
}

// exitCode is the silentExit of this package.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

func (c exitCode) Code() int { return int(c) }

// errDamage ends a command that has printed what is damaged, doubtful or missing.
var errDamage error = exitCode(exitDamage)

// usageError is a mistake on the command line.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// finish prints the error with which cmd ended, if there is one, and returns the exit code.
func finish(cmd *cobra.Command, err error) int {
	exit, isSilent := errors.AsType[silentExit](err)
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case errors.Is(stdout.err, syscall.EPIPE): // a reader such as head(1) has all it wants, and needs no message
		return exitFailure
	case stdout.err != nil:
		warn("cannot write the results: " + stdout.err.Error())
		return exitFailure
	case err == nil:
		return exitOK
	case isSilent:
		return exit.Code()
	case errors.Is(err, context.Canceled):
		warn("interrupted")
		return exitFailure
	case isUsage, errors.Is(err, fs.ErrOptions):
		warn(strings.Join(strings.Fields(err.Error()), " "))
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	warn(err.Error())
	return exitFailure
}
