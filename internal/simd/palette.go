package simd

// PaletteSide is how many C1 codes, and how many C2 codes, a Palette covers.
const PaletteSide = 128

// Palette holds the finished 8-bit pixel for every luma code within a square of chroma codes.
type Palette struct {
	FirstC1, FirstC2 byte
	// Pixels is indexed by C1, C2 and then luma. The extra byte lets a pixel be loaded as four.
	Pixels [3*256*PaletteSide*PaletteSide + 1]byte
}

// Apply fills dst, or reports false if some colour is outside the square.
func (p *Palette) Apply(dst *[3 * BlockLen]byte, y, c1, c2 *Codes) bool {
	if useAVX2 {
		return paletteAVX2(dst, y, c1, c2, &p.Pixels[0], uint32(p.FirstC1), uint32(p.FirstC2)) < PaletteSide
	}
	for i := range BlockLen {
		u, v := uint(c1[i])-uint(p.FirstC1), uint(c2[i])-uint(p.FirstC2)
		if u|v >= PaletteSide {
			return false
		}
		*(*[3]byte)(dst[3*i:]) = [3]byte(p.Pixels[3*((u*PaletteSide+v)<<8|uint(y[i])):])
	}
	return true
}
