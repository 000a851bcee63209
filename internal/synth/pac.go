// Package synth writes Image Pacs and discs for tests, benchmarks and the demo.
// It shares no code with the decoder.
package synth

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/parallel"
)

const sectorSize = 2048

// Scene gives the light, in RIMM primaries, at a point of the upright picture.
// The shorter side runs from 0 to 1 and the longer from 0 to 1.5.
type Scene func(x, y float64) portable.Vector

// Spec describes a picture.
type Spec struct {
	Scene    Scene
	Highest  decode.Resolution // Base or above
	Rotation decode.Rotation
	// Detail is the resolution at which Scene is sampled; above it there is only grain.
	Detail decode.Resolution
	Grain  int // the most that noise adds to a code
	Seed   uint64

	Scanned               time.Time
	Photofinisher, Rights string // raw header bytes
}

// Picture is an encoded picture.
type Picture struct {
	Pac       []byte
	Extension map[string][]byte // the 64Base files
	// Planes is what each resolution must decode to.
	Planes [decode.Base64x + 1][]byte
}

type plane struct {
	pix           []byte
	width, height int
}

type level [3]plane

func newLevel(res decode.Resolution) (l level) {
	w, h := res.Size()
	for p := range l {
		shift := min(p, 1)
		l[p] = plane{make([]byte, w*h>>(2*shift)), w >> shift, h >> shift}
	}
	return l
}

func (p plane) row(y int) []byte { return p.pix[y*p.width:][:p.width] }

func (l level) doubled(res decode.Resolution) level {
	next := newLevel(res)
	for p, src := range l {
		parallel.For(next[p].height, func(y int) {
			upper, lower := src.row(y/2), src.row(min((y+1)/2, src.height-1))
			for x, out := 0, next[p].row(y); x < len(out); x++ {
				left, right := x/2, min((x+1)/2, src.width-1)
				out[x] = byte((int(upper[left]) + int(upper[right]) + int(lower[left]) + int(lower[right]) + 2) / 4)
			}
		})
	}
	return next
}

func (l level) halved(res decode.Resolution) level {
	next := newLevel(res)
	for p, dst := range next {
		for i := range dst.pix {
			dst.pix[i] = l[p].row(i / dst.width * 2)[i%dst.width*2]
		}
	}
	return next
}

func (s Spec) paint(res decode.Resolution) level {
	l := newLevel(res)
	w, h := res.Size()
	parallel.For(h, func(y int) {
		for x := range w {
			u, v := (float64(x)+0.5)/float64(h), (float64(y)+0.5)/float64(h)
			at := [4][2]float64{{u, v}, {v, 1.5 - u}, {1.5 - u, 1 - v}, {1 - v, u}}[s.Rotation]
			ycc := space.YCC(s.Scene(at[0], at[1])).Map(func(c float64) float64 { return min(max(c+0.5, 0), 255) })
			l[0].row(y)[x] = byte(ycc[0])
			if x%2 == 0 && y%2 == 0 {
				l[1].row(y / 2)[x/2], l[2].row(y / 2)[x/2] = byte(ycc[1]), byte(ycc[2])
			}
		}
	})
	return l
}

// grainy returns a copy of l with noise, weaker in chroma, in the first planes.
func (s Spec) grainy(l level, planes int) level {
	for p := range l {
		l[p].pix = slices.Clone(l[p].pix)
		if p >= planes || s.Grain == 0 {
			continue
		}
		state, reach := s.Seed<<8+uint64(p+l[p].width), s.Grain/(1+min(p, 1))
		for i, v := range l[p].pix {
			state = state*6364136223846793005 + 1442695040888963407
			// The product of two draws is mostly small and sometimes large, as film grain is.
			a, b := int(state>>56)-128, int(state>>48&0xFF)
			l[p].pix[i] = byte(min(max(int(v)+a*b*b*reach/(128*255*255), 0), 255))
		}
	}
	return l
}

// Encode writes the picture.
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
		if res == decode.Base4x {
			planes, levels[res][1], levels[res][2] = 1, predicted[1], predicted[2]
		}
		l := s.grainy(levels[res], planes)
		switch levels[res] = l; {
		case res <= decode.Base:
			pic.appendPlain(l, []int{4, 23, 96}[res])
		case res <= decode.Base16x:
			pic.appendComponent(predicted, l, planes)
		default:
			pic.Extension = extension(predicted, l)
		}
		pic.Planes[res] = slices.Concat(l[0].pix, l[1].pix, l[2].pix)
	}
	if s.Highest == decode.Base {
		pic.padTo(385)
	}
	pic.writeAttributes(s.Highest)
	return pic
}

// writeAttributes puts a copy of the attribute sector before each part of the file.
func (pic *Picture) writeAttributes(highest decode.Resolution) {
	attributes := slices.Repeat([]byte{0xFF}, 32)
	for _, v := range slices.Concat([]byte{0x1B, 0, 1, 0x47, 5, 0, 0, 0x0A, 0, 0}, pic.Pac[0xE02:0xE07]) {
		attributes = append(attributes, v, v, v, v)
	}
	places := []int{0, 3, 22, 95, 384}
	if highest >= decode.Base16x {
		places = append(places, int(binary.BigEndian.Uint16(pic.Pac[0xE03:])))
	}
	for _, at := range places {
		copy(pic.Pac[at*sectorSize:], attributes)
	}
}

func (s Spec) header() []byte {
	b := make([]byte, 2*sectorSize)
	h := b[sectorSize:]
	copy(h, "PCD_IPI\x00\x06\x01\x00\x01\x00\xff\xff\xff\xff\xff\xff\xff\xff\x08")
	if !s.Scanned.IsZero() {
		binary.BigEndian.PutUint32(h[13:], uint32(s.Scanned.Unix()))
	}
	copy(h[22:], fmt.Sprintf("%-20s%-20s%-16s", "generated", "pcdfs", "synth"))
	h[132] = 4
	copy(h[165:225], s.Photofinisher)
	copy(h[225:], "SBA\x01\x00")
	h[326] = 72
	if s.Rights != "" {
		h[331] = 1
		copy(h[332:344], s.Rights)
	}
	h[0x602], h[0x609] = byte(s.Rotation)|byte(min(s.Highest, decode.Base16x)-decode.Base)<<2, 1
	return b
}

func (pic *Picture) padTo(sectors int) {
	pic.Pac = append(pic.Pac, make([]byte, sectors*sectorSize-len(pic.Pac))...)
}

func (pic *Picture) appendPlain(l level, first int) {
	pic.padTo(first)
	for y := range l[1].height {
		for _, row := range [][]byte{l[0].row(2 * y), l[0].row(2*y + 1), l[1].row(y), l[2].row(y)} {
			pic.Pac = append(pic.Pac, row...)
		}
	}
}

func (pic *Picture) appendComponent(predicted, l level, planes int) {
	first, tables, rows, stopField := len(pic.Pac)/sectorSize, 4, 5, 0xE03
	if planes == 3 {
		tables, rows, stopField = 12, 14, 0xE05
	}
	pic.padTo(first + tables)
	pic.Pac = append(pic.Pac, slices.Repeat(huffmanTable(), planes)...)
	pic.padTo(first + rows)

	w := bitWriter{data: pic.Pac}
	for y := range l[0].height {
		w.marker(y<<1, 16)
		w.correct(predicted[0].row(y), l[0].row(y))
	}
	for y := range l[1].height {
		for p := 1; p < planes; p++ {
			w.marker((p+1)<<14|2*y<<1, 16)
			w.correct(predicted[p].row(y), l[p].row(y))
		}
	}
	w.marker(l[0].height<<1, 16)
	w.write(0, 32) // FFmpeg reads a little ahead
	w.align()
	pic.Pac = w.data
	pic.padTo((len(pic.Pac) + sectorSize - 1) / sectorSize)
	binary.BigEndian.PutUint16(pic.Pac[stopField:], uint16(len(pic.Pac)/sectorSize))
}

// extension writes layers that leave a margin on both sides. The luma stream is
// cut in two in the middle of a run.
func extension(predicted, l level) map[string][]byte {
	const margin, perRow, recordSize = 512, 4, 28
	be := binary.BigEndian
	names := []string{"Y0001.ICR", "Y0002.ICR", "C1_0001.ICR", "C2_0001.ICR"}
	files := map[string][]byte{}
	const layersAt, namesAt = 60, 60 + 2 + 3*recordSize
	info := make([]byte, namesAt+2+16*len(names))
	tableAt := len(info)
	info = append(info, huffmanTable()...)
	for i, v := range []int{layersAt, namesAt, len(info), tableAt} {
		be.PutUint32(info[44+4*i:], uint32(v))
	}
	info[layersAt+1], info[namesAt+1] = 3, byte(len(names))

	for p, wanted := range l {
		left := margin >> min(p, 1)
		length := (wanted.width - 2*left) / perRow
		var w bitWriter
		var offsets []int
		for y := range wanted.height {
			copy(wanted.row(y)[:left], predicted[p].row(y))
			copy(wanted.row(y)[wanted.width-left:], predicted[p].row(y)[wanted.width-left:])
			for k := range perRow {
				offsets = append(offsets, len(w.data))
				w.marker(p<<20|y<<6|k<<1, 24)
				w.correct(predicted[p].row(y)[left+k*length:][:length], wanted.row(y)[left+k*length:])
				w.align()
			}
		}
		cut := 0
		if p == 0 {
			cut = offsets[len(offsets)/2] + 20
			files[names[0]] = w.data[:cut]
		}
		files[names[p+1]] = w.data[cut:]

		record := info[layersAt+2+p*recordSize:][:0]
		for _, v := range []int{recordSize, p << 8, perRow * length, wanted.height, margin} {
			record = be.AppendUint16(record, uint16(v))
		}
		for _, v := range []int{length, len(info), tableAt} {
			record = be.AppendUint32(record, uint32(v))
		}
		for _, offset := range offsets {
			file := 0
			if offset >= cut {
				file, offset = p+1, offset-cut
			}
			info = be.AppendUint32(be.AppendUint16(info, uint16(file)), uint32(offset))
		}
	}
	for i, name := range names {
		copy(info[namesAt+2+16*i:], name)
		be.PutUint32(info[namesAt+2+16*i+12:], uint32(len(files[name])))
	}
	files["INFO.IC"] = info
	return files
}
