//go:build linux || darwin

package fusefs

import "sync"

// handleTable holds what is open, by the numbers with which the kernel refers to it. The zero value is an empty table.
type handleTable[T any] struct {
	mu   sync.Mutex
	open map[uint64]T
	last uint64
}

// add stores a value, and returns a handle that has not been used before.
func (t *handleTable[T]) add(value T) (handle uint64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open == nil {
		t.open = map[uint64]T{}
	}
	t.last++
	t.open[t.last] = value
	return t.last
}

func (t *handleTable[T]) get(handle uint64) T {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.open[handle]
}

// remove forgets a handle, and returns its value.
func (t *handleTable[T]) remove(handle uint64) T {
	t.mu.Lock()
	defer t.mu.Unlock()
	value := t.open[handle]
	delete(t.open, handle)
	return value
}
