// Package tiff reads the samples of a TIFF file as they are stored, whatever
// they stand for. It takes the forms that scanners write and x/image/tiff does
// not: planes, BigTIFF, an infrared channel, CIELAB and YCbCr.
package tiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// ErrFormat means that a file does not start as a TIFF does.
var ErrFormat = errors.New("not a TIFF file")

var errCorrupt = errors.New("the TIFF file is cut short or corrupt")

// The tags that say how samples are stored.
const (
	tagWidth        = 256
	tagHeight       = 257
	tagBits         = 258
	tagCompression  = 259
	tagPhotometric  = 262
	tagStripOffsets = 273
	tagSamples      = 277
	tagRowsPerStrip = 278
	tagStripSizes   = 279
	tagPlanar       = 284
	tagPredictor    = 317
	tagTileWidth    = 322
	tagTileHeight   = 323
	tagTileOffsets  = 324
	tagTileSizes    = 325
	tagSampleFormat = 339
	tagXMP          = 700
	tagProfile      = 34675
)

// typeSizes is the size of a value of each field type.
var typeSizes = map[uint16]int64{
	1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8,
}

const (
	maxFields    = 4096
	maxFieldSize = 32 << 20
)

// field says where the values of a directory entry are in the file.
type field struct {
	size   int64 // of a value
	count  int64
	offset int64
}

// File is the first picture of a TIFF file.
type File struct {
	Width, Height, Samples, Bits int
	Photometric                  int

	r      io.ReaderAt
	size   int64
	order  binary.ByteOrder
	fields map[uint16]field
	end    int64 // of all that the directory refers to
}

// Open reads the first directory.
func Open(r io.ReaderAt, size int64) (*File, error) {
	f := &File{r: r, size: size, fields: map[uint16]field{}}
	head, err := f.read(0, 16)
	if err != nil {
		return nil, ErrFormat
	}
	word := int64(4) // the size of an offset
	switch string(head[:4]) {
	case "II*\x00", "MM\x00*":
	case "II+\x00", "MM\x00+":
		word = 8
	default:
		return nil, ErrFormat
	}
	f.order = binary.LittleEndian
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	if err := f.readDirectory(f.number(head[word:][:word]), word); err != nil {
		return nil, err
	}
	f.Width, f.Height, f.Samples = f.first(tagWidth, 0), f.first(tagHeight, 0), f.first(tagSamples, 1)
	f.Bits, f.Photometric = f.first(tagBits, 1), f.first(tagPhotometric, -1)
	if f.Width < 1 || f.Height < 1 || f.Samples < 1 || f.Samples > 16 {
		return nil, errCorrupt
	}
	return f, nil
}

// readDirectory reads the entries of the directory at an offset. word is the size of an offset: 4, or 8 in a BigTIFF.
func (f *File) readDirectory(at, word int64) error {
	// An entry has two bytes each of tag and type, a word for the count, and a word for the value or its offset.
	countSize, entrySize := int64(2), 4+2*word
	if word == 8 {
		countSize = word
	}
	head, err := f.read(at, countSize)
	if err != nil || f.number(head) > maxFields {
		return errCorrupt
	}
	entries, err := f.read(at+countSize, f.number(head)*entrySize)
	if err != nil {
		return err
	}
	f.end = at + countSize + int64(len(entries)) + word
	for start := int64(0); start < int64(len(entries)); start += entrySize {
		entry := entries[start:]
		fd := field{typeSizes[f.order.Uint16(entry[2:])], f.number(entry[4:][:word]), at + countSize + start + 4 + word}
		if fd.count > maxFieldSize {
			continue
		}
		if fd.size*fd.count > word { // otherwise the value is in the offset's place
			fd.offset = f.number(entry[4+word:][:word])
		}
		f.fields[f.order.Uint16(entry)], f.end = fd, max(f.end, fd.offset+fd.size*fd.count)
	}
	return nil
}

func (f *File) read(at, n int64) ([]byte, error) {
	if at < 0 || n < 0 || at > f.size || n > f.size-at {
		return nil, errCorrupt
	}
	data := make([]byte, n)
	if got, err := f.r.ReadAt(data, at); got < len(data) {
		return nil, fmt.Errorf("reading the TIFF file: %w", err)
	}
	return data, nil
}

// number reads an unsigned number of 1, 2, 4 or 8 bytes.
func (f *File) number(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(b[0])
	case 2:
		return int64(f.order.Uint16(b))
	case 4:
		return int64(f.order.Uint32(b))
	}
	return int64(min(f.order.Uint64(b), 1<<50))
}

func (f *File) bytes(tag uint16) []byte {
	fd := f.fields[tag]
	data, _ := f.read(fd.offset, fd.size*fd.count) // a field that is cut short counts as absent
	return data
}

func (f *File) numbers(tag uint16) (values []int64) {
	size := f.fields[tag].size
	for data := f.bytes(tag); len(data) > 0; data = data[size:] {
		values = append(values, f.number(data[:size]))
	}
	return values
}

// first returns a field's first value, or otherwise if it has none.
func (f *File) first(tag uint16, otherwise int) int {
	if values := f.numbers(tag); len(values) > 0 {
		return int(min(values[0], 1<<30))
	}
	return otherwise
}

// Profile returns the embedded ICC profile, if there is one.
func (f *File) Profile() []byte { return f.bytes(tagProfile) }

// XMP returns the embedded XMP packet, if there is one.
func (f *File) XMP() []byte { return f.bytes(tagXMP) }
