package tree

import (
	"context"
	"sync/atomic"

	"pcdfs/cache"
	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// maxDecodes is how many pictures are decoded at once. Each decode uses every core, so the second only keeps the cores
// busy while the first waits for the disc.
const maxDecodes = 2

// planesKey identifies a decode in the cache.
type planesKey struct {
	picture *catalog.Picture
	res     decode.Resolution
	care    Care
}

// Care is how hard a decode looks for damage.
type Care int

const (
	// Quick finds what checksums and the data's structure show, as catalog.Picture.Decode does.
	Quick Care = iota
	// Thorough also compares the resolutions with each other, as catalog.Picture.Examine does.
	Thorough
)

// highestRead returns the highest resolution whose data is read in order to decode res.
func (c Care) highestRead(res decode.Resolution) decode.Resolution {
	if c == Thorough { // it compares the small resolutions with Base
		return max(res, decode.Base)
	}
	return res
}

// hasUnreadRows reports whether a transient failure spoiled a decode, so that another decode could give other pixels.
func hasUnreadRows(d catalog.Decoded) bool { return fault.IsTransient(d.Err) }

// planeCache decodes pictures, and keeps their planes. Any damage is kept with the planes, so that one decode serves
// both the ordinary folders and salvaged/.
type planeCache struct {
	cache *cache.Cache[planesKey, catalog.Decoded]
	// held bounds the planes that open files hold. Without it, many readers of
	// a small cache would evict each other's picture on every read.
	held *quota[planesKey]
	// windows bounds the files that are being rendered.
	windows *quota[*pictureFile]
	// decoding is a semaphore, with an element for each decode under way.
	decoding chan struct{}
	// spare keeps an evicted buffer of each size, as fresh memory costs more than decoding into it.
	spare [decode.Base64x + 1]chan []byte

	// latest is the picture that was read last, and inOrder counts the pictures in a row that followed the one before.
	latest      atomic.Pointer[catalog.Picture]
	inOrder     atomic.Int64
	prefetching atomic.Bool
}

func newPlaneCache(capacity int64) *planeCache {
	p := &planeCache{
		decoding: make(chan struct{}, maxDecodes),
		held:     newQuota[planesKey](max(capacity, minHeld)), windows: newQuota[*pictureFile](maxWindows),
	}
	for res := range p.spare {
		p.spare[res] = make(chan []byte, 1)
	}
	p.cache = cache.New[planesKey](capacity, func(d catalog.Decoded) {
		if d.Image != nil {
			p.keepSpare(d.Image.Resolution, d.Image.Pix)
		}
	})
	return p
}

// shrink gives some of the cache's memory to another use, for good.
func (p *planeCache) shrink(bytes int64) {
	p.cache.Shrink(bytes)
	p.held.setLimit(max(p.cache.Capacity(), minHeld))
}

// keepSpare keeps a buffer for the next decode of a resolution, unless there is one already.
func (p *planeCache) keepSpare(res decode.Resolution, buffer []byte) {
	select {
	case p.spare[res] <- buffer:
	default:
	}
}

// get returns the planes, and a function to call when done with them. Planes that a transient failure has spoiled are
// not given to the next caller, who so tries again.
func (p *planeCache) get(ctx context.Context, key planesKey, urgency volume.Urgency) (catalog.Decoded, func(), error) {
	picture, err := p.fetch(ctx, key, urgency)
	if err != nil {
		return catalog.Decoded{}, nil, err
	}
	load := func(wanted context.Context) (catalog.Decoded, error) { return p.decode(wanted, picture, key) }
	d, release, err := p.cache.GetWhileWanted(ctx, key, int64(key.res.Bytes()), load)
	if err == nil && hasUnreadRows(d) {
		p.cache.Expire(key)
	}
	return d, release, err
}

// fetch reads the data for a decode into memory if the source is slow, and returns the picture to decode from. It is
// not part of the decode, which callers share, so that each caller waits for the disc with its own urgency.
func (p *planeCache) fetch(ctx context.Context, key planesKey, urgency volume.Urgency) (*catalog.Picture, error) {
	if p.cache.Has(key) {
		return key.picture, nil
	}
	return key.picture.Fetch(ctx, key.care.highestRead(key.res), urgency)
}

// decode waits for its turn and decodes the picture that fetch returned for key. Damage is part of the result, and so
// is cached. Any other failure is returned as the error, and is not.
func (p *planeCache) decode(wanted context.Context, picture *catalog.Picture, key planesKey) (catalog.Decoded, error) {
	select {
	case p.decoding <- struct{}{}:
		defer func() { <-p.decoding }()
	case <-wanted.Done():
	}
	if err := wanted.Err(); err != nil {
		return catalog.Decoded{}, err
	}
	var buffer []byte
	select {
	case buffer = <-p.spare[key.res]:
	default:
	}
	decodeWith := picture.Decode
	if key.care == Thorough {
		decodeWith = picture.Examine
	}
	d := decodeWith(key.res, buffer)
	if d.Damage() == nil {
		return d, d.Err
	}
	return d, nil
}
