package simd

import "encoding/binary"

// BlockLen is the number of pixels that the colour kernels take at a time.
const BlockLen = 256

// Channel is one component of a run of pixels, in fixed point.
type Channel = [BlockLen]int32

// Block is a run of pixels on its way through the colour kernels.
type Block = [3]Channel

// Codes is one component of a run of 8-bit pixels.
type Codes = [BlockLen]byte

// Spreader turns PhotoYCC codes into the three signals R′G′B′. Each is luma << 16, plus its Offset, plus the weighted
// chroma codes. The assembly relies on the field order.
type Spreader struct {
	Offset                          [3]int32
	RedC2, GreenC1, GreenC2, BlueC1 int32
}

// Apply fills b with the signals of a block of pixels.
func (s *Spreader) Apply(b *Block, y, c1, c2 *Codes) {
	if useAVX2 {
		spreadAVX2(b, y, c1, c2, &s.Offset[0])
		return
	}
	k := *s
	_, _, _, _ = b[0][0], y[0], c1[0], c2[0] // checks for nil once
	for i := range BlockLen {
		l, u, v := int32(y[i])<<16, int32(c1[i]), int32(c2[i])
		b[0][i] = l + k.Offset[0] + k.RedC2*v
		b[1][i] = l + k.Offset[1] + k.GreenC1*u + k.GreenC2*v
		b[2][i] = l + k.Offset[2] + k.BlueC1*u
	}
}

// Curve is a piecewise linear function. Node i is its value at Start + i<<Shift. It is constant below the first node
// and above the last but one; the last is padding. The rise between two nodes, shifted left by Shift, must fit in 32
// bits.
type Curve struct {
	Nodes []int32
	Start int32
	Shift uint
}

// Apply replaces every value of ch by the curve's value there.
func (c *Curve) Apply(ch *Channel) {
	nodes, shift := c.Nodes, c.Shift&31
	span := int32(len(nodes)-2) << shift
	if useAVX2 {
		curveAVX2(ch, &nodes[:2][0], c.Start, span, uint64(shift))
		return
	}
	lefts := nodes[:len(nodes)-2]
	interpolate(ch, lefts, nodes[1:][:len(lefts)], c.Start, 1<<(32-shift), nodes[0], nodes[len(lefts)])
}

// interpolate is the portable form of Curve.Apply. An input times scale has the number of its segment in the upper 32
// bits, and its position within that segment in the lower 32.
func interpolate(ch *Channel, lefts, rights []int32, start int32, scale int64, first, last int32) {
	rights = rights[:len(lefts)]
	at := func(x int32) int32 {
		scaled := int64(x-start) * scale
		if segment := uint(scaled >> 32); segment < uint(len(lefts)) {
			return lefts[segment] + int32(int64(rights[segment]-lefts[segment])*int64(uint32(scaled))>>32)
		}
		if scaled < 0 {
			return first
		}
		return last
	}
	for i := 0; i < BlockLen; i += 4 {
		v := (*[4]int32)(ch[i : i+4])
		v[0] = at(v[0])
		v[1] = at(v[1])
		v[2] = at(v[2])
		v[3] = at(v[3])
	}
}

// Mixer is a 3×3 matrix in fixed point, with 1<<32 standing for 1.
type Mixer [3][3]int32

// Apply multiplies every pixel of b by m.
func (m *Mixer) Apply(b *Block) {
	if useAVX2 {
		mixAVX2(b, (*[3][3]int32)(m))
		return
	}
	var wide [3][3]int64
	for i := range 9 {
		wide[i/3][i%3] = int64(m[i/3][i%3])
	}
	_ = b[0][0] // checks for nil once
	for i := range BlockLen {
		x, y, z := int64(b[0][i]), int64(b[1][i]), int64(b[2][i])
		b[0][i] = int32((x*wide[0][0] + y*wide[0][1] + z*wide[0][2]) >> 32)
		b[1][i] = int32((x*wide[1][0] + y*wide[1][1] + z*wide[1][2]) >> 32)
		b[2][i] = int32((x*wide[2][0] + y*wide[2][1] + z*wide[2][2]) >> 32)
	}
}

// CodeFraction is the number of fraction bits that the Pack kernels round off.
const CodeFraction = 8

func roundCode(v int32) int32 { return (v + 1<<(CodeFraction-1)) >> CodeFraction }

// Pack8 rounds, clamps and interleaves b as 8-bit samples.
func Pack8(dst *[3 * BlockLen]byte, b *Block) {
	if useAVX2 {
		pack8AVX2(dst, b)
		return
	}
	_, _ = dst[0], b[0][0] // checks for nil once
	for i := range BlockLen {
		x, y, z := roundCode(b[0][i]), roundCode(b[1][i]), roundCode(b[2][i])
		if uint32(x|y|z) > 0xFF {
			x, y, z = min(max(x, 0), 0xFF), min(max(y, 0), 0xFF), min(max(z, 0), 0xFF)
		}
		dst[3*i], dst[3*i+1], dst[3*i+2] = byte(x), byte(y), byte(z)
	}
}

// Pack16 rounds, clamps and interleaves b as unsigned little-endian 16-bit samples.
func Pack16(dst *[6 * BlockLen]byte, b *Block) { pack16(dst, b, 0) }

// PackLab16 is Pack16 for CIELAB, whose second and third samples are signed.
func PackLab16(dst *[6 * BlockLen]byte, b *Block) { pack16(dst, b, 0x8000) }

// pack16 takes the sign bit of the second and third samples, or 0 if they are unsigned.
func pack16(dst *[6 * BlockLen]byte, b *Block, sign int32) {
	if useAVX2 {
		pack16AVX2(dst, b, sign)
		return
	}
	for c, bias := range [3]int32{0, sign, sign} {
		for i, v := range &b[c] {
			binary.LittleEndian.PutUint16(dst[6*i+2*c:], uint16(min(max(roundCode(v)+bias, 0), 0xFFFF)^bias))
		}
	}
}
