package decode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/encoding/charmap"
)

const sectorSize = 2048

// Signature is what every Image Pac has at SignatureOffset, byte 2,048, where its header starts.
const (
	Signature       = "PCD_IPI"
	SignatureOffset = sectorSize
)

// The fields that say how the picture is stored, by their offsets in the header's sector.
const (
	attributesAt = 0x602 // two bits each: quarter turns, highest resolution, and after a spare one the class
	highestShift = 2
	classShift   = 5
	stop4At      = 0x603 // the first sector after the 4Base data
	stop16At     = 0x605 // the first sector after the 16Base data
	interleaveAt = 0x609
)

// scanRecord is the start of the header's sector.
type scanRecord struct {
	Signature                              [7]byte
	Specification, Software, Magnification [2]byte
	Scanned, Modified                      [4]byte
	Medium                                 byte
	ProductType, Vendor                    [20]byte
	Product                                [16]byte
	Firmware                               [4]byte
	FirmwareDate                           [8]byte
	Serial                                 [20]byte
	PixelSize                              [2]byte
	Workstation                            [20]byte
	CharacterSet                           byte
	Escapes                                [32]byte
	Photofinisher                          [60]byte
	BalanceSignature                       [3]byte
	BalanceRevision                        [2]byte
	BalanceCommand                         byte
	_                                      [94]byte
	FilmTerm                               uint16
	_                                      [4]byte
	CopyrightStatus                        byte
	RightsFile                             [12]byte
}

// Header is what an Image Pac says about itself. A field that the scanner left
// unset is the zero value. Text is UTF-8 with control characters made spaces.
type Header struct {
	Rotation Rotation `json:"quarter_turns"`
	// Highest is the largest resolution in the file. It is at most Base16x, since Base64x has files of its own.
	Highest Resolution `json:"-"`
	// Class is the picture's Huffman class, from 1 to 4. Decoding does not depend on it.
	Class int `json:"huffman_class"`
	// Interleaved means that audio is mixed in, which Decode does not support.
	Interleaved bool `json:"interleaved,omitempty"`

	// These describe the scan. Medium is the kind of original, such as "colour negative".
	Specification string    `json:"specification_version,omitempty"`
	Software      string    `json:"authoring_software,omitempty"`
	Magnification string    `json:"magnification,omitempty"`
	Scanned       time.Time `json:"scan_time,omitzero"`
	Modified      time.Time `json:"modification_time,omitzero"`
	Medium        string    `json:"medium,omitempty"`
	ProductType   string    `json:"product_type,omitempty"`
	Scanner       Scanner   `json:"scanner,omitzero"`
	Workstation   string    `json:"workstation_maker,omitempty"`
	CharacterSet  string    `json:"character_set,omitempty"`
	Photofinisher string    `json:"photofinisher,omitempty"`

	// Kodak's scene balance algorithm set each picture's exposure and colour. These are its version and its mode.
	BalanceRevision string `json:"scene_balance_revision,omitempty"`
	BalanceCommand  string `json:"scene_balance_command,omitempty"`
	// FilmTerm is Kodak's number for the film, and Film its name if the number is known.
	FilmTerm int    `json:"film_term,omitempty"`
	Film     string `json:"film,omitempty"`
	// Restricted means that copyright restrictions apply. RightsFile names a file on the disc that states them.
	Restricted bool   `json:"copyright_restricted"`
	RightsFile string `json:"rights_file,omitempty"`

	stop4, stop16 int64 // the first sector after each component
	// converted means that ImageMagick or the like wrote the file, with zeros for most attribute sectors.
	converted bool
}

// Scanner identifies the film scanner.
type Scanner struct {
	Vendor       string `json:"vendor,omitempty"`
	Product      string `json:"product,omitempty"`
	Firmware     string `json:"firmware,omitempty"`
	FirmwareDate string `json:"firmware_date,omitempty"`
	Serial       string `json:"serial,omitempty"`
	PixelMicrons string `json:"pixel_microns,omitempty"`
}

var (
	media = []string{
		"colour negative", "colour reversal", "colour hard copy", "thermal hard copy",
		"black-and-white negative", "black-and-white reversal", "black-and-white hard copy",
		"internegative", "synthetic",
	}
	characterSets = []string{
		"", "ISO 646, 38 characters", "ISO 646, 65 characters", "ISO 646, 95 characters",
		"ISO 8859-1", "ISO 2022", "ISO 2022 with unregistered sets",
	}
	balanceCommands = []string{"neutral and colour", "off", "neutral only", "colour only"}
)

// ReadHeader reads the header of the Image Pac at the start of r, which takes one read of 2,048 bytes. The error is
// [ErrNotImagePac], or wraps [ErrCutShort], [ErrCorrupt] or an error from r.
func ReadHeader(r io.ReaderAt) (Header, error) {
	var buf [sectorSize]byte
	n, err := r.ReadAt(buf[:], sectorSize)
	switch {
	case n < len(buf) && err != nil && !errors.Is(err, io.EOF):
		return Header{}, fmt.Errorf("reading the header: %w", err)
	case !bytes.HasPrefix(buf[:n], []byte(Signature)):
		return Header{}, ErrNotImagePac
	case n < len(buf):
		return Header{}, fmt.Errorf("reading the header: %w", ErrCutShort)
	}
	attributes := buf[attributesAt]
	h := Header{
		Rotation:    Rotation(attributes & 3),
		Highest:     Base + Resolution(attributes>>highestShift&3),
		Class:       int(attributes>>classShift&3) + 1,
		Interleaved: buf[interleaveAt] > 1,
		converted:   buf[interleaveAt] == 0,
		stop4:       int64(binary.BigEndian.Uint16(buf[stop4At:])),
		stop16:      int64(binary.BigEndian.Uint16(buf[stop16At:])),
	}
	if h.Highest > Base16x {
		return Header{}, fmt.Errorf("%w: it names no valid resolution", ErrCorrupt)
	}
	h.readScanFields(buf[:])
	return h, nil
}

// FileSize returns the offset at which the data of res ends, according to the header. A shorter file cannot hold res
// whole. For Base64x it returns the same as for Base16x, and for an invalid resolution 0.
func (h *Header) FileSize(res Resolution) int64 {
	switch {
	case !res.valid():
		return 0
	case res <= Base:
		return plainStart[res]*sectorSize + int64(res.Bytes())
	case res == Base4x:
		return h.stop4 * sectorSize
	}
	return h.stop16 * sectorSize
}

// readScanFields fills in the descriptive fields from the header's sector.
func (h *Header) readScanFields(b []byte) {
	const softwareAt, balanceAt, restricted = 9, 225, 1
	var r scanRecord
	_, _ = binary.Decode(b, binary.BigEndian, &r) // the sector is longer
	// ImageMagick fills the header with zeros, which would read as real values.
	if !allZero(b[softwareAt:balanceAt]) {
		h.Specification, h.Software = version(r.Specification[:]), version(r.Software[:])
		h.Medium = nameOf(media, r.Medium)
	}
	h.Magnification = decimal(r.Magnification[:])
	h.Scanned, h.Modified = timestamp(r.Scanned[:]), timestamp(r.Modified[:])
	h.ProductType = text(r.ProductType[:])
	h.Scanner = Scanner{
		Vendor: text(r.Vendor[:]), Product: text(r.Product[:]), Firmware: text(r.Firmware[:]),
		FirmwareDate: text(r.FirmwareDate[:]), Serial: text(r.Serial[:]), PixelMicrons: decimal(r.PixelSize[:]),
	}
	h.Workstation = text(r.Workstation[:])
	h.CharacterSet = nameOf(characterSets, r.CharacterSet)
	h.Photofinisher = text(r.Photofinisher[:])
	if string(r.BalanceSignature[:]) == "SBA" {
		h.BalanceRevision = version(r.BalanceRevision[:])
		h.BalanceCommand = nameOf(balanceCommands, r.BalanceCommand)
		if r.FilmTerm != 0xFFFF {
			h.FilmTerm, h.Film = int(r.FilmTerm), filmName(r.FilmTerm)
		}
	}
	h.Restricted, h.RightsFile = r.CopyrightStatus == restricted, text(r.RightsFile[:])
}

func nameOf(names []string, code byte) string {
	if int(code) < len(names) {
		return names[code]
	}
	return ""
}

// unset reports whether a field is all zeros or all ones, as scanners leave those that they do not use.
func unset(b []byte) bool { return allZero(b) || bytes.Count(b, []byte{0xFF}) == len(b) }

func version(b []byte) string {
	if unset(b[:2]) {
		return ""
	}
	return fmt.Sprintf("%d.%d", b[0], b[1])
}

// decimal reads two BCD bytes with the point between them.
func decimal(b []byte) string {
	s := fmt.Sprintf("%x.%02x", b[0], b[1])
	if unset(b[:2]) || strings.ContainsAny(s, "abcdef") {
		return ""
	}
	return s
}

func timestamp(b []byte) time.Time {
	if unset(b[:4]) || string(b[:4]) == "    " {
		return time.Time{}
	}
	return time.Unix(int64(binary.BigEndian.Uint32(b)), 0).UTC()
}

// text reads a field as Latin-1, of which ISO 646 is a subset.
func text(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	for len(b) > 0 && b[len(b)-1] == 0xFF {
		b = b[:len(b)-1]
	}
	runes := make([]rune, len(b))
	for i, c := range b {
		runes[i] = charmap.ISO8859_1.DecodeByte(c)
		if unicode.IsControl(runes[i]) {
			runes[i] = ' '
		}
	}
	return strings.TrimSpace(string(runes))
}
