package imagefile

import (
	"bytes"
	"cmp"

	"pcdfs/internal/parallel"
)

// Memory is a file that is written to memory.
type Memory struct{ Data []byte }

// WriteAt makes the file longer as needed.
func (m *Memory) WriteAt(p []byte, offset int64) (int, error) {
	if missing := int(offset) + len(p) - len(m.Data); missing > 0 {
		m.Data = append(m.Data, make([]byte, missing)...)
	}
	return copy(m.Data[offset:], p), nil
}

// maxPieces bounds the memory of one file, however many cores there are.
const maxPieces = 16

var pieceBuffers parallel.Pool[[maxPieces]bytes.Buffer]

// inOrder packs n pieces on all cores, a batch at a time, and emits them in
// order. Pieces are independent, so the bytes do not depend on the core count.
func inOrder(n int, pack func(i int, out *bytes.Buffer) error, emit func(i int, piece []byte) error) error {
	pieces, failures := pieceBuffers.Get(), make([]error, maxPieces)
	defer pieceBuffers.Put(pieces)
	for first := 0; first < n; first += len(pieces) {
		count := min(len(pieces), n-first)
		parallel.For(count, func(i int) {
			empty(&pieces[i])
			failures[i] = pack(first+i, &pieces[i])
		})
		if err := cmp.Or(failures...); err != nil {
			return err
		}
		for i := range count {
			if err := emit(first+i, pieces[i].Bytes()); err != nil {
				return err
			}
		}
	}
	return nil
}

// empty resets a buffer. A new one first gets room for a band of a JPEG, since growing it step by step would touch
// fresh memory each time.
func empty(buffer *bytes.Buffer) {
	if buffer.Cap() == 0 {
		*buffer = *bytes.NewBuffer(parallel.Resize(new([]byte), 64<<10))
	}
	buffer.Reset()
}
