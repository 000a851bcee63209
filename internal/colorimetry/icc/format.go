// Package icc writes the ICC profiles that pcdfs needs, and reads input profiles.
//
// A profile is a header, a directory of tags, and the tags' data, all big-endian. It says how a device's values
// lead to the connection space, which is XYZ or Lab for D50: either by three curves and a matrix, or by a table.
package icc

import "encoding/binary"

var be = binary.BigEndian

// The header's fields, by their offsets. Each of those that are read has four bytes.
const (
	profileSizeAt     = 0
	versionAt         = 8
	classAt           = 12
	deviceSpaceAt     = 16
	connectionSpaceAt = 20
	dateAt            = 24
	magicAt           = 36
	illuminantAt      = 68
	headerSize        = 128
)

const magic = "acsp"

// The directory follows the header. It is a count, and then a signature, an offset and a size for each tag.
const (
	tagCountAt  = headerSize
	directoryAt = tagCountAt + 4
	entrySize   = 12
	tagOffsetAt = 4 // within an entry
	tagSizeAt   = 8
)

// A tag's data starts with the signature of its type, and four reserved bytes.
const (
	tagBodyAt = 8
	// In a curve or a text, the values follow four bytes that give their count, or the kind of formula.
	tagValuesAt = tagBodyAt + 4
	// In a table of any type, the body starts with these two counts.
	inputChannelsAt, outputChannelsAt = tagBodyAt, tagBodyAt + 1
)

// fixedSize is the size of a number with 16 bits of fraction, which ICC calls s15Fixed16.
const fixedSize = 4

// The signatures of the spaces.
const (
	rgbSpace          = "RGB "
	yCbCrSpace        = "YCbr"
	threeChannelSpace = "3CLR"
	xyzSpace          = "XYZ "
	labSpace          = "Lab "
)

// signatureAt returns the four letters at an offset.
func signatureAt(b []byte, at int) string { return string(b[at : at+4]) }

// fixed returns the s15Fixed16 number at the start of b.
func fixed(b []byte) float64 { return float64(float64(int32(be.Uint32(b))) / 65536) }
