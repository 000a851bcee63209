package tree

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// heapHeadroom is how many bytes the heap may take beyond the cache. The process as a whole may take 256 MiB beyond it,
// and the rest of that is for the program's code and for garbage that has not been collected yet.
const heapHeadroom = 176 << 20

// TuneRuntime sets the Go runtime's memory limit and number of threads for a process that serves a tree with a cache of
// that many bytes. GOMEMLIMIT and GOMAXPROCS in the environment take precedence.
func TuneRuntime(ctx context.Context, cache int64) {
	if os.Getenv("GOMAXPROCS") == "" {
		// A thread that waits for the kernel's next request counts against GOMAXPROCS for a while, and would idle a core.
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 2)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(cache + heapHeadroom)
		go keepLimitAboveLiveHeap(ctx, cache+heapHeadroom)
	}
}

// keepLimitAboveLiveHeap raises the memory limit while the live heap is near or above it, until ctx ends. That happens
// if a collection's headers alone outgrow the headroom, and the garbage collector would then run without pause.
func keepLimitAboveLiveHeap(ctx context.Context, limit int64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for tick := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			metrics.Read(live)
			debug.SetMemoryLimit(max(limit, leastLimit(int64(live[0].Value.Uint64()))))
		}
	}
}

// leastLimit returns the lowest memory limit that leaves the garbage collector room to rest, given the live heap.
func leastLimit(liveBytes int64) int64 {
	const slack = 40 << 20
	return liveBytes + slack + liveBytes/32
}
