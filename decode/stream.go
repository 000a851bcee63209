package decode

import (
	"errors"
	"io"
	"math/bits"
	"sort"

	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

const (
	markerBits = 24
	marker     = 0xFFFFFE
	// streamSlack lets a row of the longest codes, begun at the very end, stay in memory.
	streamSlack = 2*maxRun + 64
	// growStep saves making a new buffer for each picture that is a little longer.
	growStep = 1 << 20
)

// stream is a part of a file in memory. Bytes that could not be read are zeros, and are listed as gaps.
type stream struct {
	data []byte // size bytes, then streamSlack zeros
	size int
	gaps []gap // in order
}

// gap is the bytes of a stream, from start up to end, that could not be read.
type gap struct {
	start, end int
	cause      error
}

// reset makes the stream size bytes long, with no gaps. Its bytes are undefined until they are filled.
func (s *stream) reset(size int) {
	if cap(s.data) < size+streamSlack {
		parallel.Resize(&s.data, (size+streamSlack+growStep)/growStep*growStep)
	}
	s.data = s.data[:size+streamSlack]
	clear(s.data[size:])
	s.size, s.gaps = size, s.gaps[:0]
}

// fill reads n bytes at offset in r into the stream at position at. After an
// error it goes on sector by sector, so that one bad sector costs no more.
func (s *stream) fill(at, n int, r io.ReaderAt, offset int64) {
	step := n
	for done := 0; done < n; {
		want := min(step, n-done)
		got, err := r.ReadAt(s.data[at+done:][:want], offset+int64(done))
		switch {
		case got == want:
			done += want
		case errors.Is(err, io.EOF):
			s.lose(at+done+got, at+n, ErrCutShort)
			return
		case step > sectorSize:
			done, step = done+got/sectorSize*sectorSize, sectorSize
		default:
			s.lose(at+done, at+done+want, err)
			done += want
		}
	}
}

// lose records the bytes from start up to end as a gap.
func (s *stream) lose(start, end int, cause error) {
	if cause == nil {
		cause = io.ErrNoProgress
	}
	clear(s.data[start:end])
	s.gaps = append(s.gaps, gap{start, end, cause})
}

// missing returns why some of the bytes from start up to end are not the file's, or nil if they all are.
func (s *stream) missing(start, end int) error {
	i := sort.Search(len(s.gaps), func(i int) bool { return s.gaps[i].end > start })
	if i < len(s.gaps) && s.gaps[i].start < end {
		return s.gaps[i].cause
	}
	if end > s.size {
		return errors.New("the data runs past its end")
	}
	return nil
}

// missingBits is missing for bit positions.
func (s *stream) missingBits(start, end int) error { return s.missing(start/8, (end+7)/8) }

// bits returns the n bits at bit position pos as a number.
func (s *stream) bits(pos, n int) int { return int(simd.Window(s.data, pos) >> (64 - n)) }

// nextMarker returns the bit position of the first marker at or after pos and before limit, or -1. A marker need not
// start on a byte, but its 23 ones always cover two whole bytes, which are quick to search for.
func (s *stream) nextMarker(pos, limit int) int {
	for at := pos / 8; at*8 < limit; {
		found := simd.IndexOnes(s.data[at:min(limit/8+4, s.size)])
		if found < 0 {
			break
		}
		for at += found; s.data[at] == 0xFF; {
			at++
		}
		start := at*8 + bits.LeadingZeros8(^s.data[at]) - (markerBits - 1)
		if start >= pos && start < limit && s.bits(start, markerBits) == marker {
			return start
		}
	}
	return -1
}

func allZero(b []byte) bool {
	for _, c := range b {
		if c != 0 {
			return false
		}
	}
	return true
}
