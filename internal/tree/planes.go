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

// maxDecodes is two: each decode uses every core, and the second keeps them
// busy while the first waits for the disc.
const maxDecodes = 2

type planesKey struct {
	picture *catalog.Picture
	res     decode.Resolution
	care    Care
}

// Care is how hard a decode looks for damage.
type Care bool

// Quick is catalog.Picture.Decode, and Thorough is Examine.
const (
	Quick    Care = false
	Thorough Care = true
)

// reads returns the highest resolution that is read in decoding one.
func (c Care) reads(res decode.Resolution) decode.Resolution {
	if c == Thorough { // it compares the small resolutions with Base
		return max(res, decode.Base)
	}
	return res
}

// isProvisional reports whether the pixels stand in for ones that could not be read. Another decode could give others.
func isProvisional(d catalog.Decoded) bool { return fault.IsTransient(d.Err) }

// planes decodes pictures behind the cache. Damage is cached with the
// planes, so that one decode serves both the strict folders and salvaged/.
type planes struct {
	cache *cache.Cache[planesKey, catalog.Decoded]
	// held bounds the planes that open files hold. Without it, many readers of
	// a small cache would evict each other's picture on every read.
	held     *quota[planesKey]
	windows  *quota[*pictureFile]
	decoding chan struct{}
	// spare keeps an evicted buffer of each size, as fresh memory costs more than decoding into it.
	spare [decode.Base64x + 1]chan []byte

	latest      atomic.Pointer[catalog.Picture]
	inOrder     atomic.Int64
	prefetching atomic.Bool
}

func newPlanes(capacity int64) *planes {
	p := &planes{
		decoding: make(chan struct{}, maxDecodes),
		held:     newQuota[planesKey](max(capacity, minHeld)), windows: newQuota[*pictureFile](maxWindows),
	}
	for res := range p.spare {
		p.spare[res] = make(chan []byte, 1)
	}
	p.cache = cache.New[planesKey](capacity, func(d catalog.Decoded) {
		if d.Image != nil {
			p.offer(d.Image.Resolution, d.Image.Pix)
		}
	})
	return p
}

// cede gives some of the cache's memory to another use, for good.
func (p *planes) cede(bytes int64) {
	p.cache.Shrink(bytes)
	p.held.setLimit(max(p.cache.Capacity(), minHeld))
}

func (p *planes) offer(res decode.Resolution, buffer []byte) {
	select {
	case p.spare[res] <- buffer:
	default:
	}
}

// get returns the planes, and a function to call when done with them. Those
// that a failure to read has spoiled leave the cache then, so the next reader tries again.
func (p *planes) get(ctx context.Context, key planesKey, urgency volume.Urgency) (catalog.Decoded, func(), error) {
	picture, err := p.fetch(ctx, key, urgency)
	if err != nil {
		return catalog.Decoded{}, nil, err
	}
	load := func(wanted context.Context) (catalog.Decoded, error) { return p.decode(wanted, picture, key) }
	d, release, err := p.cache.GetWhileWanted(ctx, key, int64(key.res.Bytes()), load)
	if err == nil && isProvisional(d) {
		p.cache.Expire(key)
	}
	return d, release, err
}

// fetch comes before the decode, which callers share, so that each waits for the disc with its own urgency.
func (p *planes) fetch(ctx context.Context, key planesKey, urgency volume.Urgency) (*catalog.Picture, error) {
	if p.cache.Has(key) {
		return key.picture, nil
	}
	return key.picture.Fetch(ctx, key.care.reads(key.res), urgency)
}

// decode takes key's picture as it was fetched.
func (p *planes) decode(wanted context.Context, picture *catalog.Picture, key planesKey) (catalog.Decoded, error) {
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

// longScan is how many pictures in a row make reading in order a copy of the whole disc.
const longScan = 10

// anticipate starts on the next picture when pictures are being read in order.
func (p *planes) anticipate(key planesKey) {
	before, next, size := p.latest.Swap(key.picture), key.picture.Next, int64(key.res.Bytes())
	if before == nil || before.Next != key.picture {
		p.inOrder.Store(0)
		return
	}
	// A copy that is larger than the cache would flush it and never hit, so it reuses its own memory.
	if p.inOrder.Add(1) > longScan && int64(key.picture.OnDisc)*size > p.cache.Capacity() {
		p.cache.Evict(planesKey{before, key.res, key.care})
	}
	if next == nil || next.Best < key.res || p.cache.Capacity() < 4*size || !p.held.hasRoomFor(2*size) {
		return
	}
	if !p.prefetching.CompareAndSwap(false, true) {
		return
	}
	go func() {
		defer p.prefetching.Store(false)
		_, release, err := p.get(context.Background(), planesKey{next, key.res, key.care}, volume.Soon)
		if err == nil { // whoever reads it will hear of an error
			release()
		}
	}()
}
