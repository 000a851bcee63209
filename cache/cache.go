// Package cache is a least-recently-used cache that counts bytes and merges
// concurrent loads of one key.
package cache

import (
	"container/list"
	"context"
	"sync"

	"pcdfs/internal/parallel"
)

// Cache holds values up to a total weight. Values in use are counted but never
// evicted, so the total exceeds the capacity only if they alone do. It is safe
// for concurrent use.
type Cache[K comparable, V any] struct {
	evicted func(V)

	mu       sync.Mutex
	capacity int64
	weight   int64
	entries  map[K]*entry[K, V]
	idle     list.List // of *entry, the least recently used first
}

type entry[K comparable, V any] struct {
	key    K
	weight int64
	users  int           // the callers that hold or await the value, and its load while that runs
	inIdle *list.Element // its element of Cache.idle, valid while users is 0

	// abandon cancels the load. It is set only while one that GetWhileWanted started is running.
	abandon context.CancelFunc
	loaded  chan struct{} // closed once value and err are set
	value   V
	err     error
}

// New returns a cache of capacity bytes. If evicted is not nil it receives each
// value that leaves, when nobody uses it any more, so that its memory can be
// reused. It must not call the cache.
func New[K comparable, V any](capacity int64, evicted func(V)) *Cache[K, V] {
	return &Cache[K, V]{capacity: capacity, evicted: evicted, entries: map[K]*entry[K, V]{}}
}

// Get returns the value for key, and a function to call once when done with it.
//
// On a miss it makes room for weight bytes and runs load. All who ask meanwhile
// share that load, and it goes on if their contexts end. Errors are not cached.
func (c *Cache[K, V]) Get(ctx context.Context, key K, weight int64,
	load func() (V, error)) (value V, release func(), err error) {
	return c.get(ctx, key, weight, func(e *entry[K, V]) { go c.load(e, load) })
}

// GetWhileWanted is like Get, but cancels the load's context once all callers that
// waited for it have left. Whoever asks after that starts a load of their own.
func (c *Cache[K, V]) GetWhileWanted(ctx context.Context, key K, weight int64,
	load func(wanted context.Context) (V, error)) (value V, release func(), err error) {
	return c.get(ctx, key, weight, func(e *entry[K, V]) {
		var wanted context.Context
		wanted, e.abandon = context.WithCancel(context.Background())
		go c.load(e, func() (V, error) { return load(wanted) })
	})
}

// get waits for the entry of key. If there is none, it adds one and calls start, which must begin its load.
func (c *Cache[K, V]) get(ctx context.Context, key K, weight int64,
	start func(*entry[K, V])) (value V, release func(), err error) {
	c.mu.Lock()
	e := c.entries[key]
	if e == nil {
		e = &entry[K, V]{key: key, weight: weight, users: 1, loaded: make(chan struct{})} // the load is a user
		c.entries[key] = e
		c.weight += weight
		c.shrinkTo(c.capacity)
		start(e)
	} else if e.users == 0 {
		c.idle.Remove(e.inIdle)
	}
	e.users++
	c.mu.Unlock()

	select {
	case <-e.loaded:
		err = e.err
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		c.release(e)
		return value, nil, err
	}
	return e.value, func() { c.release(e) }, nil
}

// load runs an entry's load, turns a panic into an error, and wakes all who wait.
func (c *Cache[K, V]) load(e *entry[K, V], load func() (V, error)) {
	var value V
	err := parallel.Safely(func() (err error) {
		value, err = load()
		return err
	})
	c.mu.Lock()
	e.value, e.err, e.abandon = value, err, nil
	if err != nil {
		c.forget(e)
	}
	c.mu.Unlock()
	c.release(e)
	close(e.loaded)
}

// release ends one use of an entry. After the last, the entry can be evicted.
func (c *Cache[K, V]) release(e *entry[K, V]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e.users--
	if onlyTheLoad := e.users == 1; onlyTheLoad && e.abandon != nil {
		e.abandon()
		c.unlist(e)
	}
	if e.users > 0 || e.err != nil {
		return
	}
	e.inIdle = c.idle.PushBack(e)
	if isExpired := c.entries[e.key] != e; isExpired {
		c.evict(e.inIdle)
	}
	c.shrinkTo(c.capacity)
}

// unlist keeps later callers from finding an entry. A newer entry with the same key stays.
func (c *Cache[K, V]) unlist(e *entry[K, V]) {
	if c.entries[e.key] == e {
		delete(c.entries, e.key)
	}
}

// forget unlists an entry, and stops counting its weight.
func (c *Cache[K, V]) forget(e *entry[K, V]) {
	c.unlist(e)
	c.weight -= e.weight
}

// Capacity returns how many bytes the cache may hold.
func (c *Cache[K, V]) Capacity() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.capacity
}

// Shrink takes bytes off the capacity, and evicts what no longer fits.
func (c *Cache[K, V]) Shrink(bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.capacity = max(c.capacity-bytes, 0)
	c.shrinkTo(c.capacity)
}

// Clear evicts every value that is not in use.
func (c *Cache[K, V]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.shrinkTo(-1)
}

// Has reports whether the value for key is there, or is being loaded.
func (c *Cache[K, V]) Has(key K) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries[key] != nil
}

// Evict removes the value for key now, unless it is in use.
func (c *Cache[K, V]) Evict(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.entries[key]; e != nil && e.users == 0 {
		c.evict(e.inIdle)
	}
}

// Expire makes the next Get of key load it again. Whoever has the value keeps it until done.
func (c *Cache[K, V]) Expire(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.entries[key]; e != nil && e.users == 0 {
		c.evict(e.inIdle)
	} else {
		delete(c.entries, key)
	}
}

// shrinkTo evicts idle entries, the oldest first, until the total is at most weight or none is left.
func (c *Cache[K, V]) shrinkTo(weight int64) {
	for c.weight > weight && c.idle.Len() > 0 {
		c.evict(c.idle.Front())
	}
}

func (c *Cache[K, V]) evict(element *list.Element) {
	e := c.idle.Remove(element).(*entry[K, V])
	c.forget(e)
	if c.evicted != nil {
		c.evicted(e.value)
	}
}
