package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// These are offsets in an Image Pac. A file shorter than endOfBase16 has no room for a picture
// at any resolution, and one shorter than endOfBase is no whole Image Pac.
const (
	endOfHeader = decode.SignatureOffset + sector.DataSize
	endOfBase16 = 23 * sector.DataSize
	endOfBase   = 384 * sector.DataSize
)

// Picture is one Image Pac: a photograph in several resolutions, as a Photo CD stores it.
type Picture struct {
	Name    string // in the mount, with no extension
	Path    string // in the source
	Header  decode.Header
	Best    decode.Resolution // Header.Highest, or 64Base if it has the files for that
	ModTime time.Time         // when it was scanned, or else the time of its file
	Serial  string            // of its disc
	Label   string            // of its disc
	Rights  string            // the rights text that its header refers to
	File    *volume.File
	Next    *Picture // the next by name on the same disc, or nil
	OnDisc  int      // how many pictures that disc has
	// Rescue is set for a picture that only salvage gives.
	Rescue Rescue

	// Number is its position on its disc, from 1. It is 0 for a picture that is lost and has no number in its name.
	Number int
	// ScanDelay, added to the scan time, puts the picture after those before it that were scanned in the same second.
	ScanDelay time.Duration

	start, size int64 // of the Image Pac within File, which may be a wrapper
	// reconstruct, if set, makes an Image Pac of what is not one: a file with no header, or a disc's overview.
	reconstruct    func(io.ReaderAt) io.ReaderAt
	extension      fs.FS // the 64BASE folder, or nil
	extensionFiles []*volume.File
	hasChecksum    bool // see VouchedFor
	head           *volume.Head
	disc           *Disc
}

// readPicture reads the header of the Image Pac in a file. It returns decode.ErrNotImagePac if the file holds none.
func readPicture(file *volume.File) (*Picture, error) {
	p := &Picture{File: file}
	err := p.findHeader()
	if failure, hasCause := errors.AsType[*fault.Error](err); hasCause && fault.IsTransient(failure) {
		return nil, fmt.Errorf("its header cannot be read: %w", failure)
	}
	if err != nil {
		return nil, err
	}
	p.Best, p.ModTime = p.Header.Highest, p.Header.Scanned
	if p.ModTime.IsZero() {
		p.ModTime = file.ModTime
	}
	return p, nil
}

// findHeader sets the picture's Header, start and size. It looks at the start of File, and then inside Mac wrappers.
func (p *Picture) findHeader() (err error) {
	const maxWrappers = 2 // a PICT file that was then packed for download
	data := io.NewSectionReader(p.File, 0, p.File.Size)
	for wrappers := 0; ; wrappers++ {
		p.size = data.Size()
		p.Header, err = decode.ReadHeader(data)
		if !errors.Is(err, decode.ErrNotImagePac) || p.size < endOfHeader || wrappers == maxWrappers {
			return err
		}
		inner, failure := unwrap(data)
		if inner == nil {
			return cmp.Or(failure, err)
		}
		_, offset, _ := inner.Outer()
		data, p.start = inner, p.start+offset
	}
}

// imagePac returns the Image Pac within content, which is the picture's file or a stand-in for it.
func (p *Picture) imagePac(content io.ReaderAt) io.ReaderAt {
	pac := io.NewSectionReader(content, p.start, p.size)
	if p.reconstruct != nil {
		return p.reconstruct(pac)
	}
	return pac
}

// Files returns the picture's own file, and then its 64Base files.
func (p *Picture) Files() []*volume.File { return append([]*volume.File{p.File}, p.extensionFiles...) }

// HasHeader reports whether the header is the picture's own, and not one that salvage made up.
func (p *Picture) HasHeader() bool { return p.reconstruct == nil }

// IsVouchedFor reports whether checksums show the picture's bytes to be those that were written.
func (p *Picture) IsVouchedFor() bool { return p.hasChecksum || p.File.Evidence() != volume.Structure }

// VouchedFor returns a copy of the picture for which IsVouchedFor is true. It is for a
// caller who has compared the file with a checksum of its own, as an export has.
func (p *Picture) VouchedFor() *Picture {
	vouched := *p
	vouched.hasChecksum = true
	return &vouched
}

// Suspect returns what is wrong with a resolution as far as the header and the directory show, or nil.
// It reads nothing, so nil does not mean that the resolution is whole.
func (p *Picture) Suspect(res decode.Resolution) error {
	switch {
	case p.Header.Interleaved:
		return fault.New(fault.OtherFormat, "audio is interleaved with this picture, which is not supported")
	case p.size < p.Header.FileSize(res):
		return fault.New(fault.FileCutShort, "the file is cut short")
	case p.File.Sectors != nil && res == p.Best:
		return p.File.Sectors.Absent()
	}
	return nil
}
