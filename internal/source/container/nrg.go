package container

import (
	"bytes"
	"encoding/binary"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// nrgIndex returns the offset of the chunks that describe a Nero image, which follow its sectors. The file's last bytes
// give it: "NER5" and 64 bits, or "NERO" and 32. It returns false for any other file.
func nrgIndex(file *volume.File) (offset int64, ok bool) {
	switch tail := volume.Peek(file, file.Size-12, 12); {
	case len(tail) < 12:
		return 0, false
	case string(tail[:4]) == "NER5":
		return bigEndian(tail[4:]), true
	default:
		return bigEndian(tail[8:]), string(tail[4:8]) == "NERO"
	}
}

// bigEndian reads a number of 4 or 8 bytes.
func bigEndian(b []byte) int64 {
	if len(b) == 4 {
		return int64(binary.BigEndian.Uint32(b))
	}
	return int64(binary.BigEndian.Uint64(b))
}

// nrgSizes is the sector size of each track mode.
var nrgSizes = map[int64]int{
	0: sector.DataSize, 2: sector.DataSize, 3: sector.Mode2Size, 5: sector.RawSize, 6: sector.RawSize, 7: sector.RawSize,
	15: sector.SubchannelSize, 16: sector.SubchannelSize, 17: sector.SubchannelSize,
}

// nrgOffset is an offset or length in the image. Later versions of Nero write 64 bits.
type nrgOffset interface{ uint32 | int64 }

// The records of the chunks that list tracks.
type (
	// discAtOnce is a track of a disc that was written in one go. The image stores its pregap.
	discAtOnce[Offset nrgOffset] struct {
		_                   [12]byte
		SectorSize          uint16
		Mode                byte
		_                   [3]byte
		Pregap, Start, Stop Offset
	}
	// trackAtOnce is a track that was written by itself. The image does not store its pregap, and its address First
	// does not always allow for one.
	trackAtOnce[Offset nrgOffset] struct {
		Start, Length Offset
		Mode, First   uint32
		_             Offset
	}
)

// nrgTracks collects the tracks of an image.
type nrgTracks struct {
	file  *volume.File
	spans []disc.Span
	end   int64 // the address after the latest trackAtOnce
}

func parseNRG(file *volume.File) (*disc.Layout, error) {
	corrupt := errCorruptFile("Nero image's track list")
	at, _ := nrgIndex(file)
	if at < 0 || at > file.Size || file.Size-at > maxSheetSize {
		return nil, corrupt
	}
	const chunkHead = 8 // its name and its size
	tracks, chunks := &nrgTracks{file: file}, volume.Peek(file, at, int(file.Size-at))
	for len(chunks) >= chunkHead && string(chunks[:4]) != "END!" {
		end := chunkHead + bigEndian(chunks[4:chunkHead])
		if end > int64(len(chunks)) || !tracks.addChunk(string(chunks[:4]), bytes.NewBuffer(chunks[chunkHead:end])) {
			return nil, corrupt
		}
		chunks = chunks[end:]
	}
	if len(tracks.spans) == 0 || len(tracks.spans) > disc.MaxSpans {
		return nil, corrupt
	}
	return &disc.Layout{Container: "Nero NRG", Spans: tracks.spans}, nil
}

// addChunk adds the tracks that a chunk lists, if any. It returns false if one has an impossible size or offset.
func (t *nrgTracks) addChunk(name string, body *bytes.Buffer) bool {
	switch name {
	case "DAOI":
		return addDiscAtOnce[uint32](t, body)
	case "DAOX":
		return addDiscAtOnce[int64](t, body)
	case "ETNF":
		return addTrackAtOnce[uint32](t, body)
	case "ETN2":
		return addTrackAtOnce[int64](t, body)
	}
	return true
}

func addDiscAtOnce[Offset nrgOffset](t *nrgTracks, body *bytes.Buffer) bool {
	const sessionHead = 22
	body.Next(sessionHead)
	var r discAtOnce[Offset]
	for binary.Read(body, binary.BigEndian, &r) == nil {
		if !isSectorSize(int(r.SectorSize)) || r.Pregap < 0 || r.Start < r.Pregap || r.Stop < r.Start {
			return false
		}
		span := t.add(int(r.SectorSize), int64(r.Mode), int64(r.Pregap), int64(r.Stop-r.Pregap))
		span.Lead = int(min(int64(r.Start-r.Pregap)/int64(r.SectorSize), disc.MaxAddress))
	}
	return true
}

func addTrackAtOnce[Offset nrgOffset](t *nrgTracks, body *bytes.Buffer) bool {
	var r trackAtOnce[Offset]
	for binary.Read(body, binary.BigEndian, &r) == nil {
		size, first := nrgSizes[int64(r.Mode)], int64(r.First)
		if size == 0 || r.Start < 0 || r.Length < 0 {
			return false
		}
		if span := t.add(size, int64(r.Mode), int64(r.Start), int64(r.Length)); span.Number > 1 {
			span.Gap = int(min(max(first-t.end, sector.Pregap), disc.MaxAddress))
		}
		t.end = first + int64(r.Length)/int64(size)
	}
	return true
}

func (t *nrgTracks) add(sectorSize int, mode, offset, length int64) *disc.Span {
	const audio, audioWithSubchannel = 7, 16
	t.spans = append(t.spans, disc.Span{
		Format: disc.FormatOf(sectorSize),
		File:   t.file,
		Offset: offset,
		Length: length,
		Number: len(t.spans) + 1,
		Audio:  mode == audio || mode == audioWithSubchannel,
	})
	return &t.spans[len(t.spans)-1]
}
