package fs

import (
	"os"

	"golang.org/x/sys/unix"
)

// newBuffer asks for huge pages: faulting in small ones takes longer than the decode.
func newBuffer(size int) []byte {
	buffer := make([]byte, size)
	if size > 512*os.Getpagesize() {
		_ = unix.Madvise(buffer, unix.MADV_HUGEPAGE) // only a hint
	}
	return buffer
}
