package catalog

import (
	"context"

	"pcdfs/cache"
)

const (
	// bytesPerOriginal is a little more than a catalog takes for one of its files, with the picture's header.
	bytesPerOriginal = 1500
	// bytesPerMention is a little more than it takes for a problem, or for a file that is passed over.
	bytesPerMention = 500
	// bytesPerCatalog is what it takes with no files.
	bytesPerCatalog = 6000
)

// Weight estimates how many bytes of memory the catalog takes, not counting the discs in it.
func (c *Catalog) Weight() int64 {
	mentions := len(c.passedOver) + len(c.Problems)
	return bytesPerCatalog + int64(len(c.Originals))*bytesPerOriginal + int64(mentions)*bytesPerMention
}

// openDiscs bounds the memory of a collection, by closing the discs that were used least recently.
// A nil *openDiscs closes none.
type openDiscs struct {
	recent *cache.Cache[weighedDisc, *Disc]
}

// weighedDisc is the key of an open disc. It includes the weight, because an entry of the cache cannot
// change its weight, and a disc's catalog grows when a retry brings more files.
type weighedDisc struct {
	disc   *Disc
	weight int64
}

// newOpenDiscs returns an openDiscs that allows limit bytes, or nil if limit is 0.
func newOpenDiscs(limit int64) *openDiscs {
	if limit == 0 {
		return nil
	}
	return &openDiscs{cache.New[weighedDisc](limit, (*Disc).close)}
}

// markUsed records that d is open and was just used, and closes other discs until the rest fit the limit.
// A disc that exceeds the limit by itself stays open until another is used. The caller holds no disc's lock.
func (o *openDiscs) markUsed(d *Disc, weight int64) {
	if o == nil {
		return
	}
	weight = min(weight, o.recent.Capacity())
	load := func() (*Disc, error) { return d, nil }
	if _, release, err := o.recent.Get(context.Background(), weighedDisc{d, weight}, weight, load); err == nil {
		release()
	}
}
