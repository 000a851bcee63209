package catalog

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/disc"
)

// Picture is one Image Pac.
type Picture struct {
	Name    string // in the tree
	Path    string // in the source
	Header  decode.Header
	Best    decode.Resolution
	ModTime time.Time
	Rights  string // the disc's rights text
	File    *disc.File
	Next    *Picture // by name, on the same disc
	OnDisc  int      // how many pictures that disc has

	data      *io.SectionReader
	extension fs.FS
}

// Decode decodes the picture, into buffer if that is large enough. A damaged
// picture gives a *decode.DamageError, and with it whatever could be salvaged.
func (p *Picture) Decode(res decode.Resolution, buffer []byte) (*decode.Image, error) {
	return decode.Decoder{Extension: p.extension, Salvage: true, Buffer: buffer}.Decode(p.data, res)
}

// Suspect says what is wrong with a resolution as far as the header shows, if anything.
func (p *Picture) Suspect(res decode.Resolution) string {
	switch {
	case p.Header.Interleaved:
		return "audio is interleaved with this picture, which is not supported; keep the original file"
	case p.data.Size() < p.Header.FileSize(res):
		return "the file is cut short; `pcdfs verify` says which resolutions are whole"
	}
	return ""
}

const (
	headerOffset = 2048
	minPicture   = 2 * headerOffset
	// pictSearch is how far into a PICT file the picture may start.
	pictSearch = 1 << 20
)

// readPicture returns decode.ErrNotImagePac for a file that holds none.
func readPicture(file *disc.File) (*Picture, error) {
	data := io.NewSectionReader(file, 0, file.Size)
	header, err := decode.ReadHeader(data)
	if errors.Is(err, decode.ErrNotImagePac) && file.Size >= minPicture {
		if start, ok := findInPICT(file); ok {
			data = io.NewSectionReader(file, start, file.Size-start)
			header, err = decode.ReadHeader(data)
		}
	}
	if err != nil {
		return nil, err
	}
	p := &Picture{Header: header, Best: header.Highest, ModTime: header.Scanned, File: file, data: data}
	if p.ModTime.IsZero() {
		p.ModTime = file.ModTime
	}
	return p, nil
}

// findInPICT finds the Image Pac that follows QuickTime's codec name kpcd in a
// version 2 PICT, with or without the 512 bytes that files begin with.
func findInPICT(file *disc.File) (start int64, ok bool) {
	const version2 = "\x00\x11\x02\xff"
	head := make([]byte, 526)
	if n, _ := file.ReadAt(head, 0); n < len(head) || string(head[10:14]) != version2 && string(head[522:]) != version2 {
		return 0, false
	}
	head = make([]byte, min(file.Size, pictSearch))
	n, _ := file.ReadAt(head, 0) // what was read is searched
	codec := bytes.Index(head[:n], []byte("kpcd"))
	if codec < 0 || codec+headerOffset > n {
		return 0, false
	}
	at := bytes.Index(head[codec+headerOffset:n], []byte("PCD_IPI"))
	return int64(codec + at), at >= 0
}
