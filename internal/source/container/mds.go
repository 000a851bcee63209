package container

import (
	"encoding/binary"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

const mdsSignature = "MEDIA DESCRIPTOR"

// The records of Alcohol's sheets: a header, then a block for each session, and
// in each of those a block for each entry of the table of contents.
type (
	mdsHeader struct {
		Signature  [16]byte
		Version    byte
		_          [3]byte
		Sessions   uint16
		_          [58]byte
		SessionsAt uint32
		_          [4]byte
	}
	mdsSession struct {
		_         [10]byte
		Entries   byte
		_         [9]byte
		EntriesAt uint32
	}
	mdsEntry struct {
		Mode, Subchannel byte
		_                [2]byte
		Point            byte // a track's number, or more for an entry that is no track
		_                [11]byte
		Stride           uint16
		_                [18]byte
		First            int32
		Offset           int64
		_                [32]byte
	}
)

// mdsRecord returns record i of the table that starts at the offset table. It returns false if data is too short.
func mdsRecord[T any](data []byte, table uint32, i int) (record T, ok bool) {
	at := min(int64(table)+int64(i*binary.Size(record)), int64(len(data)))
	_, err := binary.Decode(data[at:], binary.LittleEndian, &record)
	return record, err == nil
}

// parseMDS reads the binary sheet of Alcohol 120%. The sectors are in the .mdf file of the same name.
func parseMDS(s *sheet) error {
	s.Container = "Alcohol MDS/MDF"
	corrupt := errCorruptFile("MDS file")
	header, ok := mdsRecord[mdsHeader](s.data, 0, 0)
	if !ok {
		return corrupt
	}
	if header.Version > 1 {
		return fault.New(fault.OtherFormat, "MDS version 2 is encrypted").
			Advise("convert the image to BIN/CUE with Daemon Tools")
	}
	r := mdsReader{sheet: s, file: s.open(dataFile{name: s.stem + ".mdf", mayBeRenamed: true})}
	for i := range min(int(header.Sessions), disc.MaxSessions) {
		session, ok := mdsRecord[mdsSession](s.data, header.SessionsAt, i)
		if !ok {
			return corrupt
		}
		for j := range int(session.Entries) {
			entry, ok := mdsRecord[mdsEntry](s.data, session.EntriesAt, j)
			if !ok || !r.add(entry, i+1) {
				return corrupt
			}
		}
	}
	return nil
}

// mdsReader turns the entries of a table of contents into spans.
type mdsReader struct {
	*sheet
	file *volume.File
	end  int // the address that the tracks so far have reached
}

// add appends the entry's track, if it describes one. It returns false if the sector size or offset is impossible.
func (r *mdsReader) add(entry mdsEntry, session int) bool {
	const modeBits, audioMode = 7, 1
	if entry.Point < 1 || entry.Point > lastTrackPoint {
		return true
	}
	stride, size := int(entry.Stride), int(entry.Stride)
	if entry.Subchannel != 0 {
		size -= sector.SubchannelSize - sector.RawSize
	}
	if !isSectorSize(size) || entry.Offset < 0 {
		return false
	}
	if n := len(r.Spans); n > 0 { // a track ends where the next begins
		before := &r.Spans[n-1]
		before.Length = max(entry.Offset-before.Offset, 0)
		r.end += int(min(before.Length/int64(before.Stride), disc.MaxAddress))
	}
	r.Spans = append(r.Spans, disc.Span{
		Format:  disc.Format{Stride: stride, Size: min(size, sector.RawSize)},
		File:    r.file,
		Offset:  entry.Offset,
		Length:  r.file.Size - entry.Offset,
		Number:  int(entry.Point),
		Session: session,
		Audio:   entry.Mode&modeBits == audioMode,
		Gap:     max(int(entry.First)-r.end, 0),
	})
	r.end = max(int(entry.First), r.end)
	return true
}
