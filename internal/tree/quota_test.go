package tree

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pcdfs/internal/dev/testenv"
)

// yieldsIfUrgent is a holder of the key "a" that never pauses for long.
func yieldsIfUrgent(q *quota[string]) reclaimFunc {
	return func(file *pictureFile, n need) bool {
		if n == urgentNeed {
			q.release(file, "a")
		}
		return n == urgentNeed
	}
}

func TestHowLongAFileWaitsForAQuotaOfTen(t *testing.T) {
	type request struct {
		key    string
		amount int64
	}
	for name, c := range map[string]struct {
		held, asked request
		wait        time.Duration
		used        int64
	}{
		"the same key is shared":        {request{"a", 6}, request{"a", 6}, 0, 6},
		"another key just fits":         {request{"a", 6}, request{"b", 4}, 0, 10},
		"another key does not fit":      {request{"a", 6}, request{"b", 5}, maxWait, 5},
		"more than all has to be alone": {request{"a", 1}, request{"b", 11}, maxWait, 11},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				q, start := newQuota[string](10), time.Now()
				for _, r := range []request{c.held, c.asked} {
					testenv.Check(t, q.acquire(t.Context(), &pictureFile{}, r.key, r.amount, yieldsIfUrgent(q)))
				}
				if waited := time.Since(start); waited < c.wait || waited > c.wait+briefPause || q.used != c.used {
					t.Errorf("it waited %v and %d are used, want %v and %d", waited, q.used, c.wait, c.used)
				}
			})
		})
	}
}

func TestASharedPortionIsFreeOnlyAfterItsLastHolder(t *testing.T) {
	q, first, second := newQuota[string](10), &pictureFile{}, &pictureFile{}
	testenv.Check(t, errors.Join(q.acquire(t.Context(), first, "a", 6, nil), q.acquire(t.Context(), second, "a", 6, nil)))
	if q.release(first, "a"); !q.hasRoomFor(4) || q.hasRoomFor(5) {
		t.Errorf("with one holder left, %d are used", q.used)
	}
	if q.release(second, "a"); q.used != 0 {
		t.Errorf("with none left, %d are used", q.used)
	}
}

func TestACrowdOfWaitersIsUrgentAndEachCanLeave(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQuota[string](10)
		testenv.Check(t, q.acquire(t.Context(), &pictureFile{}, "a", 6, nil))
		ctx, leave := context.WithCancel(t.Context())
		var admitted atomic.Int64
		join := func(key string) {
			if q.acquire(ctx, &pictureFile{}, key, 6, func(file *pictureFile, n need) bool {
				return admitted.Load() == 0 && yieldsIfUrgent(q)(file, n)
			}) == nil {
				admitted.Add(1)
			}
		}
		for i := range maxWaiting {
			go join(fmt.Sprint(i))
		}
		if time.Sleep(time.Second); admitted.Load() != 0 || q.hasRoomFor(1) {
			t.Errorf("%d were let in, or there is said to be room while others wait", admitted.Load())
		}
		go join("one too many")
		time.Sleep(time.Second)
		leave()
		if synctest.Wait(); admitted.Load() != 1 || q.waiting.Load() != 0 {
			t.Errorf("%d were let in, and %d still wait", admitted.Load(), q.waiting.Load())
		}
	})
}
