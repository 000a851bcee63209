package catalog

import (
	"cmp"

	"pcdfs/decode"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// PictureIn returns the picture in a file or, if its header is lost, what is left of it.
func PictureIn(file *volume.File) *Picture { return new(Picture).WithFile(file) }

// WithFile returns the picture as another copy of its file has it. If that has lost its header, the
// picture has a rebuilt one. If none can be rebuilt, it has only its sectors, and decoding it fails.
func (p *Picture) WithFile(file *volume.File) *Picture {
	other := *p
	other.File, other.hasChecksum = file, false
	if file != p.File {
		other.head = nil // it is not on the source
	}
	if read, err := readPicture(file); err == nil {
		other.Header, other.ModTime, other.start, other.size = read.Header, read.ModTime, read.start, read.size
		other.view, other.Rescue = nil, ""
	} else {
		other.start, other.size, other.view, other.Rescue = 0, file.Size, decode.WithRebuiltHeader, FromAttributes
		if other.Header, err = decode.ReadHeader(other.pac(file)); err != nil {
			other.Header.Highest = decode.Base
		}
	}
	other.Best = other.Header.Highest
	if other.extension != nil && other.Best == decode.Base16x {
		other.Best = decode.Base64x
	}
	return &other
}

// HasHeader reports whether the header is the picture's own, and not one that salvage made up.
func (p *Picture) HasHeader() bool { return p.view == nil }

// Sector returns one sector of the Image Pac, or nil if it cannot be read. A member
// of an archive whose CRC is wrong gives its sectors as they unpack.
func (p *Picture) Sector(index int) []byte {
	unchecked, _ := p.File.Unverified()
	data := make([]byte, sector.DataSize)
	if n, _ := p.pac(cmp.Or(unchecked, p.File)).ReadAt(data, int64(index)*sector.DataSize); n < len(data) {
		return nil
	}
	return data
}
