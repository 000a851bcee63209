// Package pixelflate compresses pixels of three 16-bit samples in the Deflate format (RFC 1951).
//
// A Photo CD has 8-bit codes, so the differences between neighbouring 16-bit pixels take few values, and these recur
// as whole pixels. Looking for a repeat once a pixel, not at every byte, is several times as fast as a general encoder.
package pixelflate

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// PixelBytes is the size of a pixel.
const PixelBytes = 6

// Deflate's limits on a repeat, in pixels.
const (
	maxDistance = 32768 / PixelBytes
	maxLength   = 258 / PixelBytes
)

const hashBits = 15

// step is one item of the compressed data. With a distance of 0 it is a pixel that is written as six literal bytes.
// Otherwise it repeats length pixels from distance pixels earlier. A length of 0 repeats one pixel except for its
// first byte, the low byte of red, which rounding often makes differ.
type step struct{ distance, length uint16 }

// Encoder holds memory that is reused from call to call. The zero value is ready.
type Encoder struct {
	latest          [1 << hashBits]int32 // where a pixel with each hash was last seen
	steps           []step
	byDistance      [maxDistance + 1]uint32 // how often each is used, and then its bits
	symbols, ranges alphabet                // bytes and lengths, and distances
}

// Append adds to dst a complete Deflate stream of whole pixels, fewer than 2 GiB of them.
func (e *Encoder) Append(dst, pixels []byte) []byte {
	e.findRepeats(pixels)
	// No byte takes more than two.
	w := bitWriter{out: slices.Grow(dst, 2*len(pixels)+maxHeaderBytes), length: len(dst)}
	w.out = w.out[:cap(w.out)]
	e.symbols.fit(symbolCount, maxCodeBits)
	e.ranges.fit(rangeCount, maxCodeBits)
	w = writeHeader(w, &e.symbols, &e.ranges)
	w = e.writeSteps(w, pixels).write(e.symbols.codes[endOfBlock])
	return w.out[:w.length+int(w.count+7)/8]
}

// pixelAt returns the pixel that ends at an offset of 8 or more.
func pixelAt(pixels []byte, end int) uint64 {
	return binary.LittleEndian.Uint64(pixels[end-8:end:len(pixels)]) >> 16
}

// hash returns the hash of a pixel without its first byte.
func hash(pixel uint64) uint64 {
	const golden = 0x9E3779B97F4A7C15
	return pixel >> 8 * golden >> (64 - hashBits)
}

// findRepeats fills steps, and counts the symbols that they need.
func (e *Encoder) findRepeats(pixels []byte) {
	clear(e.latest[:])
	clear(e.symbols.counts[:])
	clear(e.ranges.counts[:])
	clear(e.byDistance[:])
	e.symbols.counts[endOfBlock] = 1
	steps := slices.Grow(e.steps[:0], len(pixels)/PixelBytes)
	if len(pixels) > 0 { // the first pixel is too near the start for pixelAt
		steps = append(steps, step{})
		for _, b := range pixels[:PixelBytes] {
			e.symbols.counts[b]++
		}
	}
	counts := &e.symbols.counts
	for end := 2 * PixelBytes; end <= len(pixels); end += PixelBytes {
		pixel := pixelAt(pixels, end)
		slot := &e.latest[hash(pixel)]
		earlier := int(*slot)
		*slot = int32(end)
		back := end - earlier
		difference := pixelAt(pixels, max(earlier, 8)) ^ pixel
		if earlier == 0 || back > maxDistance*PixelBytes || difference > 0xFF {
			counts[byte(pixel)]++
			counts[byte(pixel>>8)]++
			counts[byte(pixel>>16)]++
			counts[byte(pixel>>24)]++
			counts[byte(pixel>>32)]++
			counts[byte(pixel>>40)]++
			steps = append(steps, step{})
			continue
		}
		length := int((difference - 1) >> 63) // 1 if there is none
		counts[byte(pixel)] += uint32(1 - length)
		for ; length < maxLength && end < len(pixels); length, end = length+1, end+PixelBytes {
			next := pixelAt(pixels, end+PixelBytes)
			if next^pixelAt(pixels, end+PixelBytes-back)|difference != 0 {
				break
			}
			e.latest[hash(next)] = int32(end + PixelBytes)
		}
		distance := uint32(back) / PixelBytes
		counts[lengths[length].symbol]++
		e.byDistance[distance]++
		steps = append(steps, step{uint16(distance), uint16(length)})
	}
	e.steps = steps
	for distance, count := range &e.byDistance {
		e.ranges.counts[distances[distance].symbol] += count
	}
}

// writeSteps writes the codes of e.steps. It overwrites the counts in e.byDistance with each distance's bits.
func (e *Encoder) writeSteps(w bitWriter, pixels []byte) bitWriter {
	// A repeat starts with the code of its length, or with a byte's code and that of the pixel's other bytes.
	var starts [2 * 256]code
	for i, length := range lengths {
		starts[i] = length.in(&e.symbols)
	}
	for b, c := range e.symbols.codes[:256] {
		starts[256+b] = c.then(starts[0])
	}
	for i := range e.byDistance {
		c := distances[i].in(&e.ranges)
		e.byDistance[i] = uint32(c.bits<<5 | c.count)
	}
	// The writer is taken apart, as only then does the compiler keep it in registers.
	out, at, pending, count := w.out, w.length, w.pending, w.count
	add := func(c code) { pending, count = pending|c.bits<<(count&63), count+c.count }
	flush := func() {
		binary.LittleEndian.PutUint64(out[at:at+8:len(out)], pending)
		at, pending, count = at+int(count/8), pending>>(count&56), count%8
	}
	codes, from := &e.symbols.codes, 0
	for _, s := range e.steps {
		p := (*[PixelBytes]byte)(pixels[from : from+PixelBytes : len(pixels)])
		if s.distance != 0 {
			// This is arithmetic, not a branch, since a processor could not guess which it is.
			isPart := (int(s.length) - 1) >> 31 & 1
			add(starts[(int(s.length)+(256+int(p[0]))&-isPart)%len(starts)])
			distance := uint64(e.byDistance[s.distance])
			add(code{distance >> 5, distance & 31})
			from += (int(s.length) + isPart) * PixelBytes
		} else {
			add(codes[p[0]].then(codes[p[1]]).then(codes[p[2]]))
			flush()
			add(codes[p[3]].then(codes[p[4]]).then(codes[p[5]]))
			from += PixelBytes
		}
		flush()
	}
	return bitWriter{out, at, pending, count}
}

// number is a length or a distance as Deflate has it: a symbol for a range of values, and bits that choose among them.
type number struct {
	symbol, extra, extraBits uint16
}

func (n number) in(a *alphabet) code {
	return a.codes[n.symbol].then(code{uint64(n.extra), uint64(n.extraBits)})
}

// numberOf returns the symbol and the extra bits for a value that is counted from 0. The alphabet starts at
// firstSymbol, and the ranges of its symbols double in size after every 1<<group of them.
func numberOf(value, group, firstSymbol int) number {
	extraBits := max(bits.Len(uint(value))-1-group, 0)
	symbol := firstSymbol + extraBits<<group + value>>extraBits
	return number{uint16(symbol), uint16(value & (1<<extraBits - 1)), uint16(extraBits)}
}

// lengths and distances give Deflate's form of a length and of a distance, indexed by a number of pixels.
var lengths, distances = func() (lengths [maxLength + 1]number, distances [maxDistance + 1]number) {
	const shortest, nearest = 3, 1
	for i := range maxLength {
		lengths[i] = numberOf(max(i*PixelBytes, PixelBytes-1)-shortest, 2, endOfBlock+1)
	}
	lengths[maxLength].symbol = symbolCount - 1 // the longest has a symbol to itself
	for i := 1; i <= maxDistance; i++ {
		distances[i] = numberOf(i*PixelBytes-nearest, 1, 0)
	}
	return lengths, distances
}()
