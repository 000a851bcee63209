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

// Spreader turns luma and chroma codes into three signals: luma << 16, plus
// Offset, plus weighted chroma. The assembly relies on the field order.
type Spreader struct {
	Offset                          [3]int32
	RedC2, GreenC1, GreenC2, BlueC1 int32
}

// Apply fills b.
func (s *Spreader) Apply(b *Block, y, c1, c2 *Codes) {
	if useAVX2 {
		spreadAVX2(b, y, c1, c2, &s.Offset[0])
		return
	}
	for i := range BlockLen {
		l, u, v := int32(y[i])<<16, int32(c1[i]), int32(c2[i])
		b[0][i] = l + s.Offset[0] + s.RedC2*v
		b[1][i] = l + s.Offset[1] + s.GreenC1*u + s.GreenC2*v
		b[2][i] = l + s.Offset[2] + s.BlueC1*u
	}
}

// Curve is a piecewise linear function. Node i is its value at Start + i<<Shift,
// and it is constant beyond the first and the last but one. The rise between
// two nodes, shifted left by Shift, must fit in 32 bits.
type Curve struct {
	Nodes []int32
	Start int32
	Shift uint
}

// Apply maps every value of ch.
func (c *Curve) Apply(ch *Channel) {
	nodes, shift := c.Nodes, c.Shift&31
	span := int32(len(nodes)-2) << shift
	if useAVX2 {
		curveAVX2(ch, &nodes[:2][0], c.Start, span, uint64(shift))
		return
	}
	for i, x := range ch {
		x = min(max(x-c.Start, 0), span)
		left := nodes[x>>shift]
		ch[i] = left + (nodes[x>>shift+1]-left)*(x&(1<<shift-1))>>shift
	}
}

// Mixer is a 3×3 matrix whose products keep their upper 32 bits.
type Mixer [3][3]int32

// Apply multiplies every pixel of b by m.
func (m *Mixer) Apply(b *Block) {
	if useAVX2 {
		mixAVX2(b, (*[3][3]int32)(m))
		return
	}
	for i := range BlockLen {
		x, y, z := int64(b[0][i]), int64(b[1][i]), int64(b[2][i])
		b[0][i] = int32((x*int64(m[0][0]) + y*int64(m[0][1]) + z*int64(m[0][2])) >> 32)
		b[1][i] = int32((x*int64(m[1][0]) + y*int64(m[1][1]) + z*int64(m[1][2])) >> 32)
		b[2][i] = int32((x*int64(m[2][0]) + y*int64(m[2][1]) + z*int64(m[2][2])) >> 32)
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
	for c := range b {
		for i, v := range &b[c] {
			dst[3*i+c] = byte(min(max(roundCode(v), 0), 0xFF))
		}
	}
}

// Pack16 rounds, clamps and interleaves b as little-endian 16-bit samples.
// With signedChroma the second and third are two's complement, as in CIELAB.
func Pack16(dst *[6 * BlockLen]byte, b *Block, signedChroma bool) {
	var sign int32
	if signedChroma {
		sign = 0x8000
	}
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
