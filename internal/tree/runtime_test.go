package tree

import (
	"context"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheMemoryLimitFollowsTheCacheUnlessTheUserSetsOne(t *testing.T) {
	const cache, users = 8 << 30, 20 << 30
	for name, c := range map[string]struct {
		variable string
		want     int64
	}{
		"by default":      {"", cache + heapHeadroom},
		"with GOMEMLIMIT": {"20GiB", users},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("GOMEMLIMIT", c.variable)
			t.Setenv("GOMAXPROCS", "1") // so that TuneRuntime leaves this process's threads alone
			defer debug.SetMemoryLimit(debug.SetMemoryLimit(users))
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				TuneRuntime(ctx, cache)
				atOnce := debug.SetMemoryLimit(-1)
				time.Sleep(1500 * time.Millisecond)
				if later := debug.SetMemoryLimit(-1); atOnce != c.want || later != c.want {
					t.Errorf("the limit is %d and later %d, want %d", atOnce, later, c.want)
				}
			})
		})
	}
}

func TestTheLimitStaysALittleAboveALargeLiveHeap(t *testing.T) {
	const mebibyte = 1 << 20
	if got := leastLimit(640 * mebibyte); got != 700*mebibyte {
		t.Errorf("the limit is %d MiB, want 700", got/mebibyte)
	}
}
