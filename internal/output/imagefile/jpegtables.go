package imagefile

import (
	"slices"
	"sync"

	"pcdfs/internal/simd"
)

// The tables of ITU-T T.81, annex K, for luma and for chroma.
var (
	// baseQuantisers are those of quality 50, in zigzag order.
	baseQuantisers = [2][64]byte{{
		16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40,
		26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51, 61, 60, 57, 51,
		56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87,
		95, 98, 103, 104, 103, 62, 77, 113, 121, 112, 100, 120, 92, 101, 103, 99,
	}, {
		17, 18, 18, 24, 21, 24, 47, 26, 26, 47, 99, 66, 56, 66, 99, 99,
		99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
		99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
		99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
	}}
	meanCodes = [2]huffmanSpec{{
		counts: [16]byte{0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0},
		symbols: []byte{
			0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0A, 0x0B,
		},
	}, {
		counts: [16]byte{0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0},
		symbols: []byte{
			0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0A, 0x0B,
		},
	}}
	detailCodes = [2]huffmanSpec{{
		counts: [16]byte{0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125},
		symbols: []byte{
			0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51, 0x61, 0x07,
			0x22, 0x71, 0x14, 0x32, 0x81, 0x91, 0xA1, 0x08, 0x23, 0x42, 0xB1, 0xC1, 0x15, 0x52, 0xD1, 0xF0,
			0x24, 0x33, 0x62, 0x72, 0x82,
		},
	}, {
		counts: [16]byte{0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119},
		symbols: []byte{
			0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07, 0x61, 0x71,
			0x13, 0x22, 0x32, 0x81, 0x08, 0x14, 0x42, 0x91, 0xA1, 0xB1, 0xC1, 0x09, 0x23, 0x33, 0x52, 0xF0,
			0x15, 0x62, 0x72, 0xD1, 0x0A, 0x16, 0x24, 0x34, 0xE1, 0x25, 0xF1,
		},
	}}
)

// huffmanSpec is how many codes have 1 to 16 bits, and their symbols in order.
// The many symbols of 16 bits are left out: they are all the others, in rising order.
type huffmanSpec struct {
	counts  [16]byte
	symbols []byte
}

func (s huffmanSpec) allSymbols() []byte {
	const largestSize = 10
	all := slices.Clone(s.symbols)
	for symbol := 0; symbol < 256 && s.counts[15] > 0; symbol++ {
		if size := symbol % 16; size >= 1 && size <= largestSize && !slices.Contains(s.symbols, byte(symbol)) {
			all = append(all, byte(symbol))
		}
	}
	return all
}

func (s huffmanSpec) codes() (table simd.SymbolCodes) {
	code, symbols := uint32(0), s.allSymbols()
	for i, count := range s.counts {
		for range count {
			table[symbols[0]] = code<<8 | uint32(i+1)
			code, symbols = code+1, symbols[1:]
		}
		code *= 2
	}
	return table
}

// jpegCodes returns the codes for luma and for chroma.
var jpegCodes = sync.OnceValue(func() (codes [2]*simd.ScanCodes) {
	for i := range codes {
		codes[i] = simd.NewScanCodes(new(meanCodes[i].codes()), new(detailCodes[i].codes()))
	}
	return codes
})

// quantisers scales a table as every encoder does since the Independent JPEG Group's.
func quantisers(table, quality int) (scaled [64]byte) {
	percent := 200 - 2*quality
	if quality < 50 {
		percent = 5000 / quality
	}
	for i, base := range baseQuantisers[table] {
		scaled[i] = byte(min(max((int(base)*percent+50)/100, 1), 255))
	}
	return scaled
}

func divisorsOf(quantisers [64]byte) (d simd.Divisors) {
	for i, q := range quantisers {
		u, v := simd.Zigzag[i]%8, simd.Zigzag[i]/8
		d[u][0][v] = uint16((1<<15 + int(q)/2) / int(q))
		d[u][1][v] = d[u][0][v]
	}
	return d
}
