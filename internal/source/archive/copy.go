package archive

import (
	"hash/crc32"
	"io"

	"pcdfs/internal/source/scratch"
)

// checkedCopy copies exactly size bytes, and returns their CRC. It calls step, if set, with each count.
func checkedCopy(to io.Writer, from io.Reader, size int64, step func(int64)) (uint32, error) {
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

// counter returns the functions that report on unpacking total bytes: step as it goes, and end at the last.
func (u *Unpacker) counter(name string, total int64) (step func(int64), end func()) {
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
