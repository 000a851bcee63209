package decode

import (
	"encoding/binary"
	"errors"
	"fmt"

	"pcdfs/internal/simd"
)

const (
	maxCodeBits = 16
	maxRun      = 6144 // the most codes that follow one marker
	laneCount   = 4    // runs that are decoded together, each in a lane of its own
)

// runSpace is the room for one decoded run, with what a look-up writes beyond it.
const runSpace = maxRun + 2*simd.RoundRoom

// residuals holds the runs that are decoded together.
type residuals [laneCount * runSpace]byte

// table holds the look-up tables for one Huffman code.
type table struct {
	// single maps 16 bits to the residual of the code they start with, in the
	// high byte, and its length; zero is no code.
	single [1 << maxCodeBits]uint16
	// several maps fewer bits to all the whole codes in them. It is the fast path.
	several simd.CodeTable
}

// tableSize returns the number of entries and the size in bytes of the Huffman table at an offset.
func (s *stream) tableSize(at int) (entries, size int, err error) {
	if err = s.missing(at, at+1); err == nil {
		entries = int(s.data[at]) + 1
		size = 1 + 4*entries
		err = s.missing(at, at+size)
	}
	if err != nil {
		return 0, 0, fmt.Errorf("Huffman table: %w", err) //nolint:staticcheck // a name
	}
	return entries, size, nil
}

var errTable = errors.New("a Huffman table is corrupt")

// load builds the look-up tables from a stored table. Each entry has four bytes: the code's length less one, the code
// aligned to the left in two bytes, and the residual that it stands for.
func (t *table) load(entries []byte) error {
	clear(t.single[:])
	for ; len(entries) >= 4; entries = entries[4:] {
		length := int(entries[0]) + 1
		if length > maxCodeBits {
			return errTable
		}
		count := 1 << (maxCodeBits - length)
		code := int(binary.BigEndian.Uint16(entries[1:])) &^ (count - 1)
		value := uint16(entries[3])<<8 | uint16(length)
		slots := t.single[code : code+count]
		for i, taken := range slots {
			if taken != 0 && taken != value {
				return errTable
			}
			slots[i] = value
		}
	}
	for prefix := range t.several {
		var used, count, values uint64
		for ; count < simd.LookupCodes; count++ {
			code := t.single[uint16(prefix<<(maxCodeBits-simd.LookupBits)<<used)]
			length := uint64(code & 0xFF)
			if length == 0 || used+length > simd.LookupBits {
				break
			}
			values |= uint64(code>>8) << (8 * count)
			used += length
		}
		t.several[prefix] = values<<16 | count<<8 | used
	}
	return nil
}

// invalid is the bit position of a run that has a code which its table lacks.
const invalid = -1

// advance decodes the next few codes of a lane, but none beyond end. An unknown
// code ends the lane at an invalid position.
func (t *table) advance(data, out []byte, l *simd.Lane, end int) {
	w := simd.Window(data, l.Pos)
	if e := t.several[w>>(64-simd.LookupBits)]; e != 0 && l.At+simd.LookupCodes <= end {
		binary.LittleEndian.PutUint64(out[l.At:], e>>16)
		l.Pos, l.At = l.Pos+int(uint8(e)), l.At+int(uint8(e>>8))
	} else if code := t.single[w>>(64-maxCodeBits)]; code != 0 {
		out[l.At] = byte(code >> 8)
		l.Pos, l.At = l.Pos+int(code&0xFF), l.At+1
	} else {
		l.Pos, l.At = invalid, end
	}
}

// finish decodes a lane up to end, and returns the position after it, or invalid.
func (t *table) finish(data, out []byte, l simd.Lane, end int) int {
	for l.At < end {
		t.advance(data, out, &l, end)
	}
	return l.Pos
}

// decodeRuns decodes length codes from each of the bit positions in start. It writes the runs to out, runSpace bytes
// apart, and returns the position at which each ended, or invalid.
func (t *table) decodeRuns(data []byte, out *residuals, start [laneCount]int, length int) (end [laneCount]int) {
	var runs [laneCount]simd.Lane
	busy := make([]int, 0, laneCount) // pointers would move the runs to the heap
	for i := range runs {
		runs[i] = simd.Lane{Pos: start[i], At: i * runSpace, Limit: i*runSpace + length - simd.RoundRoom}
	}
	for {
		busy = busy[:0]
		for i := range runs {
			if l := &runs[i]; l.At < l.Limit {
				// One step by itself gets past a code that is too long for the kernel.
				t.advance(data, out[:], l, l.Limit)
				if l.At < l.Limit {
					busy = append(busy, i)
				}
			}
		}
		if len(busy) == 0 {
			break
		}
		var lanes [laneCount]simd.Lane
		for i := range lanes { // a spare lane just repeats another's work
			lanes[i] = runs[busy[min(i, len(busy)-1)]]
		}
		simd.Unpack(&t.several, data, out[:], &lanes)
		for i, run := range busy {
			runs[run] = lanes[i]
		}
	}
	for i, l := range runs {
		end[i] = l.Pos
		if l.Pos != invalid {
			end[i] = t.finish(data, out[:], l, i*runSpace+length)
		}
	}
	return end
}
