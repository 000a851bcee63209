package imagefile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	"pcdfs/internal/simd"
)

var be = binary.BigEndian

const (
	pngEnd      = "\x00\x00\x00\x00IEND\xae\x42\x60\x82"
	zlibHeader  = "\x78\x01"
	blockHeader = 5 // of a stored deflate block
)

func appendChunk(b []byte, kind string, parts ...[]byte) []byte {
	start := len(b)
	b = append(append(b, 0, 0, 0, 0), kind...)
	for _, part := range parts {
		b = append(b, part...)
	}
	be.PutUint32(b[start:], uint32(len(b)-start-8))
	return be.AppendUint32(b, crc32.ChecksumIEEE(b[start+4:]))
}

// blockKind is the first byte of a stored, or uncompressed, deflate block.
type blockKind byte

const (
	innerBlock blockKind = iota
	finalBlock           // the last of its stream
)

func appendBlockHeader(b []byte, size int, kind blockKind) []byte {
	return le.AppendUint16(le.AppendUint16(append(b, byte(kind)), uint16(size)), ^uint16(size))
}

// pngHead returns everything before the pixel data. The profile is stored, not
// compressed, so that no library's update can change the bytes.
func (r *Raster) pngHead() []byte {
	b := append(make([]byte, 0, 8192), "\x89PNG\r\n\x1a\n"...)
	b = appendChunk(b, "IHDR", be.AppendUint32(be.AppendUint32(nil, uint32(r.Width)), uint32(r.Height)),
		[]byte{8, 2, 0, 0, 0})
	b = appendChunk(b, "iCCP", appendBlockHeader([]byte("sRGB\x00\x00"+zlibHeader), len(r.Profile), finalBlock),
		r.Profile, be.AppendUint32(nil, simd.Adler32(r.Profile)))
	b = appendChunk(b, "eXIf", r.exif())
	m := &r.Metadata
	if !m.Digitised.IsZero() && !m.TakenIsDay {
		b = appendChunk(b, "tEXt", []byte("Creation Time\x00"+m.Digitised.UTC().Format(time.RFC1123Z)))
	}
	for _, text := range []Property{
		{"Source", string(bytes.TrimSpace([]byte(m.Make + " " + m.Model)))}, {"Description", m.Description},
		{"XML:com.adobe.xmp", string(m.xmp())},
	} {
		if text.Value != "" {
			b = appendChunk(b, "iTXt", []byte(text.Name+"\x00\x00\x00\x00\x00"+text.Value))
		}
	}
	return b
}

// PNG lays r out as an uncompressed PNG, with one stored deflate block for each row.
func PNG(r Raster) *Layout {
	stride := blockHeader + 1 + r.rowBytes()
	l := &Layout{bandSize: bandRows * stride}
	head := r.pngHead()
	if r.isLarge() {
		// Programs such as exiftool skip from chunk to chunk, and read a little at each. That must not cause a
		// decode. So there are only two chunks, each of which starts with empty blocks and ends at a page
		// boundary. One chunk alone would be longer than libpng expects.
		l.addIDAT(&r, head, leadIn, r.bands()/2)
		l.addIDAT(&r, nil, 8*pageSize, r.bands()/2)
	} else {
		l.addIDAT(&r, head, 0, r.bands())
	}
	l.addFixed(len(pngEnd), func() []byte { return []byte(pngEnd) })
	l.band = func(dst []byte, i int, rows Rows) checksums {
		rows(dst[blockHeader+1:], stride, i*bandRows, (i+1)*bandRows)
		adler := uint32(1)
		for y := range bandRows {
			row, kind := dst[y*stride:][:stride], innerBlock
			if i*bandRows+y == r.Height-1 {
				kind = finalBlock
			}
			appendBlockHeader(row[:0], stride-blockHeader, kind)
			row[blockHeader] = 0 // no filter
			adler = simd.JoinAdler32(adler, simd.Adler32(row[blockHeader:]), stride-blockHeader)
		}
		return checksums{crc: crc32.ChecksumIEEE(dst), adler: adler, known: true}
	}
	return l
}

// emptyBlocks returns the padding that all PNG files share: enough empty blocks for the lead-in, and for reaching the
// end of a page after it.
var emptyBlocks = sync.OnceValue(func() []byte {
	return slices.Repeat(appendBlockHeader(nil, 0, innerBlock), leadIn/blockHeader+1+pageSize)
})

// addIDAT adds the bytes in before, and then an IDAT chunk that holds the next so many bands. Unless padding is 0, the
// chunk starts with at least that many bytes of empty blocks, and ends at a page boundary.
func (l *Layout) addIDAT(r *Raster, before []byte, padding, bands int) {
	first, start, endSize := l.bands, "IDAT", 4
	if first == 0 {
		start += zlibHeader
	}
	if first+bands == r.bands() {
		endSize += 4 // the Adler-32
	}
	leadSize := len(before) + 4 + len(start)
	empties := (padding + blockHeader - 1) / blockHeader
	for padding > 0 && (l.size+int64(leadSize+empties*blockHeader+bands*l.bandSize+endSize))%pageSize != 0 {
		empties++
	}
	blocks := func() []byte { return emptyBlocks()[:empties*blockHeader] }
	length := len(start) + empties*blockHeader + bands*l.bandSize + endSize - 8 // without the chunk's type and CRC
	l.addFixed(leadSize, func() []byte { return append(be.AppendUint32(before, uint32(length)), start...) })
	l.addFixed(empties*blockHeader, blocks)
	l.addBands(bands)
	l.add(part{size: endSize, checksum: func(sums []checksums) []byte {
		crc := crc32.Update(crc32.ChecksumIEEE([]byte(start)), crc32.IEEETable, blocks())
		adler, shift := uint32(1), crcShift(l.bandSize)
		for i, s := range sums {
			adler = simd.JoinAdler32(adler, s.adler, bandRows*(1+r.rowBytes()))
			if i >= first {
				crc = crcProduct(crc, shift) ^ s.crc
			}
		}
		end := be.AppendUint32(nil, adler)[:endSize-4]
		return be.AppendUint32(end, crc32.Update(crc, crc32.IEEETable, end))
	}})
}

// crcProduct multiplies two polynomials modulo that of CRC-32. Bit 31 is x⁰.
func crcProduct(a, b uint32) (product uint32) {
	for ; a != 0; a, b = a<<1, b>>1^b&1*crc32.IEEE {
		product ^= a >> 31 * b
	}
	return product
}

// crcShift returns the factor for joining CRCs: that of a followed by n bytes b is crcProduct(crc(a), crcShift(n)) ^
// crc(b).
func crcShift(n int) uint32 {
	factor := uint32(1) << 31
	for power := factor >> 8; n > 0; n, power = n/2, crcProduct(power, power) {
		if n%2 == 1 {
			factor = crcProduct(factor, power)
		}
	}
	return factor
}
