package volume

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"pcdfs/cache"
	"pcdfs/internal/source/fault"
)

// Urgency is who is waiting for a read.
type Urgency int

// The urgencies, from the least.
const (
	// Background is work that nobody waits for, such as checking the pictures on a page.
	Background Urgency = iota
	// Soon is reading ahead, and what fills in a page.
	Soon
	// Now is what a person or a command waits for.
	Now
)

// Head is the one place that orders the reads of a source. A drive has one head, and each jump costs as much as
// reading 360 KB. So on a slow source files are read whole, one at a time, in the order in which they lie, and
// are kept for a while. On a fast source it does nothing. The zero Head takes the source for fast until reads show
// otherwise, and a nil one always does.
type Head struct {
	// Keeping, if set, is told how much memory the files that are kept may take, when the source is found to be slow.
	Keeping func(bytes int64)
	// Trace, if set, is told of each read of one of this computer's files.
	Trace func(name string, offset int64, n int)

	slowReads  atomic.Int32
	becomeSlow sync.Once
	kept       atomic.Pointer[cache.Cache[*File, *prefix]] // set once it is slow

	mu         sync.Mutex
	waiting    []*request
	changed    chan struct{} // closed when a read ends or a request leaves
	isReading  bool
	last       *File     // that was read from
	lastUrgent time.Time // when something other than Background last read
}

const (
	// maxKept holds the pictures that are being decoded, and the one that is being read.
	maxKept = 32 << 20
	// step is read before a more urgent request gets its turn. It takes a drive 70 ms.
	step = 256 << 10
	// linger keeps the head where it is after a person's read, since another often follows.
	linger = 300 * time.Millisecond
)

// Note is told how long each read of one of this computer's files took.
func (h *Head) Note(name string, offset int64, n int, took time.Duration) {
	const seek, bytesPerSecond, enough = 40 * time.Millisecond, 20 << 20, 2 // slower than any hard disk
	if h == nil {
		return
	}
	if h.Trace != nil {
		h.Trace(name, offset, n)
	}
	if took > seek+time.Duration(n)*time.Second/bytesPerSecond && h.slowReads.Add(1) >= enough {
		h.SetSlow()
	}
}

// SetSlow makes it order the reads from now on.
func (h *Head) SetSlow() {
	if h == nil {
		return
	}
	h.becomeSlow.Do(func() {
		if h.Keeping != nil {
			h.Keeping(maxKept)
		}
		h.kept.Store(cache.New[*File, *prefix](maxKept, nil))
	})
}

// IsSlow reports whether it orders the reads.
func (h *Head) IsSlow() bool { return h != nil && h.kept.Load() != nil }

// prefix is the start of a file, as far as it has been read. Head.mu guards it.
type prefix struct {
	data []byte
	gaps []Gap
}

type request struct {
	file    *File
	prefix  *prefix // nil for one that only waits for its turn
	size    int64
	urgency Urgency
}

func (r *request) isDone() bool { return r.prefix != nil && int64(len(r.prefix.data)) >= r.size }

// Fetch returns the file with its first size bytes in memory, once it has had its turn. What cannot be read is a gap in
// it. On a fast source, and for a file that is larger than any picture, it returns the file itself.
func (h *Head) Fetch(ctx context.Context, file *File, size int64, urgency Urgency) (*File, error) {
	if !h.IsSlow() || file.Size > maxKept || file.isFetched {
		return file, nil
	}
	kept := h.kept.Load()
	start, release, err := kept.Get(ctx, file, file.Size, func() (*prefix, error) { return &prefix{}, nil })
	if err != nil {
		return nil, err
	}
	defer release()
	r := &request{file, start, min(size, file.Size), urgency}
	if err := h.serve(ctx, r); err != nil {
		return nil, err
	}
	h.mu.Lock()
	data, gaps := start.data, slices.Clone(start.gaps)
	h.mu.Unlock()
	if slices.ContainsFunc(gaps, func(gap Gap) bool { return fault.IsTransient(gap.Err) }) {
		kept.Expire(file) // the next reader tries again
	}
	fetched := *file
	fetched.ReaderAt, fetched.isFetched = startInMemory{data, file}, int64(len(data)) == file.Size
	return fetched.Without(gaps), nil
}

// GiveWay returns once no file is being fetched for anyone who waits. Work in the background calls it before each read.
func (h *Head) GiveWay(ctx context.Context) error {
	if !h.IsSlow() {
		return nil
	}
	return h.serve(ctx, &request{urgency: Background})
}

// serve waits in line, and reads a step whenever the request is first.
func (h *Head) serve(ctx context.Context, r *request) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.waiting = append(h.waiting, r)
	defer func() {
		h.waiting = slices.DeleteFunc(h.waiting, func(other *request) bool { return other == r })
		h.announce()
	}()
	for ctx.Err() == nil && !r.isDone() {
		pause := time.Duration(0)
		if r.urgency == Background {
			pause = linger - time.Since(h.lastUrgent)
		}
		switch {
		case h.isReading || pause > 0 || slices.MinFunc(h.waiting, h.order) != r:
			h.wait(ctx, pause)
		case r.prefix == nil:
			return nil
		default:
			h.readStep(r)
		}
	}
	return ctx.Err()
}

// order puts first the more urgent request, then the one whose file is being read, and then the next on the disc.
func (h *Head) order(a, b *request) int {
	if a.urgency != b.urgency || a.file == nil || b.file == nil || h.last == nil {
		return cmp.Or(cmp.Compare(b.urgency, a.urgency), ComparePositions(a.file, b.file))
	}
	isBehind := func(r *request) int { return max(ComparePositions(h.last, r.file), 0) }
	return cmp.Or(isBehind(a)-isBehind(b), ComparePositions(a.file, b.file))
}

// ComparePositions orders two files of a volume as they lie: by their sectors, or else by their
// paths, as a disc that was written from a folder has them. Nil comes first.
func ComparePositions(a, b *File) int {
	place := func(f *File) (address int, name string) {
		switch {
		case f == nil:
			return -1, ""
		case f.Sectors == nil:
			return 0, f.Path
		}
		return f.Sectors.First(), f.Path
	}
	addressOfA, nameOfA := place(a)
	addressOfB, nameOfB := place(b)
	return cmp.Or(cmp.Compare(addressOfA, addressOfB), cmp.Compare(nameOfA, nameOfB))
}

// wait gives up the lock until something changes, or a pause that is above zero has passed.
func (h *Head) wait(ctx context.Context, pause time.Duration) {
	if h.changed == nil {
		h.changed = make(chan struct{})
	}
	var timeout <-chan time.Time
	if pause > 0 {
		timeout = time.After(pause)
	}
	changed := h.changed
	h.mu.Unlock()
	defer h.mu.Lock()
	select {
	case <-changed:
	case <-timeout:
	case <-ctx.Done():
	}
}

func (h *Head) announce() {
	if h.changed != nil {
		close(h.changed)
		h.changed = nil
	}
}

// readStep gives up the lock while it reads. It only appends to the prefix, so what others have of that stays valid.
func (h *Head) readStep(r *request) {
	from := int64(len(r.prefix.data))
	to := min(from+step, r.size)
	data := slices.Grow(r.prefix.data, int(r.size-from))[:to]
	var gaps []Gap
	h.isReading, h.last = true, r.file
	h.mu.Unlock()
	defer func() {
		h.mu.Lock()
		h.isReading, r.prefix.data, r.prefix.gaps = false, data, append(r.prefix.gaps, gaps...)
		if r.urgency > Background {
			h.lastUrgent = time.Now()
		}
		h.announce()
	}()
	gaps, _ = r.file.copyRange(memory(data), from, to) // writing to memory cannot fail
}

// startInMemory is a file whose start has been read.
type startInMemory struct {
	start []byte
	file  io.ReaderAt
}

func (s startInMemory) ReadAt(p []byte, offset int64) (int, error) {
	n, _ := bytes.NewReader(s.start).ReadAt(p, offset)
	if n == len(p) {
		return n, nil
	}
	more, err := s.file.ReadAt(p[n:], offset+int64(n))
	return n + more, err
}
