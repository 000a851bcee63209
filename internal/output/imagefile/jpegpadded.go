package imagefile

import (
	"bytes"
	"errors"
	"slices"
	"sync"

	"pcdfs/internal/parallel"
)

// A mounted JPEG has a fixed size, and two parts:
//
//	the head: tags, profile, dimensions, Huffman tables, and a comment full of zeros
//	the body: quantisers, the scan, fill bytes, and the marker that ends the image
//
// Only the body depends on the pixels and on the quality. Any marker may have fill bytes of 0xFF before it
// (ITU-T T.81, B.1.1.2). Dozens of comments would be as valid, but `file` gives up on them and GraphicsMagick
// warns of each. Mounted files depend on all the figures here.

// jpegHeadSize is more than the kernel reads ahead for a program that asks for 4 KiB.
// Tags that outgrow it make the head a multiple of it.
const jpegHeadSize = 32 << 10

// jpegBodySize returns the size of the body. Small pictures get more bits a pixel, since their detail is denser.
func (r *Raster) jpegBodySize() int {
	const base = 768 * 512
	switch pixels := r.Width * r.Height; {
	case pixels < base:
		return pixels
	case pixels == base:
		return pixels * 6 / 8
	default:
		return pixels * 4 / 8
	}
}

// jpegLadder returns the qualities that are tried in turn. The last fits any picture: each block keeps
// only three values, which take at most 22 bits for the mean, 26 for each other and 4 for the
// block's end. With six blocks to 256 pixels, and a zero stuffed after every byte, that is 3.66 bits a pixel.
var jpegLadder = sync.OnceValue(func() (ladder []*jpegQuality) {
	for _, quality := range []int{92, 85, 75, 50, 25} {
		ladder = append(ladder, newJPEGQuality(quality))
	}
	last := *ladder[len(ladder)-1]
	last.values = 3
	return append(ladder, &last)
})

// JPEG lays out r as WriteJPEG would write it, at the highest quality of a few that fits the file's size.
func JPEG(r Raster) *Layout {
	frame, _ := r.jpegFrame()
	head := []byte(startOfImage)
	for _, s := range append(r.jpegSegments(r.Metadata.xmp()), frame...) {
		if longer, err := appendSegments(head, s); err == nil { // tags too long for JPEG must not withhold the picture
			head = longer
		}
	}
	const emptyComment = 4 // its marker and its length
	headSize := (len(head) + emptyComment + jpegHeadSize - 1) / jpegHeadSize * jpegHeadSize

	const chunkSize = 384 << 10 // divides every larger body
	body := &jpegBody{raster: r, size: r.jpegBodySize()}
	l := &Layout{bandSize: min(body.size, chunkSize), release: body.release}
	l.band = func(dst []byte, i int, rows Rows) checksums {
		body.read(span{dst, i * l.bandSize}, rows)
		return checksums{}
	}
	l.addFixed(headSize, func() []byte {
		padded, _ := appendSegments(head, segment{markerComment, "", zeros[:headSize-len(head)-emptyComment]}) // it fits
		return padded
	})
	l.addBands(body.size / l.bandSize)
	return l
}

// jpegBody makes the body of a mounted JPEG. It encodes the whole picture once, to learn which quality fits and where
// each band lies. After that, any part can be made again from its own bands alone.
type jpegBody struct {
	raster Raster
	size   int

	mu      sync.Mutex
	quality *jpegQuality // nil until it is known
	tables  []byte       // the segments before the scan
	starts  []int        // of each band within the scan, and then the scan's length
	scan    *[]byte      // kept from that first encoding, if a buffer was free
}

var (
	// encoders bounds the bodies that are being encoded at once. Each uses every core.
	encoders = make(chan struct{}, 2)
	// keptScans bounds the scans in memory, however many files are open.
	keptScans   = make(chan struct{}, 3)
	scanBuffers = parallel.Stock[[]byte]{Limit: cap(keptScans)}

	errTooLarge = errors.New("the JPEG is larger than its file")
)

// WarmJPEG builds the encoder's tables, and touches the memory for one 16Base picture.
func WarmJPEG() {
	r := Raster{Width: 3072, Height: 2048, Bits: 8}
	scan := bytes.Repeat([]byte{1}, r.jpegBodySize())
	scanBuffers.Put(&scan)
	flat := func(dst []byte, _, _, _ int) { copy(dst, scan) }
	_ = r.encodeBands(0, maxPieces, flat, jpegLadder()[0], func(int, []byte) error { return nil }) // nothing can fail
}

// read fills a span of the body. It may be called concurrently.
func (b *jpegBody) read(dst span, rows Rows) {
	b.chooseQuality(rows)
	scanStart, scanSize := len(b.tables), b.starts[len(b.starts)-1]
	dst.put(0, b.tables)
	b.putScan(span{dst.data, dst.start - scanStart}, rows)
	// The last band ends with the marker, which moves to the end of the file.
	fill(dst.within(scanStart+scanSize-len(endOfImage), b.size))
	dst.put(b.size-len(endOfImage), []byte(endOfImage))
}

// putScan writes the part of the scan that falls in dst, whose start is counted from that of the scan. It encodes the
// bands again if the scan was not kept.
func (b *jpegBody) putScan(dst span, rows Rows) {
	if b.scan != nil {
		dst.put(0, *b.scan)
		return
	}
	first, _ := slices.BinarySearch(b.starts[1:], dst.start+1)
	end, _ := slices.BinarySearch(b.starts[:len(b.starts)-1], dst.start+len(dst.data))
	if first >= end {
		return
	}
	encoders <- struct{}{}
	defer func() { <-encoders }()
	_ = b.raster.encodeBands(first, end, rows, b.quality, func(band int, data []byte) error {
		dst.put(b.starts[band], data)
		return nil // so nothing can fail
	})
}

// chooseQuality finds the best quality on the ladder that fits the body, unless that is known already.
func (b *jpegBody) chooseQuality(rows Rows) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.quality != nil {
		return
	}
	encoders <- struct{}{}
	defer func() { <-encoders }()
	if b.scan == nil {
		select {
		case keptScans <- struct{}{}:
			b.scan = scanBuffers.Get()
			parallel.Resize(b.scan, b.size)
		default:
		}
	}
	for _, q := range jpegLadder() {
		if b.encode(rows, q) == nil {
			b.quality = q
			return
		}
	}
	panic(errTooLarge) // jpegLadder says why this cannot be
}

// encode encodes the whole picture at one quality, and records where each band starts. It gives up with errTooLarge as
// soon as the body is full.
func (b *jpegBody) encode(rows Rows, q *jpegQuality) error {
	_, startOfScan := b.raster.jpegFrame()
	b.tables, _ = appendSegments(nil, q.segment(), startOfScan) // both are short
	b.starts = append(b.starts[:0], 0)
	return b.raster.encodeBands(0, b.raster.bands(), rows, q, func(band int, data []byte) error {
		end := b.starts[band] + len(data)
		if len(b.tables)+end > b.size {
			return errTooLarge
		}
		if b.scan != nil {
			*b.scan = append((*b.scan)[:b.starts[band]], data...)
		}
		b.starts = append(b.starts, end)
		return nil
	})
}

// release gives back the buffer of the kept scan. It must not be called during a read.
func (b *jpegBody) release() {
	if b.scan != nil {
		scanBuffers.Put(b.scan)
		b.scan = nil
		<-keptScans
	}
}

// span is a window on a body or a scan: data holds its bytes from start on.
type span struct {
	data  []byte
	start int
}

// within returns the part of the span from one offset up to another.
func (s span) within(from, to int) []byte {
	clamp := func(offset int) int { return min(max(offset-s.start, 0), len(s.data)) }
	return s.data[clamp(from):clamp(to)]
}

// put writes data at an offset, and drops what falls outside the span.
func (s span) put(offset int, data []byte) {
	if dst := s.within(offset, offset+len(data)); len(dst) > 0 {
		copy(dst, data[max(s.start-offset, 0):])
	}
}

// fill sets every byte to 0xFF.
func fill(dst []byte) {
	for done := copy(dst, "\xff"); done < len(dst); {
		done += copy(dst[done:], dst[:done])
	}
}
