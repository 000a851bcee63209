package simd

import "encoding/binary"

// PaletteSide is the most C1 codes, and the most C2 codes, that a Palette covers.
const PaletteSide = 128

// Palette holds the finished 8-bit pixel for every luma code within a square of chroma codes.
type Palette struct {
	FirstC1, FirstC2 byte
	// Side is a power of two up to PaletteSide. The square ends at code 255 or before.
	Side int
	// Pixels has PaletteBytes, and is indexed by C1, C2 and then luma as if the side were PaletteSide.
	Pixels []byte
}

// PaletteBytes returns the length of a palette's pixels. The extra byte lets a pixel be loaded as four.
func PaletteBytes(side int) int { return 3*256*PaletteSide*side + 1 }

// Apply fills dst, or reports false if some colour is outside the square.
func (p *Palette) Apply(dst *[3 * BlockLen]byte, y, c1, c2 *Codes) bool {
	if useAVX2 {
		pixels, side := p.Pixels[:PaletteBytes(p.Side)], uint32(p.Side)
		return paletteAVX2(dst, y, c1, c2, &pixels[0], uint32(p.FirstC1), uint32(p.FirstC2), side) < side
	}
	// A code below the first borrows from the next byte, but only once it has itself come out too large.
	firstC1, firstC2, reach := uint64(p.FirstC1)*eachByte, uint64(p.FirstC2)*eachByte, uint64(0)
	var offsets [BlockLen / 8][2]uint64 // C1 and C2 within the square, for the even pixels and the odd
	for i := range offsets {
		u, v := load(c1[8*i:8*i+8])-firstC1, load(c2[8*i:8*i+8])-firstC2
		reach |= u | v
		offsets[i] = [2]uint64{u&lowBytes*PaletteSide + v&lowBytes, u>>8&lowBytes*PaletteSide + v>>8&lowBytes}
	}
	if reach&^(uint64(p.Side-1)*eachByte) != 0 {
		return false
	}
	pixels, le := p.Pixels, binary.LittleEndian
	for i := range offsets {
		out, luma, even, odd := (*[24]byte)(dst[24*i:24*i+24]), (*[8]byte)(y[8*i:8*i+8]), offsets[i][0], offsets[i][1]
		pixel := func(x int, chroma uint64) uint32 {
			at := 3 * (int(uint16(chroma))<<8 | int(luma[x]))
			return le.Uint32(pixels[at : at+4])
		}
		// Each pixel's fourth byte is overwritten by the next.
		le.PutUint32(out[0:], pixel(0, even))
		le.PutUint32(out[3:], pixel(1, odd))
		le.PutUint32(out[6:], pixel(2, even>>16))
		le.PutUint32(out[9:], pixel(3, odd>>16))
		le.PutUint32(out[12:], pixel(4, even>>32))
		le.PutUint32(out[15:], pixel(5, odd>>32))
		le.PutUint32(out[18:], pixel(6, even>>48))
		le.PutUint32(out[20:], pixel(7, odd>>48)<<8|uint32(out[20]))
	}
	return true
}
