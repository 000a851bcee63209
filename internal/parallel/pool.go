package parallel

import (
	"sync"
)

// Pool is a typed sync.Pool, for small values. The zero Pool hands out zero values.
type Pool[T any] struct{ pool sync.Pool }

// Get returns a used value or a new one.
func (p *Pool[T]) Get() *T {
	if v, ok := p.pool.Get().(*T); ok {
		return v
	}
	return new(T)
}

// Put offers v for reuse.
func (p *Pool[T]) Put(v *T) { p.pool.Put(v) }

// Stock keeps a few large values for reuse. A Pool may make a new value while another processor holds an idle one,
// and drops its values at a garbage collection. A Stock does neither, because the page faults of a large new buffer
// can take longer than the work that it is for.
type Stock[T any] struct {
	// Limit is the most idle values that are kept.
	Limit int

	mu   sync.Mutex
	idle []*T
}

// Get returns the value put last, or a new zero value.
func (s *Stock[T]) Get() *T {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := len(s.idle) - 1
	if n < 0 {
		return new(T)
	}
	v := s.idle[n]
	s.idle[n], s.idle = nil, s.idle[:n]
	return v
}

// Put keeps v for reuse, unless the stock is full.
func (s *Stock[T]) Put(v *T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.idle) < s.Limit {
		s.idle = append(s.idle, v)
	}
}
