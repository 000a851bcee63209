package output

import (
	"sync/atomic"

	"pcdfs/color"
	"pcdfs/decode"
)

// converter is a color.Converter that precomputes its table of finished colours once it has enough pixels to convert
// for that to save time.
type converter struct {
	*color.Converter
	pixels atomic.Int64 // that it has been asked to write
}

func newConverter(e color.Encoding, opts color.Options) (*converter, error) {
	c, err := color.NewConverter(e, opts)
	return &converter{Converter: c}, err
}

// The numbers of pixels from which the tables save time: the small one from one 16Base picture on, and the large one
// from the second.
const mutedBreakEven, breakEven = 4_000_000, 7_000_000

// expect counts a picture that is about to be converted, and builds a table if it is now worth it.
func (c *converter) expect(res decode.Resolution) {
	width, height := res.Size()
	total := c.pixels.Add(int64(width * height))
	switch before := total - int64(width*height); {
	case before <= breakEven && total > breakEven:
		c.Precompute()
	case before == 0 && total > mutedBreakEven:
		c.PrecomputeMuted()
	}
}
