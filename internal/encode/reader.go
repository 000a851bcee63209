package encode

import (
	"sync"

	"pcdfs/internal/par"
)

// aheadBytes is how far bands are rendered ahead of a sequential reader.
const aheadBytes = 1 << 20

// Reader serves a Layout's bytes, rendering bands as they are asked for and, on
// other cores, just before. It is safe for concurrent use.
type Reader struct {
	layout *Layout
	rows   Rows

	mu     sync.Mutex
	window map[int]*band
	last   int // the band read last
}

type band struct {
	data *[]byte
	err  error
	// render runs once, in whoever comes first: the reader, or a goroutine ahead of it.
	render func()
}

var bandBuffers par.Pool[[]byte]

// NewReader returns a reader that takes its pixels from rows.
func (l *Layout) NewReader(rows Rows) *Reader {
	if l.sums == nil {
		l.sums = make([]checksums, l.bands)
	}
	return &Reader{layout: l, rows: rows, window: map[int]*band{}, last: -2}
}

// Fill fills p, which must lie within the file.
func (r *Reader) Fill(p []byte, offset int64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	l := r.layout
	for len(p) > 0 {
		var rest []byte
		switch body := offset - int64(l.headSize); {
		case body < 0:
			rest = l.head()[offset:]
		case offset >= l.tailStart():
			rest = r.tail()[offset-l.tailStart():]
		default:
			b := r.band(int(body / int64(l.bandSize)))
			if b.err != nil {
				return b.err
			}
			rest = (*b.data)[body%int64(l.bandSize):]
		}
		n := copy(p, rest)
		p, offset = p[n:], offset+int64(n)
	}
	return nil
}

func (r *Reader) band(i int) *band {
	ahead := max(aheadBytes/r.layout.bandSize, min(par.Workers(), 4*aheadBytes/r.layout.bandSize))
	r.drop(func(j int) bool { return j < i-1 || j > i+ahead+1 }) // reads may arrive a little out of order
	b := r.window[i]
	if b == nil {
		b = r.add(i)
	}
	if i == r.last+1 && par.Workers() > 1 {
		for j := i + 1; j <= min(i+ahead, r.layout.bands-1); j++ {
			if r.window[j] == nil {
				go r.add(j).render()
			}
		}
	}
	r.last = i
	b.render()
	return b
}

func (r *Reader) add(i int) *band {
	b := &band{data: bandBuffers.Get()}
	b.render = sync.OnceFunc(func() {
		b.err = par.Safely(func() error {
			r.render(b.data, i)
			return nil
		})
	})
	r.window[i] = b
	return b
}

func (r *Reader) render(buffer *[]byte, i int) {
	r.layout.sums[i] = r.layout.band(par.Resize(buffer, r.layout.bandSize), i, r.rows)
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

// tail renders the bands that the reader skipped, for their checksums.
func (r *Reader) tail() []byte {
	for _, b := range r.window {
		b.render()
	}
	l := r.layout
	par.For(l.bands, func(i int) {
		if !l.sums[i].known {
			buffer := bandBuffers.Get()
			defer bandBuffers.Put(buffer)
			r.render(buffer, i)
		}
	})
	return l.tail(l.sums)
}

// Close returns once nothing calls rows any more.
func (r *Reader) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.drop(func(int) bool { return true })
}
