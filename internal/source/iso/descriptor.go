package iso

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"time"

	"pcdfs/internal/source/sector"
)

const (
	// DescriptorSector is how far into a session its primary volume descriptor lies.
	DescriptorSector = 16
	// PrimarySignature starts that descriptor.
	PrimarySignature = "\x01CD001"

	supplementarySignature = "\x02CD001"
	terminator             = "\xffCD001\x01"
	maxDescriptors         = 16
)

// Where the fields of a volume descriptor are (ECMA-119, 8.4).
const (
	labelAt     = 40
	labelEnd    = 72
	escapesAt   = 88
	blockSizeAt = 128
	rootAt      = 156
	createdAt   = 813
)

// RootOf and IsRoot need only the first DescriptorHead bytes of a volume descriptor, and IsRoot only the first RootHead
// bytes of the sector that it tests.
const (
	DescriptorHead = rootAt + RootHead
	RootHead       = nameAt + 1
)

// descriptor is the sector that describes a volume.
type descriptor []byte

func readDescriptor(disc io.ReaderAt, address int) (descriptor, error) {
	d := make(descriptor, sector.DataSize)
	if _, err := disc.ReadAt(d, int64(address)*sector.DataSize); err != nil {
		return nil, err
	}
	if string(d[1:6]) != PrimarySignature[1:] || binary.LittleEndian.Uint16(d[blockSizeAt:]) != sector.DataSize {
		return nil, errors.New("the volume descriptor is malformed")
	}
	return d, nil
}

// findJoliet returns the descriptor of the long names, which follows the primary one, or nil.
func findJoliet(disc io.ReaderAt, primary int) descriptor {
	for address := primary + 1; address <= primary+maxDescriptors; address++ {
		d := make(descriptor, sector.DataSize)
		if _, err := disc.ReadAt(d, int64(address)*sector.DataSize); err != nil || bytes.HasPrefix(d, []byte(terminator)) {
			break
		}
		if d.isJoliet() {
			return d
		}
	}
	return nil
}

func (d descriptor) isJoliet() bool {
	return bytes.HasPrefix(d, []byte(supplementarySignature)) && bytes.HasPrefix(d[escapesAt:], []byte("%/"))
}

func (d descriptor) root() record  { return record(d[rootAt:DescriptorHead]) }
func (d descriptor) label() string { return strings.TrimRight(string(d[labelAt:labelEnd]), "\x00 ") }

func (d descriptor) created() time.Time {
	const layout = "20060102150405"
	created, _ := time.Parse(layout, string(d[createdAt:][:len(layout)])) // often unset
	return created
}

// RootOf returns the address of the root directory, according to the volume descriptor that starts with head.
func RootOf(head []byte) int { return descriptor(head).root().location() }

// IsRoot reports whether a sector that begins with start is the first of the root directory that belongs to the volume
// descriptor head. Its first record is then that for ".", with the address that the descriptor gives.
func IsRoot(start, head []byte) bool {
	r, root := record(start), descriptor(head).root()
	if len(r) < RootHead {
		return false
	}
	return r.isFolder() && r.isSelf() && bytes.Equal(r[locationAt:sizeAt], root[locationAt:sizeAt])
}
