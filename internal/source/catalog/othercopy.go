package catalog

import (
	"cmp"

	"pcdfs/decode"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// An export compares and merges copies of one picture, any of which may be damaged. These functions serve that.

// PictureIn returns the picture in a file or, if its header is lost, what is left of it. See WithFile.
func PictureIn(file *volume.File) *Picture { return new(Picture).WithFile(file) }

// WithFile returns a picture with p's name, disc and 64Base files, whose content is read from file. If that has
// lost its header, one is rebuilt. If none can be rebuilt, decoding the picture fails, but Sector still works.
func (p *Picture) WithFile(file *volume.File) *Picture {
	other := *p
	other.File, other.hasChecksum = file, false
	if file != p.File {
		other.head = nil // the file is not on the source, and need not wait for its drive
	}
	if intact, err := readPicture(file); err == nil {
		other.Header, other.ModTime, other.start, other.size = intact.Header, intact.ModTime, intact.start, intact.size
		other.reconstruct, other.Rescue = nil, ""
	} else {
		other.start, other.size = 0, file.Size
		other.reconstruct, other.Rescue = decode.WithRebuiltHeader, FromAttributes
		if other.Header, err = decode.ReadHeader(other.imagePac(file)); err != nil {
			other.Header.Highest = decode.Base // the least that any Image Pac has
		}
	}
	other.Best = other.Header.Highest
	if other.extension != nil && other.Best == decode.Base16x {
		other.Best = decode.Base64x
	}
	return &other
}

// Sector returns one sector of the Image Pac, counted from 0, or nil if it cannot be read.
// A member of an archive whose CRC is wrong gives its sectors as they unpack.
func (p *Picture) Sector(index int) []byte {
	unverified, _ := p.File.Unverified()
	data := make([]byte, sector.DataSize)
	if n, _ := p.imagePac(cmp.Or(unverified, p.File)).ReadAt(data, int64(index)*sector.DataSize); n < len(data) {
		return nil
	}
	return data
}
