package catalog

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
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
	Label   string // of its disc
	Rights  string // the disc's rights text
	File    *volume.File
	Next    *Picture // by name, on the same disc
	// Rescue is set for a picture that only salvage gives.
	Rescue Rescue
	OnDisc int // how many pictures that disc has

	// Number is its place on its disc, from 1. It is 0 for a picture that is lost and has no number in its name.
	Number int
	// ScanDelay, added to the scan time, puts the picture after those before it that were scanned in the same second.
	ScanDelay time.Duration

	start, size int64 // of the Image Pac within File
	extension   fs.FS
	// view, if set, makes an Image Pac of what is left of one.
	view           func(io.ReaderAt) io.ReaderAt
	extensionFiles []*volume.File
	hasChecksum    bool
	head           *volume.Head
	disc           *Disc
}

// Decoded is the outcome of decoding one resolution.
type Decoded struct {
	// Image is as stored if there is no Err. With one, it is what could be salvaged, or nil.
	Image *decode.Image
	// Err is a *decode.DamageError if the picture is not whole. If a failure
	// to read had a part in that, fault.IsTransient is true of it.
	Err   error
	Doubt *decode.Doubt
}

// Damage returns Err if that is damage.
func (d Decoded) Damage() *decode.DamageError {
	damage, _ := errors.AsType[*decode.DamageError](d.Err)
	return damage
}

// Decode decodes a resolution, into buffer if that is large enough. It reads no more of the file than that needs.
func (p *Picture) Decode(res decode.Resolution, buffer []byte) Decoded {
	return p.decode(res, buffer, func(decoder decode.Decoder, pac io.ReaderAt) (d Decoded) {
		d.Image, d.Err = decoder.Decode(pac, res)
		return d
	})
}

// Examine is Decode that also compares the resolutions with each other, which may raise a doubt.
func (p *Picture) Examine(res decode.Resolution, buffer []byte) Decoded {
	return p.decode(res, buffer, func(decoder decode.Decoder, pac io.ReaderAt) (d Decoded) {
		d.Image, d.Doubt, d.Err = decoder.Examine(pac, res)
		return d
	})
}

// unreadRows is what the decoder calls damage, where a failure to read is the cause.
type unreadRows struct{ *decode.DamageError }

func (u unreadRows) Error() string {
	return u.Resolution.String() + " cannot be read: " + u.Err.Error()
}
func (u unreadRows) Unwrap() error { return u.DamageError }

// decoding is one of the decoder's ways to go through a picture.
type decoding func(decode.Decoder, io.ReaderAt) Decoded

// decode never words a failure to read as damage.
func (p *Picture) decode(res decode.Resolution, buffer []byte, run decoding) Decoded {
	d := p.decodeChecked(res, buffer, run)
	if damage := d.Damage(); damage != nil && fault.IsTransient(damage) {
		d.Err = unreadRows{damage}
	}
	return d
}

func (p *Picture) decodeChecked(res decode.Resolution, buffer []byte, run decoding) Decoded {
	// Base/16 lies within what an archive gives of a member before its CRC is checked, so that is checked first.
	unverified, wrongCRC := p.File.Unverified()
	if wrongCRC != nil && unverified == nil {
		return Decoded{Err: &decode.DamageError{Resolution: res, Err: wrongCRC}}
	}
	d := run(decode.Decoder{Extension: p.extension, Salvage: true, Buffer: buffer}, p.pac(cmp.Or(unverified, p.File)))
	damage := d.Damage()
	if damage != nil { // what could not be read may be all that is wrong
		if i := slices.IndexFunc(damage.ReadErrors, fault.IsTransient); i >= 0 && !fault.IsTransient(damage) {
			damage.Err = fault.WithCause(damage.ReadErrors[i])
		}
		if _, hasCause := errors.AsType[*fault.Error](damage); !hasCause { // so that it still says damage by itself
			damage.Err = fault.New(fault.CauseOf(damage), "%w", damage.Err)
		}
	}
	if wrongCRC == nil || fault.IsTransient(d.Err) {
		return d
	}
	rows := cmp.Or(damage, &decode.DamageError{}).Rows
	return Decoded{Image: d.Image, Err: &decode.DamageError{Resolution: res, Rows: rows, Err: wrongCRC}}
}

// IsVouchedFor reports whether checksums show the picture's bytes to be those that were written.
func (p *Picture) IsVouchedFor() bool { return p.hasChecksum || p.File.Evidence() != volume.Structure }

// VouchedFor returns the picture as one whose file has a checksum of its own that is right, as in an export.
func (p *Picture) VouchedFor() *Picture {
	vouched := *p
	vouched.hasChecksum = true
	return &vouched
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
	data, start := io.NewSectionReader(file, 0, file.Size), int64(0)
	header, err := decode.ReadHeader(data)
	for range maxWrappers {
		if !errors.Is(err, decode.ErrNotImagePac) || data.Size() < minPicture {
			break
		}
		inner, failure := unwrap(data)
		if inner == nil {
			err = cmp.Or(failure, err)
			break
		}
		_, offset, _ := inner.Outer()
		data, start = inner, start+offset
		header, err = decode.ReadHeader(data)
	}
	if failure, ok := errors.AsType[*fault.Error](err); ok && fault.IsTransient(failure) {
		return nil, fmt.Errorf("its header cannot be read: %w", failure)
	}
	if err != nil {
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
