package archive

import (
	"hash/crc32"
	"io"
	"os"

	"pcdfs/internal/source/scratch"
)

// copyWithCRC copies exactly size bytes, and returns their CRC-32. If the input ends early, what came before is still
// written. It calls step, unless that is nil, with the length of each piece that it has copied.
func copyWithCRC(to io.Writer, from io.Reader, size int64, step func(int64)) (uint32, error) {
	sum, buffer := crc32.NewIEEE(), make([]byte, min(size, 256<<10))
	for size > 0 {
		piece := buffer[:min(size, int64(len(buffer)))]
		n, failure := io.ReadFull(from, piece)
		if _, err := to.Write(piece[:n]); err != nil {
			return 0, scratch.Failure(err)
		}
		if failure != nil {
			return 0, failure
		}
		sum.Write(piece)
		size -= int64(len(piece))
		if step != nil {
			step(int64(len(piece)))
		}
	}
	return sum.Sum32(), nil
}

// progressOf returns the functions that report progress in unpacking total bytes: call step with the length of each
// piece, and end when the work stops for any reason. For a small file nothing is reported, and step is nil.
func (u *Unpacker) progressOf(name string, total int64) (step func(int64), end func()) {
	const worthReporting = 32 << 20
	if u.progress == nil || total < worthReporting {
		return nil, func() {}
	}
	var done int64
	step = func(n int64) {
		done += n
		if done < total {
			u.progress(name, done, total)
		}
	}
	return step, func() { u.progress(name, total, total) }
}

// inScratch returns a temporary file that fill has written.
func inScratch(fill func(*os.File) error) (*unpacked, error) {
	file, err := scratch.File()
	if err != nil {
		return nil, err
	}
	if err := fill(file); err != nil {
		_ = file.Close()
		return nil, err
	}
	return &unpacked{ReaderAt: file}, nil
}
