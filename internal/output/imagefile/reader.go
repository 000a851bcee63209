package imagefile

import (
	"bytes"
	"sync"

	"pcdfs/internal/parallel"
)

// aheadBytes is how far bands are rendered ahead of a sequential reader.
const aheadBytes = 1 << 20

// Reader serves a Layout's bytes, rendering bands as they are asked for and, on
// other cores, just before. Its methods must be called one at a time.
type Reader struct {
	layout *Layout
	rows   Rows

	window map[int]*band // the bands around the last read, by index
}

// band is a band that is in memory, or is being rendered.
type band struct {
	data   *[]byte
	err    error
	served int // how many of its bytes have been read
	// render runs once, in whoever comes first: the reader, or a goroutine ahead of it.
	render func()
}

var bandBuffers = parallel.Stock[[]byte]{Limit: 24}

// Warm allocates and touches the buffers that reading one 16Base picture takes, so that the first read is as quick as
// later ones.
func Warm() {
	for range 7 {
		buffer := bytes.Repeat([]byte{1}, bandRows*3072*6)
		bandBuffers.Put(&buffer)
	}
}

// NewReader returns a reader that takes its pixels from rows.
func (l *Layout) NewReader(rows Rows) *Reader {
	if l.sums == nil {
		l.sums = make([]checksums, l.bands)
	}
	return &Reader{layout: l, rows: rows, window: map[int]*band{}}
}

// Pieces returns the n bytes at offset, which must lie within the file, without copying them.
// They are valid until the next call.
func (r *Reader) Pieces(offset int64, n int) (pieces [][]byte, err error) {
	l := r.layout
	r.moveWindow(l.bandAt(offset), l.bandAt(offset+int64(n)-1))
	for n > 0 {
		var rest []byte
		switch part, at := l.partAt(offset); {
		case part.fixed != nil:
			rest = part.fixed()[at:]
		case part.checksum != nil:
			rest = part.checksum(r.sums(part.firstBand))[at:]
		default:
			b := r.window[l.bandAt(offset)]
			b.render()
			if b.err != nil {
				return nil, b.err
			}
			rest = (*b.data)[at%l.bandSize:]
			b.served += min(len(rest), n)
		}
		rest = rest[:min(len(rest), n)]
		pieces, offset, n = append(pieces, rest), offset+int64(len(rest)), n-len(rest)
	}
	return pieces, nil
}

// moveWindow makes the window hold the bands from first to last, and for a sequential reader some after them.
// It starts rendering all but the first on other cores, and drops the bands that are no longer needed.
func (r *Reader) moveWindow(first, last int) {
	l := r.layout
	ahead := max(aheadBytes/l.bandSize, min(parallel.Workers(), 4*aheadBytes/l.bandSize))
	if sequential := r.window[first] != nil || r.window[first-1] != nil; !sequential || parallel.Workers() == 1 {
		ahead = 0
	}
	// The kernel's reads may arrive out of order, so a band near by stays until it has been read.
	near := 2*aheadBytes/l.bandSize + 1
	r.drop(func(i int) bool {
		isFar := i < first-near || i > last+ahead+near
		isDone := i < first && r.window[i].served >= l.bandSize
		return isFar || isDone
	})
	for i := first; i <= min(last+ahead, l.bands-1); i++ {
		if r.window[i] == nil {
			b := r.add(i)
			if i > first && parallel.Workers() > 1 {
				go b.render()
			}
		}
	}
}

// add puts band i in the window, without rendering it yet.
func (r *Reader) add(i int) *band {
	b := &band{data: bandBuffers.Get()}
	b.render = sync.OnceFunc(func() {
		b.err = parallel.Safely(func() error {
			r.render(b.data, i)
			return nil
		})
	})
	r.window[i] = b
	return b
}

func (r *Reader) render(buffer *[]byte, i int) {
	r.layout.sums[i] = r.layout.band(parallel.Resize(buffer, r.layout.bandSize), i, r.rows)
}

func (r *Reader) drop(unwanted func(i int) bool) {
	for i, b := range r.window {
		if unwanted(i) {
			b.render() // waits for whoever is writing to it
			bandBuffers.Put(b.data)
			delete(r.window, i)
		}
	}
}

// sums returns the checksums of the first so many bands. It renders those that have not been read.
func (r *Reader) sums(bands int) []checksums {
	for _, b := range r.window {
		b.render()
	}
	l := r.layout
	parallel.For(bands, func(i int) {
		if !l.sums[i].known {
			buffer := bandBuffers.Get()
			defer bandBuffers.Put(buffer)
			r.render(buffer, i)
		}
	})
	return l.sums[:bands]
}

// Close frees the reader's buffers. It waits for bands that are being rendered, so rows is not called after it
// returns.
func (r *Reader) Close() {
	r.drop(func(int) bool { return true })
	if r.layout.release != nil {
		r.layout.release()
	}
}
