package fs

import (
	"sync"
	"time"
)

const (
	maxSeats = 8
	// minSeating lets two 64Base pictures be read at once, however small the cache.
	minSeating = 80 << 20
	// idleAfter is how long a file must go unread before it loses its seat to another.
	idleAfter = 10 * time.Millisecond
)

// seats bounds how many open files hold planes and bands. The others wait their
// turn. Without that, many readers of a small cache would evict each other's
// picture on every read.
type seats struct {
	capacity int64
	queue    chan struct{} // its holder is next

	mu     sync.Mutex
	taken  map[sitter]int64
	weight int64
	freed  chan struct{}
}

// sitter can be asked to give up its seat, which it does by calling leave.
type sitter interface{ leaveIfIdle() }

func newSeats(cacheSize int64) *seats {
	return &seats{capacity: max(cacheSize, minSeating), queue: make(chan struct{}, 1), taken: map[sitter]int64{}, freed: make(chan struct{}, 1)}
}

func (s *seats) take(who sitter, weight int64) {
	s.queue <- struct{}{}
	defer func() { <-s.queue }()
	for {
		others := s.tryTake(who, weight)
		if others == nil {
			return
		}
		for _, other := range others {
			other.leaveIfIdle()
		}
		select {
		case <-s.freed:
		case <-time.After(idleAfter / 2):
		}
	}
}

// tryTake returns who is in the way, or nil on success.
func (s *seats) tryTake(who sitter, weight int64) (others []sitter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.taken) < maxSeats && s.weight+weight <= s.capacity {
		s.taken[who] = weight
		s.weight += weight
		return nil
	}
	for other := range s.taken {
		others = append(others, other)
	}
	return others
}

func (s *seats) leave(who sitter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.weight -= s.taken[who]
	delete(s.taken, who)
	select {
	case s.freed <- struct{}{}:
	default:
	}
}
