package simd

import "encoding/binary"

// PaletteSide is the most C1 codes, and the most C2 codes, that a Palette covers.
const PaletteSide = 128

// PaletteStride is how many C2 codes a Palette has room for. With a power of two, neighbouring C1 codes
// would compete for the same few places in the cache.
const PaletteStride = PaletteSide + 5

// Palette is a look-up table of finished 8-bit pixels. It has every luma code, for Side codes of C1 from FirstC1 on
// and Side codes of C2 from FirstC2 on.
type Palette struct {
	FirstC1, FirstC2 byte
	// Side is a power of two up to PaletteSide. The square ends at code 255 or before.
	Side int
	// Pixels has PaletteBytes, and is indexed by C1, C2 and then luma with PaletteStride.
	Pixels []byte
}

// PaletteBytes returns the length of a palette's pixels. The extra byte lets a pixel be loaded as four.
func PaletteBytes(side int) int { return 3*256*PaletteStride*side + 1 }

// Apply looks a block of pixels up into dst. It reports false, and leaves dst undefined, if the palette lacks one of
// them.
func (p *Palette) Apply(dst *[3 * BlockLen]byte, y, c1, c2 *Codes) bool {
	if useAVX2 {
		pixels, side := p.Pixels[:PaletteBytes(p.Side)], uint32(p.Side)
		return paletteAVX2(dst, y, c1, c2, &pixels[0], uint32(p.FirstC1), uint32(p.FirstC2), side) < side
	}
	firstC1, firstC2 := uint64(p.FirstC1)*eachByte, uint64(p.FirstC2)*eachByte
	outside := ^(uint64(p.Side-1) * eachByte)
	for i := 0; i < BlockLen; i += 8 {
		// A code below the first borrows from the next byte, but only once it has itself come out too large.
		u, v := load(c1[i:i+8])-firstC1, load(c2[i:i+8])-firstC2
		if (u|v)&outside != 0 {
			return false
		}
		even, odd := u&lowBytes*PaletteStride+v&lowBytes, u>>8&lowBytes*PaletteStride+v>>8&lowBytes
		lookUpEight((*[24]byte)(dst[3*i:3*i+24]), p.Pixels, load(y[i:i+8]), even, odd)
	}
	return true
}

// lookUpEight copies eight pixels from the palette. luma has their luma codes. even and odd have, in lanes of 16 bits,
// the index of each even and each odd pixel's pair of chroma codes.
func lookUpEight(dst *[24]byte, pixels []byte, luma, even, odd uint64) {
	const firstAndFifth = 0xFF<<32 | 0xFF
	offsets := func(chroma, luma uint64) uint64 { return 3 * (chroma&evenLanes<<8 | luma&firstAndFifth) }
	a, b, c, d := offsets(even, luma), offsets(odd, luma>>8), offsets(even>>16, luma>>16), offsets(odd>>16, luma>>24)
	pixel := func(at uint64) uint32 { return binary.LittleEndian.Uint32(pixels[at : at+4]) }
	le := binary.LittleEndian // the next pixel overwrites the fourth byte
	le.PutUint32(dst[0:], pixel(a&lowHalf))
	le.PutUint32(dst[3:], pixel(b&lowHalf))
	le.PutUint32(dst[6:], pixel(c&lowHalf))
	le.PutUint32(dst[9:], pixel(d&lowHalf))
	le.PutUint32(dst[12:], pixel(a>>32))
	le.PutUint32(dst[15:], pixel(b>>32))
	le.PutUint32(dst[18:], pixel(c>>32))
	last := pixel(d >> 32)
	dst[21], dst[22], dst[23] = byte(last), byte(last>>8), byte(last>>16)
}
