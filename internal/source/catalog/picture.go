package catalog

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// Picture is one Image Pac.
type Picture struct {
	Name    string // in the tree
	Path    string // in the source
	Header  decode.Header
	Best    decode.Resolution
	ModTime time.Time
	Serial  string // of its disc
	Rights  string // the disc's rights text
	File    *volume.File
	Next    *Picture // by name, on the same disc
	// Rescue is set for a picture that only salvage gives.
	Rescue Rescue
	OnDisc int // how many pictures that disc has

	start, size int64 // of the Image Pac within File
	extension   fs.FS
	// view, if set, makes an Image Pac of what is left of one.
	view           func(io.ReaderAt) io.ReaderAt
	extensionFiles []*volume.File
}

// Care is how hard a decode looks for damage.
type Care bool

// Quick makes the checks that need no more of the file. Thorough also compares the resolutions.
const (
	Quick    Care = false
	Thorough Care = true
)

// Decode decodes the picture, into buffer if that is large enough. A picture that is
// not whole gives a *decode.DamageError, and with it whatever could be salvaged.
// If a failure to read had a part in that, fault.IsTransient is true of the error.
func (p *Picture) Decode(res decode.Resolution, care Care, buffer []byte) (*decode.Image, error) {
	// Base/16 lies within what an archive gives of a member before its CRC is checked.
	unverified, verdict := p.File.Unverified()
	if verdict == nil {
		return p.decodeFrom(p.File, res, care, buffer)
	}
	damage := &decode.DamageError{Resolution: res, Err: verdict}
	if unverified == nil {
		return nil, damage
	}
	img, err := p.decodeFrom(unverified, res, care, buffer)
	if found, ok := errors.AsType[*decode.DamageError](err); ok {
		damage.Rows = found.Rows
	}
	if fault.IsTransient(err) {
		return img, err
	}
	return img, damage
}

func (p *Picture) decodeFrom(
	from *volume.File,
	res decode.Resolution,
	care Care,
	buffer []byte,
) (*decode.Image, error) {
	file := &volume.Watched{ReaderAt: from}
	decoder := decode.Decoder{Extension: p.extension, Salvage: true, CrossCheck: care == Thorough, Buffer: buffer}
	img, err := decoder.Decode(p.pac(file), res)
	if damage, ok := errors.AsType[*decode.DamageError](err); ok && !fault.IsTransient(err) && file.Err() != nil {
		damage.Err = file.Err()
	}
	return img, err
}

// pac returns the Image Pac in the picture's file.
func (p *Picture) pac(file io.ReaderAt) io.ReaderAt {
	pac := io.NewSectionReader(file, p.start, p.size)
	if p.view != nil {
		return p.view(pac)
	}
	return pac
}

// Files returns the picture's own file, and then its 64Base files.
func (p *Picture) Files() []*volume.File { return append([]*volume.File{p.File}, p.extensionFiles...) }

// HeaderSum returns a SHA-256 of what the header says.
func (p *Picture) HeaderSum() string {
	h := p.Header
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%d %d %d %d %q %q",
		h.Rotation, h.Highest, h.Scanned.Unix(), h.Modified.Unix(), h.Scanner.Serial, h.Photofinisher)))
}

// PartSum returns the SHA-256 of what the file stores for a resolution, without what that is built on.
func (p *Picture) PartSum(res decode.Resolution) (string, error) {
	end := p.Header.FileSize(res)
	start := end - int64(res.Bytes())
	if res > decode.Base {
		start = p.Header.FileSize(res - 1)
	}
	parts := []*io.SectionReader{io.NewSectionReader(p.pac(p.File), start, max(end-start, 0))}
	if res == decode.Base64x {
		parts = nil
		for _, file := range p.extensionFiles {
			parts = append(parts, io.NewSectionReader(file, 0, file.Size))
		}
	}
	buffer, sum := sumBuffers.Get(), sha256.New()
	defer sumBuffers.Put(buffer)
	for _, part := range parts {
		if n, err := io.CopyBuffer(sum, part, parallel.Resize(buffer, 256<<10)); n < part.Size() {
			return "", cmp.Or(err, io.ErrUnexpectedEOF)
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), nil
}

var sumBuffers parallel.Pool[[]byte]

// maxLoaded is more than any Image Pac needs.
const maxLoaded = 32 << 20

// Load returns the picture with its file read into buffer, so that it can be
// decoded and copied without reading, or failing to read, any sector twice.
func (p *Picture) Load(buffer *[]byte) *Picture {
	if p.File.Size > maxLoaded {
		return p
	}
	loaded := *p
	loaded.File = p.File.Load(buffer)
	return &loaded
}

// Suspect says what is wrong with a resolution as far as the header and the directory show, if anything.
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

const (
	// minPicture reaches the end of the header, and smallestPicture that of Base.
	minPicture      = decode.SignatureOffset + sector.DataSize
	smallestPicture = 384 * sector.DataSize
	// maxWrappers allows for a PICT file that was then packed for download.
	maxWrappers = 2
)

// readPicture returns decode.ErrNotImagePac for a file that holds none.
func readPicture(file *volume.File) (*Picture, error) {
	source := &volume.Watched{ReaderAt: file}
	data, start := io.NewSectionReader(source, 0, file.Size), int64(0)
	header, err := decode.ReadHeader(data)
	for range maxWrappers {
		if !errors.Is(err, decode.ErrNotImagePac) || data.Size() < minPicture {
			break
		}
		head := volume.Peek(data, 0, wrapperHead)
		if len(head) < wrapperHead {
			break
		}
		data = unwrap(data, head)
		if data == nil {
			break
		}
		_, offset, _ := data.Outer()
		start += offset
		header, err = decode.ReadHeader(data)
	}
	switch {
	case err != nil && source.Err() != nil:
		return nil, fmt.Errorf("its header cannot be read: %w", source.Err())
	case err != nil:
		return nil, err
	}
	p := &Picture{
		Header:  header,
		Best:    header.Highest,
		ModTime: header.Scanned,
		File:    file,
		start:   start,
		size:    data.Size(),
	}
	if p.ModTime.IsZero() {
		p.ModTime = file.ModTime
	}
	return p, nil
}
