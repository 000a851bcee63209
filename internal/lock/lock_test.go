package lock

import (
	"errors"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"pcdfs/internal/dev/testenv"
)

func TestALockKeepsOthersOutUntilItIsClosed(t *testing.T) {
	dir := t.TempDir()
	defer func() { testenv.Check(t, os.Remove(dir)) }() // the lock leaves no file behind
	for range 2 {
		held, err := Folder(dir)
		testenv.Check(t, err)
		if _, err := Folder(dir); !errors.Is(err, ErrHeld) {
			t.Errorf("a second lock: %v", err)
		}
		testenv.Check(t, held.Close())
	}
}

func TestWaitOutRepeatsOnlyWhileTheFileIsBusy(t *testing.T) {
	errBusy, errOther := errors.New("busy"), errors.New("other")
	for _, last := range []error{nil, errOther} {
		answers := []error{errBusy, errBusy, last, errBusy}
		err := repeatWhile(func(err error) bool { return errors.Is(err, errBusy) }, func() (err error) {
			err, answers = answers[0], answers[1:]
			return err
		})
		if !errors.Is(err, last) || len(answers) != 1 {
			t.Errorf("got %v with %d answers left, want %v with 1", err, len(answers), last)
		}
	}
}

func TestWaitOutGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		errBusy, start := errors.New("busy"), time.Now()
		err := repeatWhile(func(error) bool { return true }, func() error { return errBusy })
		if waited := time.Since(start); !errors.Is(err, errBusy) || waited < patience || waited > patience+time.Second {
			t.Errorf("got %v after %v", err, waited)
		}
	})
}
