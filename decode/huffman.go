package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	maxCodeBits = 16
	maxRun      = 6144 // the most codes that follow one marker

	lookupBits   = 12
	lookupCodes  = 6
	burstLookups = 4 // as many as one window holds
	// burstRoom is the most that a burst writes, counting one long code.
	burstRoom = burstLookups*lookupCodes + 8
)

// residuals holds one decoded run. It is a power of two long, plus a store,
// so that masking an index proves it in range.
type residuals [residualMask + 1 + 8]byte

const residualMask = 8191

// table decodes one Huffman code.
type table struct {
	// single maps 16 bits to the residual of the code they start with, in the
	// high byte, and its length; zero is no code.
	single [1 << maxCodeBits]uint16
	// several maps 12 bits to all the whole codes in them: bits used in byte 0,
	// their number in byte 1, then the residuals.
	several [1 << lookupBits]uint64
}

// tableSize returns the entries and bytes of the table at offset at.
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

// load builds the look-ups from a table's four-byte entries.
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
		for ; count < lookupCodes; count++ {
			code := t.single[uint16(prefix<<(maxCodeBits-lookupBits)<<used)]
			length := uint64(code & 0xFF)
			if length == 0 || used+length > lookupBits {
				break
			}
			values |= uint64(code>>8) << (8 * count)
			used += length
		}
		t.several[prefix] = values<<16 | count<<8 | used
	}
	return nil
}

const invalid = -1

// cursor is a place in a run: the next bit and the number of residuals so far.
type cursor struct{ pos, n int }

// step decodes one code. An unknown one moves the cursor to an invalid position.
func (t *table) step(data []byte, out *residuals, c cursor, length int) cursor {
	code := t.single[window(data, c.pos)>>(64-maxCodeBits)]
	if code == 0 {
		return cursor{invalid, length}
	}
	out[c.n&residualMask] = byte(code >> 8)
	return cursor{c.pos + int(code&0xFF), c.n + 1}
}

// lookup decodes the codes in the top 12 bits of w. A longer code leaves
// everything as it was.
func (t *table) lookup(w uint64, out *residuals, c cursor) (uint64, cursor) {
	e := t.several[w>>(64-lookupBits)]
	binary.LittleEndian.PutUint64(out[c.n&residualMask:], e>>16)
	return w << (e & 63), cursor{c.pos + int(uint8(e)), c.n + int(uint8(e>>8))}
}

// finish decodes up to length residuals and returns the position after them, or invalid.
func (t *table) finish(data []byte, out *residuals, c cursor, length int) int {
	for c.n < length {
		if from := c.n; c.n+lookupCodes <= length {
			if _, c = t.lookup(window(data, c.pos), out, c); c.n > from {
				continue
			}
		}
		c = t.step(data, out, c, length)
	}
	return c.pos
}

// decodePair decodes two runs at once. Each look-up waits for the one before
// it, so a second run fills time that the first leaves idle.
func (t *table) decodePair(data []byte, out *[2]residuals, start [2]int, length int) (end [2]int) {
	a, b := cursor{pos: start[0]}, cursor{pos: start[1]}
	for max(a.n, b.n) < length-burstRoom {
		wa, wb := window(data, a.pos), window(data, b.pos)
		wa, a = t.lookup(wa, &out[0], a)
		wb, b = t.lookup(wb, &out[1], b)
		wa, a = t.lookup(wa, &out[0], a)
		wb, b = t.lookup(wb, &out[1], b)
		wa, a = t.lookup(wa, &out[0], a)
		wb, b = t.lookup(wb, &out[1], b)
		fromA, fromB := a.n, b.n
		_, a = t.lookup(wa, &out[0], a)
		_, b = t.lookup(wb, &out[1], b)
		if a.n == fromA {
			a = t.step(data, &out[0], a, length)
		}
		if b.n == fromB {
			b = t.step(data, &out[1], b, length)
		}
	}
	return [2]int{t.finish(data, &out[0], a, length), t.finish(data, &out[1], b, length)}
}
