package synth

import (
	"encoding/binary"
	"math/bits"
)

// bitWriter appends bits, the most significant first.
type bitWriter struct {
	data    []byte
	pending uint64 // its lowest count bits are not yet in data
	count   int
}

// write appends value as n bits.
func (w *bitWriter) write(value, n int) {
	w.pending, w.count = w.pending<<n|uint64(value), w.count+n
	for ; w.count >= 8; w.count -= 8 {
		w.data = append(w.data, byte(w.pending>>(w.count-8)))
	}
}

// align pads with zeros to a whole byte.
func (w *bitWriter) align() { w.write(0, -w.count&7) }

// marker begins a row or a run: 23 ones and a zero, and then a header of n bits that says which it is.
func (w *bitWriter) marker(header, n int) {
	w.write(0xFFFFFE, 24)
	w.write(header, n)
}

// code is the Huffman code of a residual, which is what a decoder adds to a predicted sample.
type code struct{ residual, bits, length int }

// codes gives small residuals short codes, as on real discs: a residual's rank
// is written as a run of ones, a zero, and the rest in binary. A few large ones
// get 16 bits. FFmpeg loses rows if the table is much longer than Kodak's.
var codes = func() (table []code) {
	for residual := -31; residual <= 31; residual++ {
		rank := max(2*residual, -2*residual-1) + 1
		n := bits.Len(uint(rank)) - 1
		table = append(table, code{residual, (1<<n-1)<<(n+1) | rank&(1<<n-1), 2*n + 1})
	}
	for i, residual := range []int{-128, -96, -64, -44, 44, 64, 96, 127} {
		table = append(table, code{residual, 0b1111110<<9 | i<<1, 16})
	}
	return table
}()

// nearest has, for each difference from -255 to 255, the code whose residual comes closest without going beyond it.
// So no sample leaves the range of a byte.
var nearest = func() (table [511]code) {
	for i := range table {
		want := i - 255
		table[i] = codes[31] // the residual 0
		for _, c := range codes {
			staysWithin := c.residual*c.residual <= want*want
			goesFurther := c.residual*want > table[i].residual*want
			if staysWithin && goesFurther {
				table[i] = c
			}
		}
	}
	return table
}()

// huffmanTable returns codes as a disc stores them.
func huffmanTable() []byte {
	table := []byte{byte(len(codes) - 1)}
	for _, c := range codes {
		aligned := c.bits << (16 - c.length)
		table = append(table, byte(c.length-1), byte(aligned>>8), byte(aligned), byte(c.residual))
	}
	return table
}

// residuals writes the codes that take predicted towards wanted, and leaves in wanted what a decoder will get.
// Most of the time of generating a picture is spent here, so it writes 32 bits at a time.
func (w *bitWriter) residuals(predicted, wanted []byte) {
	data, pending, count := w.data, w.pending, w.count
	wanted = wanted[:len(predicted)]
	for x, from := range predicted {
		c := &nearest[255+int(wanted[x])-int(from)]
		wanted[x] = from + byte(c.residual)
		pending, count = pending<<(c.length&63)|uint64(c.bits), count+c.length
		if count >= 32 {
			count -= 32
			data = binary.BigEndian.AppendUint32(data, uint32(pending>>(count&63)))
		}
	}
	w.data, w.pending, w.count = data, pending, count
	w.write(0, 0) // moves the last whole bytes into data
}
