package cache_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"pcdfs/cache"
)

func TestEvictsTheLeastRecentlyUsedByWeight(t *testing.T) {
	var evicted []string
	c := cache.New[string](10, func(v string) { evicted = append(evicted, v) })
	get := func(key string, weight int64) func() {
		_, release, err := c.Get(t.Context(), key, weight, func() (string, error) { return key, nil })
		if err != nil {
			t.Fatal(err)
		}
		return release
	}
	expect := func(want ...string) {
		t.Helper()
		if !slices.Equal(evicted, want) {
			t.Fatalf("evicted %q, want %q", evicted, want)
		}
	}
	get("a", 4)()
	get("b", 4)()
	get("a", 4)()
	release := get("c", 4)
	expect("b")
	get("huge", 50)()
	c.Evict("c")
	expect("b", "a", "huge") // c is in use
	release()
	c.Clear()
	expect("b", "a", "huge", "c")
}

func TestOneLoadServesAllAndSurvivesCancellation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, finish := cache.New[int, int](10, nil), make(chan struct{})
		var loads, sum atomic.Int64
		load := func() (int, error) { //nolint:unparam // Get decides the signature
			loads.Add(1)
			<-finish
			return 7, nil
		}
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		if _, _, err := c.Get(cancelled, 1, 1, load); !errors.Is(err, context.Canceled) {
			t.Errorf("the cancelled caller got %v", err)
		}
		for range 5 {
			go func() {
				v, _, _ := c.Get(t.Context(), 1, 1, load)
				sum.Add(int64(v))
			}()
		}
		synctest.Wait()
		close(finish)
		synctest.Wait()
		if loads.Load() != 1 || sum.Load() != 35 {
			t.Errorf("%d loads gave a sum of %d", loads.Load(), sum.Load())
		}
	})
}

func TestFailuresAreNotKept(t *testing.T) {
	c := cache.New[int, int](10, nil)
	if _, _, err := c.Get(t.Context(), 1, 1, func() (int, error) { panic("bug") }); err == nil {
		t.Error("a panic gave no error")
	}
	if v, _, err := c.Get(t.Context(), 1, 1, func() (int, error) { return 7, nil }); v != 7 {
		t.Errorf("got %d, %v after a failure", v, err)
	}
}

func TestShrinkEvictsWhatNoLongerFits(t *testing.T) {
	var evicted []int
	c := cache.New[int](30, func(v int) { evicted = append(evicted, v) })
	for key := range 3 {
		_, release, _ := c.Get(t.Context(), key, 10, func() (int, error) { return key, nil })
		release()
	}
	c.Shrink(15)
	if c.Capacity() != 15 || !slices.Equal(evicted, []int{0, 1}) {
		t.Errorf("it may hold %d, and %v have gone", c.Capacity(), evicted)
	}
}

func TestALoadThatNobodyWaitsForIsAbandoned(t *testing.T) {
	c := cache.New[int, string](10, nil)
	ctx, leave := context.WithCancel(t.Context())
	ended := make(chan error)
	_, _, err := c.GetWhileWanted(ctx, 1, 1, func(wanted context.Context) (string, error) {
		leave()
		<-wanted.Done()
		ended <- wanted.Err()
		return "", wanted.Err()
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the caller that left got %v", err)
	}
	value, _, err := c.GetWhileWanted(t.Context(), 1, 1, func(context.Context) (string, error) { return "anew", nil })
	if value != "anew" || err != nil {
		t.Errorf("the next caller got %q, %v", value, err)
	}
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the load ended with %v", err)
	}
}

func TestHasFollowsWhatIsKept(t *testing.T) {
	c := cache.New[string, int](1, nil)
	for _, key := range []string{"first", "second"} {
		_, release, err := c.Get(t.Context(), key, 1, func() (int, error) { return 0, nil })
		if err != nil {
			t.Fatal(err)
		}
		release()
	}
	if c.Has("first") || !c.Has("second") {
		t.Errorf("it has the first: %v, the second: %v", c.Has("first"), c.Has("second"))
	}
}

func TestAnExpiredValueIsLoadedAgainAndEvictedWhenItsUserIsDone(t *testing.T) {
	var evicted []int
	c, loads := cache.New[string](10, func(v int) { evicted = append(evicted, v) }), 0
	get := func() (int, func()) {
		v, release, err := c.Get(t.Context(), "key", 5, func() (int, error) { loads++; return loads, nil })
		if err != nil {
			t.Fatal(err)
		}
		return v, release
	}
	_, releaseFirst := get()
	c.Expire("key")
	second, releaseSecond := get()
	releaseSecond()
	if second != 2 || len(evicted) > 0 {
		t.Errorf("after Expire it gave value %d, and evicted %v while in use", second, evicted)
	}
	if releaseFirst(); !slices.Equal(evicted, []int{1}) || !c.Has("key") {
		t.Errorf("it evicted %v, want only the expired value", evicted)
	}
	if c.Expire("key"); !slices.Equal(evicted, []int{1, 2}) {
		t.Errorf("it evicted %v, want also the idle value that expired", evicted)
	}
}

func TestAFailedLoadGivesItsRoomBack(t *testing.T) {
	c := cache.New[string, int](10, nil)
	if _, _, err := c.Get(t.Context(), "failing", 10, func() (int, error) { return 0, errors.New("no") }); err == nil {
		t.Fatal("the error is lost")
	}
	_, release, _ := c.Get(t.Context(), "fitting", 10, func() (int, error) { return 1, nil })
	if release(); !c.Has("fitting") {
		t.Error("a value of exactly the capacity is not kept")
	}
	if c.Evict("fitting"); c.Has("fitting") {
		t.Error("Evict has left an idle value")
	}
}
