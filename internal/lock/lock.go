// Package lock keeps two processes from writing to one file or folder, and waits for other programs to let go of a
// file. A lock is released when its process ends, even by a crash.
package lock

import (
	"errors"
	"os"
	"time"
)

// ErrHeld means that another process has the lock.
var ErrHeld = errors.New("another process is writing there")

// Close unlocks a file and closes it. Closing alone would leave it locked for as long as a
// child process that was just forked has a copy of the descriptor.
func Close(file *os.File) error {
	unlock(file)
	return file.Close()
}

// patience is how long WaitOut keeps trying.
const patience = 10 * time.Second

// WaitOut runs a rename or a removal, and repeats it while another program holds the file.
// On Windows, virus scanners and indexers open each new file for a moment.
func WaitOut(change func() error) error { return repeatWhile(isBusy, change) }

// repeatWhile repeats a change for as long as it fails with an error that isBusy accepts, up to patience.
func repeatWhile(isBusy func(error) bool, change func() error) error {
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		if err := change(); err == nil || !isBusy(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}
