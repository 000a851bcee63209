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

// Urgency says how soon a read is needed. More urgent reads go first.
type Urgency int

// The urgencies, from the lowest.
const (
	// Background is work that nobody waits for, such as checking the pictures on a page.
	Background Urgency = iota
	// Soon is reading ahead, and what fills in a page.
	Soon
	// Now is what a person or a command waits for.
	Now
)

// Head orders the reads of a source. It is named for a CD drive's one read head, each jump of which takes as long as
// reading 360 KB. On a slow source, Fetch therefore reads files whole, one at a time, in the order in which they
// lie, and keeps the latest in memory. On a fast source it does nothing. The zero Head takes the source
// for fast until Note or SetSlow says otherwise, and a nil *Head always does.
type Head struct {
	// Keeping, if set, is called when the source is found to be slow, with the memory that fetched files may take.
	Keeping func(bytes int64)
	// Trace, if set, is called by Note.
	Trace func(name string, offset int64, n int)

	slowReads  atomic.Int32
	becomeSlow sync.Once
	kept       atomic.Pointer[cache.Cache[*File, *prefix]] // set once it is slow

	mu         sync.Mutex
	waiting    []*request
	changed    chan struct{} // closed when a read ends or a request leaves
	isReading  bool
	last       *File     // the file that was read from last
	lastUrgent time.Time // when something other than Background last read
}

const (
	// maxKept is the memory for fetched files: enough for the pictures being decoded and the one being read.
	maxKept = 32 << 20
	// step is how much is read before a more urgent request can get its turn. It takes a drive 70 ms.
	step = 256 << 10
	// linger is how long Background requests wait after a more urgent read, since another often follows.
	linger = 300 * time.Millisecond
)

// Note records that reading n bytes of one of this computer's files took so long.
// After two reads that were slower than any hard disk, the source counts as slow.
func (h *Head) Note(name string, offset int64, n int, took time.Duration) {
	const seek, bytesPerSecond, enough = 40 * time.Millisecond, 20 << 20, 2
	if h == nil {
		return
	}
	if h.Trace != nil {
		h.Trace(name, offset, n)
	}
	slowestHardDisk := seek + time.Duration(n)*time.Second/bytesPerSecond
	if took > slowestHardDisk && h.slowReads.Add(1) >= enough {
		h.SetSlow()
	}
}

// SetSlow marks the source as slow, so that its reads are ordered from now on.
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

// IsSlow reports whether the source counts as slow.
func (h *Head) IsSlow() bool { return h != nil && h.kept.Load() != nil }

// prefix is the start of a file, as far as it has been read. Head.mu guards it.
type prefix struct {
	data []byte
	gaps []Gap
}

// request is a call of Fetch or GiveWay that waits in line.
type request struct {
	file    *File
	prefix  *prefix // nil for GiveWay, which reads nothing
	size    int64
	urgency Urgency
}

func (r *request) isDone() bool { return r.prefix != nil && int64(len(r.prefix.data)) >= r.size }

// Fetch waits for its turn, and returns a copy of the file that has its first size bytes in memory. What could not be
// read is a gap in that copy; the error is only ever that of ctx. On a fast source, and for a file
// that is larger than any picture, Fetch returns the file itself.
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
	err = h.serve(ctx, &request{file, start, min(size, file.Size), urgency})
	h.mu.Lock()
	data, gaps := start.data, slices.Clone(start.gaps)
	h.mu.Unlock()
	if slices.ContainsFunc(gaps, func(gap Gap) bool { return fault.IsTransient(gap.Err) }) {
		kept.Expire(file) // the next reader tries again, even if this one has left
	}
	if err != nil {
		return nil, err
	}
	fetched := *file
	fetched.ReaderAt, fetched.isFetched = startInMemory{data, file}, int64(len(data)) == file.Size
	return fetched.Without(gaps), nil
}

// GiveWay waits until no more urgent fetch is under way. Background work calls it before reading without Fetch.
func (h *Head) GiveWay(ctx context.Context) error {
	if !h.IsSlow() {
		return nil
	}
	return h.serve(ctx, &request{urgency: Background})
}

// serve puts r in line, and reads a step of its file whenever it is first, until it is done or ctx ends.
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
		switch hasTurn := !h.isReading && pause <= 0 && slices.MinFunc(h.waiting, h.order) == r; {
		case !hasTurn:
			h.wait(ctx, pause)
		case r.prefix == nil:
			return nil
		default:
			h.readStep(r)
		}
	}
	return ctx.Err()
}

// order compares two requests by which goes first. That is the more urgent one. Equally urgent ones are served as a
// lift serves floors: onward from the file that was read last, and then again from the start of the disc.
func (h *Head) order(a, b *request) int {
	sweep := func(r *request) int {
		if isBehind := r.file != nil && ComparePositions(r.file, h.last) < 0; isBehind {
			return 1
		}
		return 0
	}
	return cmp.Or(cmp.Compare(b.urgency, a.urgency), cmp.Compare(sweep(a), sweep(b)), ComparePositions(a.file, b.file))
}

// ComparePositions compares two files of a volume by where they lie. It goes by their sectors if those are
// known, and otherwise by their paths, which is the order on a disc that was written from a folder. Nil comes first.
func ComparePositions(a, b *File) int {
	position := func(f *File) (address int, name string) {
		switch {
		case f == nil:
			return -1, ""
		case f.Sectors == nil:
			return 0, f.Path
		}
		return f.Sectors.First(), f.Path
	}
	addressOfA, nameOfA := position(a)
	addressOfB, nameOfB := position(b)
	return cmp.Or(cmp.Compare(addressOfA, addressOfB), cmp.Compare(nameOfA, nameOfB))
}

// wait releases h.mu until announce is called, ctx ends or, if pause is above zero, that time has passed.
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

// announce wakes all requests that wait.
func (h *Head) announce() {
	if h.changed != nil {
		close(h.changed)
		h.changed = nil
	}
}

// readStep reads the next step of r's file, and releases h.mu meanwhile.
// It only appends to the prefix, so the slices of it that other callers hold stay valid.
func (h *Head) readStep(r *request) {
	from := int64(len(r.prefix.data))
	to := min(from+step, r.size)
	data := slices.Grow(r.prefix.data, int(r.size-from))[:to]
	var gaps []Gap
	h.last = r.file
	h.whileReading(func() { gaps, _ = r.file.copyRange(memory(data), from, to) }) // writing to memory cannot fail
	r.prefix.data, r.prefix.gaps = data, append(r.prefix.gaps, gaps...)
	if r.urgency > Background {
		h.lastUrgent = time.Now()
	}
}

// whileReading runs read with h.mu released and other reads held back. It undoes both even if read panics.
func (h *Head) whileReading(read func()) {
	h.isReading = true
	h.mu.Unlock()
	defer func() {
		h.mu.Lock()
		h.isReading = false
		h.announce()
	}()
	read()
}

// startInMemory reads the start of a file from memory, and the rest from the file.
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
