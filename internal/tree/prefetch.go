package tree

import (
	"context"

	"pcdfs/internal/source/volume"
)

// longScan is how many pictures must be read in order before that is taken for a copy of the whole disc.
const longScan = 10

// noteRead is told of each picture that has been read at least halfway. While pictures are being read in order, it
// decodes the next one in the background.
func (p *planeCache) noteRead(key planesKey) {
	previous := p.latest.Swap(key.picture)
	if isInOrder := previous != nil && previous.Next == key.picture; !isInOrder {
		p.inOrder.Store(0)
		return
	}
	// A copy that is larger than the cache would flush it and never get a hit, so it reuses its own memory.
	isLongScan, size := p.inOrder.Add(1) > longScan, int64(key.res.Bytes())
	if discFits := int64(key.picture.OnDisc)*size <= p.cache.Capacity(); isLongScan && !discFits {
		p.cache.Evict(planesKey{previous, key.res, key.care})
	}
	hasMemoryToSpare := p.cache.Capacity() >= 4*size && p.held.hasRoomFor(2*size)
	if next := key.picture.Next; next != nil && next.Best >= key.res && hasMemoryToSpare {
		p.prefetch(planesKey{next, key.res, key.care})
	}
}

// prefetch starts a decode in the background, unless the last one that it started is still under way.
func (p *planeCache) prefetch(key planesKey) {
	if !p.prefetching.CompareAndSwap(false, true) {
		return
	}
	go func() {
		defer p.prefetching.Store(false)
		_, release, err := p.get(context.Background(), key, volume.Soon)
		if err == nil { // an error will come again for whoever reads the picture
			release()
		}
	}()
}
