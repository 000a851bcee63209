package catalog

import (
	"slices"
	"sync"
)

// bytesPerFile is a little more than a file of a catalog takes, with its picture's header.
const bytesPerFile = 1500

// Weight returns about how many bytes of memory the catalog takes, without its discs.
func (c *Catalog) Weight() int64 { return int64(len(c.Originals)+4) * bytesPerFile }

// shelf keeps the discs of a collection that were used last, and closes the others.
type shelf struct {
	limit int64

	mu     sync.Mutex
	weight int64
	open   []shelved // the least recently used first
}

type shelved struct {
	disc   *Disc
	weight int64
}

// use notes that a disc is open. No disc's lock may be held.
func (s *shelf) use(d *Disc, weight int64) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, item := range slices.Backward(s.open) {
		if item.disc == d {
			s.open, s.weight = slices.Delete(s.open, i, i+1), s.weight-item.weight
			break
		}
	}
	s.open, s.weight = append(s.open, shelved{d, weight}), s.weight+weight
	for s.weight > s.limit && len(s.open) > 1 {
		s.open[0].disc.close()
		s.open, s.weight = s.open[1:], s.weight-s.open[0].weight
	}
}
