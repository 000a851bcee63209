package parallel

import (
	"runtime"
	"runtime/debug"
	"sync"
)

// Resize makes *buf n bytes long and returns it, reusing its memory if that is large enough. The content is undefined.
func Resize(buf *[]byte, n int) []byte {
	if cap(*buf) < n {
		*buf = allocate(n)
	}
	*buf = (*buf)[:n]
	return *buf
}

// reserve is what is left of the memory that Reserve set aside.
var reserve struct {
	sync.Mutex
	free []byte
}

// allocate returns n bytes, from the reserve if it has enough left.
func allocate(n int) []byte {
	const cacheLine, worthHugePages = 64, 4 << 20
	reserve.Lock()
	defer reserve.Unlock()
	if padded := (n + cacheLine - 1) / cacheLine * cacheLine; padded <= len(reserve.free) {
		buffer := reserve.free[:n:n]
		reserve.free = reserve.free[padded:]
		return buffer
	}
	buffer := make([]byte, n)
	if n >= worthHugePages {
		adviseHuge(buffer)
	}
	return buffer
}

// Reserve sets aside n bytes, in huge pages where the system has them, from which Resize takes its next buffers.
// It is for the start of a short run, which would otherwise spend a quarter of its time on page faults.
func Reserve(n int) {
	postponeCollection(2 * n)
	reserve.Lock()
	defer reserve.Unlock()
	const hugePage = 2 << 20
	memory := make([]byte, hugePage+n)
	adviseHuge(memory)
	reserve.free = memory[hugePage:] // skip the start, which is not aligned to a huge page and so gets small ones
}

// postponeCollection delays the first garbage collection until the heap has that many bytes, so that a short run needs
// none. A cleanup on a value that is already garbage restores the usual setting after that collection.
func postponeCollection(heap int) {
	const firstHeap = 4 << 20 // the heap at which Go first collects when GOGC is 100
	usual := debug.SetGCPercent(100 * heap / firstHeap)
	garbage := new([64]byte) // large enough not to be allocated together with a value that is in use
	runtime.AddCleanup(garbage, func(percent int) { debug.SetGCPercent(percent) }, usual)
}
