package synth

import (
	"encoding/binary"
	"slices"
)

// The shape of the generated 64Base data. Each row of each plane is coded in several runs, and the runs leave out
// a margin on both sides, as a layer that is narrower than the picture does.
const (
	extensionMargin = 512 // in samples of luma
	runsPerRow      = 4
)

// Where the parts of the generated INFO.IC lie, and the sizes of their records.
const (
	partOffsetsAt   = 44
	layersAt        = 60
	layerRecordSize = 28
	namesAt         = layersAt + 2 + 3*layerRecordSize
	nameRecordSize  = 16
)

// extension returns the 64Base files that take predicted to l: INFO.IC, which describes the layers and points to
// each run, and the .ICR files with the runs. Luma is spread over two files, and cut in the middle of a run.
// Afterwards l holds what a decoder will get.
func extension(predicted, l level) map[string][]byte {
	be := binary.BigEndian
	names := []string{"Y0001.ICR", "Y0002.ICR", "C1_0001.ICR", "C2_0001.ICR"}
	files := map[string][]byte{}
	tableAt := namesAt + 2 + nameRecordSize*len(names)
	info := slices.Concat(make([]byte, tableAt), huffmanTable())
	for i, offset := range []int{layersAt, namesAt, len(info), tableAt} {
		be.PutUint32(info[partOffsetsAt+4*i:], uint32(offset))
	}
	info[layersAt+1], info[namesAt+1] = byte(len(l)), byte(len(names))

	for p, wanted := range l {
		stream, runOffsets, runLength := codeLayer(p, predicted[p], wanted)
		cut := 0
		if p == 0 {
			cut = runOffsets[len(runOffsets)/2] + 20
			files[names[0]] = stream[:cut]
		}
		files[names[p+1]] = stream[cut:]

		var record []byte
		for _, v := range []int{layerRecordSize, p << 8, runsPerRow * runLength, wanted.height, extensionMargin} {
			record = be.AppendUint16(record, uint16(v))
		}
		for _, v := range []int{runLength, len(info), tableAt} {
			record = be.AppendUint32(record, uint32(v))
		}
		copy(info[layersAt+2+p*layerRecordSize:], record)
		for _, offset := range runOffsets {
			file := 0
			if offset >= cut {
				file, offset = p+1, offset-cut
			}
			info = be.AppendUint32(be.AppendUint16(info, uint16(file)), uint32(offset))
		}
	}
	for i, name := range names {
		record := info[namesAt+2+nameRecordSize*i:]
		copy(record, name)
		be.PutUint32(record[12:], uint32(len(files[name])))
	}
	files["INFO.IC"] = info
	return files
}

// codeLayer returns the coded runs of plane number p, where each run begins, and how many samples a run has.
func codeLayer(p int, predicted, wanted plane) (stream []byte, runOffsets []int, runLength int) {
	margin := extensionMargin >> min(p, 1)
	runLength = (wanted.width - 2*margin) / runsPerRow
	var w bitWriter
	for y := range wanted.height {
		from, to := predicted.row(y), wanted.row(y)
		copy(to[:margin], from)
		copy(to[len(to)-margin:], from[len(to)-margin:])
		for run := range runsPerRow {
			runOffsets = append(runOffsets, len(w.data))
			w.marker(p<<20|y<<6|run<<1, 24)
			w.residuals(from[margin+run*runLength:][:runLength], to[margin+run*runLength:])
			w.align()
		}
	}
	return w.data, runOffsets, runLength
}
