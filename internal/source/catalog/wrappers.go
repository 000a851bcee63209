package catalog

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"pcdfs/decode"
	"pcdfs/internal/source/volume"
)

// Files from old Macs often have the Image Pac inside a wrapper: MacBinary or AppleSingle, which carried a Mac file
// over networks, or a PICT, as which QuickTime showed a Photo CD's pictures. The functions named inFormat
// take the start of a file, and return where the wrapped data lies, or zeros if the file is not in that format.

// wrapperHead is how much of a file's start is needed to recognise each wrapper.
const wrapperHead = 526

// unwrap returns the data inside a wrapper, or nil if data is none. The error is a transient failure to read.
func unwrap(data *io.SectionReader) (*io.SectionReader, error) {
	head, err := volume.ReadUpTo(data, 0, wrapperHead)
	if len(head) == wrapperHead && isPICT(head) {
		head, err = volume.ReadUpTo(data, 0, int(min(data.Size(), pictSearch)))
	}
	if len(head) >= wrapperHead {
		for _, find := range []func([]byte) (start, size int64){inAppleSingle, inPICT, inMacBinary} {
			if start, size := find(head); start > 0 && start < data.Size() && size > 0 {
				return io.NewSectionReader(data, start, min(size, data.Size()-start)), nil
			}
		}
	}
	return nil, ifTransient(err)
}

// macBinaryHeader is the first 128 bytes of a MacBinary file. It has no signature, only three bytes that must be zero.
type macBinaryHeader struct {
	Zero            byte
	NameLength      byte
	_               [72]byte
	AlsoZero        byte
	_               [7]byte
	ZeroToo         byte
	DataLength      uint32
	_               [33]byte
	SecondaryLength uint16
	_               [6]byte
}

// inMacBinary finds the data fork, which follows the header and an optional second one.
func inMacBinary(head []byte) (start, size int64) {
	const block = 128
	var h macBinaryHeader
	_, err := binary.Decode(head, binary.BigEndian, &h)
	isPlausible := h.Zero|h.AlsoZero|h.ZeroToo == 0 && h.NameLength >= 1 && h.NameLength <= 63
	if err != nil || !isPlausible {
		return 0, 0
	}
	return block + (int64(h.SecondaryLength)+block-1)/block*block, int64(h.DataLength)
}

// inAppleSingle finds the data fork (RFC 1740).
func inAppleSingle(head []byte) (start, size int64) {
	const signature, countAt, entriesAt, dataFork = "\x00\x05\x16\x00", 24, 26, 1
	if !bytes.HasPrefix(head, []byte(signature)) {
		return 0, 0
	}
	entries := bytes.NewReader(head[entriesAt:])
	for range binary.BigEndian.Uint16(head[countAt:]) {
		var entry struct{ ID, Offset, Length uint32 }
		if binary.Read(entries, binary.BigEndian, &entry) != nil {
			break
		}
		if entry.ID == dataFork {
			return int64(entry.Offset), int64(entry.Length)
		}
	}
	return 0, 0
}

const (
	// pictSearch is how far into a PICT file the picture may start.
	pictSearch = 1 << 20
	// pictVersion2 is the first drawing command of a version 2 PICT.
	pictVersion2 = "\x00\x11\x02\xff"
	// photoCDCodec is QuickTime's name for Photo CD data.
	photoCDCodec = "kpcd"
)

// isPICT reports whether head starts a version 2 PICT, with or without the 512 unused bytes that such files begin with.
func isPICT(head []byte) bool {
	const versionAt, preamble = 10, 512
	return len(head) >= wrapperHead && (bytes.HasPrefix(head[versionAt:], []byte(pictVersion2)) ||
		bytes.HasPrefix(head[preamble+versionAt:], []byte(pictVersion2)))
}

// inPICT finds the first Image Pac after photoCDCodec. It is taken to reach to the end of the file.
func inPICT(searched []byte) (start, size int64) {
	if !isPICT(searched) {
		return 0, 0
	}
	codec := bytes.Index(searched, []byte(photoCDCodec))
	if codec < 0 || codec+decode.SignatureOffset > len(searched) {
		return 0, 0
	}
	at := bytes.Index(searched[codec+decode.SignatureOffset:], []byte(decode.Signature))
	if at < 0 {
		return 0, 0
	}
	return int64(codec + at), math.MaxInt64
}
