package tree

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// briefPause is the longest gap between two reads of a file that is being read at full speed.
	briefPause = 10 * time.Millisecond
	// maxWait is how long the first file in line waits before its need is urgent.
	maxWait = 5 * time.Second
	// maxWaiting is how many files may wait before the need is urgent. Each ties up some of the requests that the
	// kernel has under way at once. If they tie up all, the holders' own reads stall, and nobody finishes.
	maxWaiting = 100
)

// quota shares a limited amount, such as bytes of memory, among open files. A file holds a portion under a key, and
// files with the same key share one portion. Files for which there is no room wait in line, and the first in line asks
// the holders to give theirs back.
type quota[K comparable] struct {
	first   chan struct{} // a semaphore of one, which the first in line holds
	waiting atomic.Int32
	freed   chan struct{} // wakes the first in line when a portion has been released

	mu          sync.Mutex
	limit, used int64
	portions    map[K]*portion
}

type portion struct {
	amount  int64
	holders map[*pictureFile]bool
}

// need is how badly a waiting file needs a portion.
type need int

const (
	ordinaryNeed need = iota
	urgentNeed
)

// reclaimFunc asks a holder to release its portion, and reports whether it did.
type reclaimFunc func(holder *pictureFile, n need) bool

func newQuota[K comparable](limit int64) *quota[K] {
	return &quota[K]{
		limit:    limit,
		first:    make(chan struct{}, 1),
		freed:    make(chan struct{}, 1),
		portions: map[K]*portion{},
	}
}

func (q *quota[K]) setLimit(limit int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.limit = limit
}

// acquire returns once the file holds the key's portion, or with the context's error. While it waits, it calls ask on
// the holders.
func (q *quota[K]) acquire(ctx context.Context, file *pictureFile, key K, amount int64, ask reclaimFunc) error {
	if q.share(file, key) {
		return nil
	}
	q.waiting.Add(1)
	defer q.waiting.Add(-1)
	select {
	case q.first <- struct{}{}:
		defer func() { <-q.first }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for start := time.Now(); !q.admit(file, key, amount); {
		n := ordinaryNeed
		if time.Since(start) > maxWait || q.waiting.Load() > maxWaiting {
			n = urgentNeed
		}
		if !q.reclaimOne(ask, n) {
			select {
			case <-q.freed:
			case <-time.After(briefPause / 2):
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	return nil
}

// share adds the file to the holders of the key's portion, and reports whether there is such a portion.
func (q *quota[K]) share(file *pictureFile, key K) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	p := q.portions[key]
	if p != nil {
		p.holders[file] = true
	}
	return p != nil
}

// admit gives the file the key's portion if there is room, and reports whether there was. When nothing is held there is
// room for any amount, so that one larger than the limit does not wait for ever.
func (q *quota[K]) admit(file *pictureFile, key K, amount int64) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.portions[key] == nil {
		if q.used > 0 && q.used+amount > q.limit {
			return false
		}
		q.portions[key] = &portion{amount, map[*pictureFile]bool{}}
		q.used += amount
	}
	q.portions[key].holders[file] = true
	return true
}

// reclaimOne asks the holders in turn until one releases its portion, and reports whether one did.
func (q *quota[K]) reclaimOne(ask reclaimFunc, n need) bool {
	var holders []*pictureFile
	q.mu.Lock()
	for _, p := range q.portions {
		for holder := range p.holders {
			holders = append(holders, holder)
		}
	}
	q.mu.Unlock()
	for _, holder := range holders {
		if ask(holder, n) {
			return true
		}
	}
	return false
}

// release ends a file's hold on the key's portion. The portion is free once it has no holder.
func (q *quota[K]) release(file *pictureFile, key K) {
	q.mu.Lock()
	defer q.mu.Unlock()
	p := q.portions[key]
	delete(p.holders, file)
	if len(p.holders) > 0 {
		return
	}
	delete(q.portions, key)
	q.used -= p.amount
	select {
	case q.freed <- struct{}{}:
	default:
	}
}

// hasRoomFor reports whether nobody is waiting and a further amount would fit.
func (q *quota[K]) hasRoomFor(amount int64) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.waiting.Load() == 0 && q.used+amount <= q.limit
}
