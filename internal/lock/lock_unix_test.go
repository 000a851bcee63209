//go:build unix

package lock

import (
	"syscall"
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestAForkedChildDoesNotKeepTheLock(t *testing.T) {
	dir := t.TempDir()
	held, err := Folder(dir)
	testenv.Check(t, err)
	inherited, err := syscall.Dup(int(held.(lockedFolder).dir.Fd())) // as a child has it until it calls exec
	testenv.Check(t, err)
	defer func() { testenv.Check(t, syscall.Close(inherited)) }()
	testenv.Check(t, held.Close())
	again, err := Folder(dir)
	testenv.Check(t, err)
	testenv.Check(t, again.Close())
}
