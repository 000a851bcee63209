package decode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
)

// layoutBytes is the part of the header that attribute sectors repeat: the attributes byte, and the sectors at which
// the 4Base and the 16Base data end.
type layoutBytes [5]byte

// WithRebuiltHeader is for an Image Pac whose header sector is lost. It returns a reader of the same file with a new
// header, which has only the rotation, the highest resolution and the lengths. Those come from the copies in the
// file's attribute sectors, by majority. If no attribute sector can be read, it returns r.
func WithRebuiltHeader(r io.ReaderAt) io.ReaderAt {
	const copiesAt, repeats = 0x48, 4
	votes := map[layoutBytes]int{}
	var best layoutBytes
	for _, index := range []int64{0, plainStart[Base16] - 1, plainStart[Base4] - 1, plainStart[Base] - 1, 384} {
		var sector [sectorSize]byte
		if n, _ := r.ReadAt(sector[:], index*sectorSize); n < sectorSize || markingOf(sector[:]) != attributeSector {
			continue
		}
		var layout layoutBytes
		for i := range layout {
			layout[i] = sector[copiesAt+repeats*i]
		}
		votes[layout]++
		if votes[layout] > votes[best] {
			best = layout
		}
	}
	if len(votes) == 0 {
		return r
	}
	return patchedFile{r, bareHeader(best), 0}
}

func bareHeader(layout layoutBytes) []byte {
	header := make([]byte, sectorSize)
	copy(header, Signature)
	copy(header[attributesAt:], layout[:])
	header[interleaveAt] = 1
	return header
}

// patchedFile reads as header in its second sector. At any other offset it reads what file has shift bytes further on.
type patchedFile struct {
	file   io.ReaderAt
	header []byte
	shift  int64
}

func (f patchedFile) ReadAt(p []byte, offset int64) (done int, err error) {
	if offset < SignatureOffset {
		before := p[:min(int64(len(p)), SignatureOffset-offset)]
		done, err = f.file.ReadAt(before, offset+f.shift)
		if done < len(before) {
			return done, err
		}
	}
	if within := offset + int64(done) - SignatureOffset; within >= 0 && within < sectorSize {
		done += copy(p[done:], f.header[within:])
	}
	if done == len(p) {
		return done, nil
	}
	n, err := f.file.ReadAt(p[done:], offset+int64(done)+f.shift)
	return done + n, err
}

// The layout of OVERVIEW.PCD, the disc's index print.
const (
	overviewSignature = "PCD_OPA"
	overviewCountAt   = 10
	overviewTurnsAt   = 12
	overviewFirst     = 5 * sectorSize
)

// ErrNotOverview means that the input is not an OVERVIEW.PCD, or is too short for the number of thumbnails that it
// states.
var ErrNotOverview = errors.New("not the overview of a Photo CD")

// ReadOverview reads a disc's PHOTO_CD/OVERVIEW.PCD, which holds a Base/16 thumbnail of each picture. It returns the
// rotation of each thumbnail, in the disc's order. [Thumbnail] gives their pixels.
func ReadOverview(r io.ReaderAt) ([]Rotation, error) {
	head := make([]byte, overviewFirst)
	n, err := r.ReadAt(head, 0)
	if !bytes.HasPrefix(head, []byte(overviewSignature)) {
		if n < len(overviewSignature) && !errors.Is(err, io.EOF) {
			return nil, errors.Join(ErrNotOverview, err)
		}
		return nil, ErrNotOverview
	}
	count := int(binary.BigEndian.Uint16(head[overviewCountAt:]))
	if overviewTurnsAt+count > n {
		return nil, errors.Join(ErrNotOverview, err)
	}
	// A ReaderAt may return io.EOF along with the last byte of its file.
	lastByteAt := overviewFirst + int64(count*Base16.Bytes()) - 1
	if n, err := r.ReadAt(head[:1], lastByteAt); n == 0 && errors.Is(err, io.EOF) {
		return nil, ErrNotOverview
	}
	turns := make([]Rotation, count)
	for i := range turns {
		turns[i] = Rotation(head[overviewTurnsAt+i] & 3)
	}
	return turns, nil
}

// Thumbnail presents one thumbnail of an OVERVIEW.PCD as an Image Pac, which [Decode] can read at Base16 only. The
// index counts from 0, and turns is what [ReadOverview] returned for it.
func Thumbnail(overview io.ReaderAt, index int, turns Rotation) io.ReaderAt {
	start := plainStart[Base16] * sectorSize
	pac := patchedFile{
		overview,
		bareHeader(layoutBytes{byte(turns & 3)}),
		overviewFirst + int64(index*Base16.Bytes()) - start,
	}
	return io.NewSectionReader(pac, 0, start+int64(Base16.Bytes()))
}
