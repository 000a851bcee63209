package catalog

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"

	"pcdfs/decode"
	"pcdfs/internal/parallel"
)

// These sums tell whether two files hold the same photograph. Exports store them, so they must never change.

// HeaderSum returns a SHA-256, in hexadecimal, of the header's fields that identify the scan.
func (p *Picture) HeaderSum() string {
	h := p.Header
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%d %d %d %d %q %q",
		h.Rotation, h.Highest, h.Scanned.Unix(), h.Modified.Unix(), h.Scanner.Serial, h.Photofinisher)))
}

var sumBuffers parallel.Pool[[]byte]

// PartSum returns the SHA-256, in hexadecimal, of the bytes that are stored for one resolution.
// The lower resolutions that it is built on are not included.
func (p *Picture) PartSum(res decode.Resolution) (string, error) {
	buffer, sum := sumBuffers.Get(), sha256.New()
	defer sumBuffers.Put(buffer)
	for _, section := range p.storedBytes(res) {
		if n, err := io.CopyBuffer(sum, section, parallel.Resize(buffer, 256<<10)); n < section.Size() {
			return "", cmp.Or(err, io.ErrUnexpectedEOF)
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), nil
}

// storedBytes returns the parts of the picture's files that hold one resolution.
func (p *Picture) storedBytes(res decode.Resolution) (sections []*io.SectionReader) {
	if res == decode.Base64x {
		for _, file := range p.extensionFiles {
			sections = append(sections, io.NewSectionReader(file, 0, file.Size))
		}
		return sections
	}
	end := p.Header.FileSize(res)
	start := end - int64(res.Bytes()) // up to Base, pixels are stored as they are
	if res > decode.Base {
		start = p.Header.FileSize(res - 1)
	}
	return []*io.SectionReader{io.NewSectionReader(p.imagePac(p.File), start, max(end-start, 0))}
}
