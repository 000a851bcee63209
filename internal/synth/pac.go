// Package synth generates Photo CD pictures (Image Pacs) and discs for tests, benchmarks and the demo.
// It shares no coding logic with the decoder, so that the two check each other. docs/formats.md describes the format.
package synth

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/portable"
)

const sectorSize = 2048

// plainSectors has the first sector of Base/16, Base/4 and Base, which are stored as plain bytes.
var plainSectors = [...]int{4, 23, 96}

// separatorSectors are the sectors before, between and after those three. Each repeats the picture's attributes.
var separatorSectors = []int{3, 22, 95, 384}

// baseFileSectors is the length of a picture that ends with Base.
const baseFileSectors = 385

// Offsets in the file of the header's last fields.
const (
	attributesAt = 0xE02 // the rotation and the highest resolution
	end4BaseAt   = 0xE03 // the sector after 4Base
	end16BaseAt  = 0xE05 // the sector after 16Base
	interleaveAt = 0xE09 // 1, unless audio is interleaved with the picture
)

// Scene gives the light, in RIMM primaries, at a point of the upright picture.
// The shorter side runs from 0 to 1 and the longer from 0 to 1.5.
type Scene func(x, y float64) portable.Vector

// Spec describes a picture to generate.
type Spec struct {
	Scene    Scene
	Highest  decode.Resolution // Base or above
	Rotation decode.Rotation
	// Detail is the resolution at which Scene is sampled; above it there is only grain.
	Detail decode.Resolution
	Grain  int    // the most that noise adds to a sample
	Seed   uint64 // chooses the noise

	Scanned               time.Time
	Photofinisher, Rights string // raw header bytes
}

// Picture is an encoded picture.
type Picture struct {
	Pac       []byte            // the .PCD file
	Extension map[string][]byte // the 64Base files
	// Planes is what each resolution must decode to.
	Planes [decode.Base64x + 1][]byte
}

// Encode generates the picture. The same Spec always gives the same bytes on one kind of CPU.
func (s Spec) Encode() *Picture {
	var levels [decode.Base64x + 1]level
	detail := min(max(s.Detail, decode.Base16), s.Highest)
	levels[detail] = s.paint(detail)
	for res := detail - 1; res >= decode.Base16; res-- {
		levels[res] = levels[res+1].halved(res)
	}
	pic := &Picture{Pac: s.header()}
	for res := decode.Base16; res <= s.Highest; res++ {
		var predicted level
		if res > detail || res > decode.Base {
			predicted = levels[res-1].doubled(res)
		}
		if res > detail {
			levels[res] = predicted
		}
		planes := 3
		if res == decode.Base4x { // 4Base stores luma only
			planes, levels[res][1], levels[res][2] = 1, predicted[1], predicted[2]
		}
		l := s.withGrain(levels[res], planes)
		switch levels[res] = l; {
		case res <= decode.Base:
			pic.appendPlain(l, plainSectors[res])
		case res <= decode.Base16x:
			pic.appendCoded(predicted, l, planes)
		default:
			pic.Extension = extension(predicted, l)
		}
		pic.Planes[res] = slices.Concat(l[0].pix, l[1].pix, l[2].pix)
	}
	if s.Highest == decode.Base {
		pic.padTo(baseFileSectors)
	}
	pic.writeAttributes(s.Highest)
	return pic
}

// writeAttributes fills the first sector and the separators with the attributes, each byte of them four times over.
func (pic *Picture) writeAttributes(highest decode.Resolution) {
	attributes := slices.Repeat([]byte{0xFF}, 32)
	for _, v := range slices.Concat([]byte{0x1B, 0, 1, 0x47, 5, 0, 0, 0x0A, 0, 0}, pic.Pac[attributesAt:end16BaseAt+2]) {
		attributes = append(attributes, v, v, v, v)
	}
	sectors := append([]int{0}, separatorSectors...)
	if highest >= decode.Base16x {
		sectors = append(sectors, int(binary.BigEndian.Uint16(pic.Pac[end4BaseAt:])))
	}
	for _, at := range sectors {
		copy(pic.Pac[at*sectorSize:], attributes)
	}
}

// header returns the first two sectors. The second has the facts about the scan.
func (s Spec) header() []byte {
	b := make([]byte, 2*sectorSize)
	h := b[sectorSize:]
	copy(h, "PCD_IPI\x00\x06\x01\x00\x01\x00\xff\xff\xff\xff\xff\xff\xff\xff\x08")
	if !s.Scanned.IsZero() {
		binary.BigEndian.PutUint32(h[13:], uint32(s.Scanned.Unix()))
	}
	copy(h[22:], fmt.Sprintf("%-20s%-20s%-16s", "generated", "pcdfs", "synth")) // product type, scanner vendor and model
	h[132] = 4                                                                  // the character set is ISO 8859-1
	copy(h[165:225], s.Photofinisher)
	copy(h[225:], "SBA\x01\x00") // the scene balance record
	h[326] = 72                  // the code of a film, Kodak Gold 100
	if s.Rights != "" {
		h[331] = 1 // copyright is restricted
		copy(h[332:344], s.Rights)
	}
	b[attributesAt], b[interleaveAt] = byte(s.Rotation)|byte(min(s.Highest, decode.Base16x)-decode.Base)<<2, 1
	return b
}

func (pic *Picture) padTo(sectors int) {
	pic.Pac = append(pic.Pac, make([]byte, sectors*sectorSize-len(pic.Pac))...)
}

// appendPlain stores l uncompressed: two rows of Y, then one of C1 and one of C2, and so on.
func (pic *Picture) appendPlain(l level, firstSector int) {
	pic.padTo(firstSector)
	for y := range l[1].height {
		for _, row := range [][]byte{l[0].row(2 * y), l[0].row(2*y + 1), l[1].row(y), l[2].row(y)} {
			pic.Pac = append(pic.Pac, row...)
		}
	}
}

// appendCoded stores 4Base (one plane) or 16Base (three) as Huffman-coded differences between predicted and l.
// Afterwards l holds what a decoder will get.
func (pic *Picture) appendCoded(predicted, l level, planes int) {
	first, tablesSector, rowsSector, endField := len(pic.Pac)/sectorSize, 4, 5, end4BaseAt
	if planes == 3 {
		tablesSector, rowsSector, endField = 12, 14, end16BaseAt
	}
	pic.padTo(first + tablesSector)
	pic.Pac = append(pic.Pac, slices.Repeat(huffmanTable(), planes)...)
	pic.padTo(first + rowsSector)

	w := bitWriter{data: slices.Grow(pic.Pac, len(l[0].pix)*5/8)} // room for the usual length
	for y := range l[0].height {
		w.marker(y<<1, 16)
		w.residuals(predicted[0].row(y), l[0].row(y))
	}
	for y := range l[1].height {
		for p := 1; p < planes; p++ {
			w.marker((p+1)<<14|2*y<<1, 16)
			w.residuals(predicted[p].row(y), l[p].row(y))
		}
	}
	w.marker(l[0].height<<1, 16) // a row beyond the last ends the data
	w.write(0, 32)               // FFmpeg reads a little ahead
	w.align()
	pic.Pac = w.data
	pic.padTo((len(pic.Pac) + sectorSize - 1) / sectorSize)
	binary.BigEndian.PutUint16(pic.Pac[endField:], uint16(len(pic.Pac)/sectorSize))
}
