package synth

import (
	"math/bits"
)

// bitWriter appends bits, the most significant first.
type bitWriter struct {
	data    []byte
	pending uint64
	count   int
}

func (w *bitWriter) write(value, n int) {
	w.pending, w.count = w.pending<<n|uint64(value), w.count+n
	for ; w.count >= 8; w.count -= 8 {
		w.data = append(w.data, byte(w.pending>>(w.count-8)))
	}
}

func (w *bitWriter) align() { w.write(0, -w.count&7) }

func (w *bitWriter) marker(header, n int) {
	w.write(0xFFFFFE, 24)
	w.write(header, n)
}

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

// nearest is the best code for each difference, from -255 on. None overshoots.
var nearest = func() (table [511]code) {
	for i := range table {
		table[i] = codes[31]
		for _, c := range codes {
			if want := i - 255; c.residual*want > 0 && c.residual*c.residual <= want*want &&
				c.residual*want > table[i].residual*want {
				table[i] = c
			}
		}
	}
	return table
}()

func huffmanTable() []byte {
	table := []byte{byte(len(codes) - 1)}
	for _, c := range codes {
		aligned := c.bits << (16 - c.length)
		table = append(table, byte(c.length-1), byte(aligned>>8), byte(aligned), byte(c.residual))
	}
	return table
}

// correct writes the codes that take predicted towards wanted, and leaves in
// wanted what a decoder will get.
func (w *bitWriter) correct(predicted, wanted []byte) {
	for x, from := range predicted {
		c := nearest[255+int(wanted[x])-int(from)]
		wanted[x] = byte(int(from) + c.residual)
		w.write(c.bits, c.length)
	}
}
