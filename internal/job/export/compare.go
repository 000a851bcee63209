package export

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
)

// holds reports whether a file has exactly the bytes that write would give it. It needs no disk space.
func (d *disk) holds(name string, write writeFunc) bool {
	info, err := d.root.Lstat(name)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := d.root.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	c := &comparer{file: file}
	return write(c) == nil && c.end == info.Size()
}

// comparer is a writer that compares what it is given with a file, and fails at the first difference.
type comparer struct {
	file io.ReaderAt
	// end is the size that the writes so far would give a file.
	end    int64
	buffer [64 << 10]byte
}

var errDifferent = errors.New("the bytes differ")

func (c *comparer) WriteAt(p []byte, offset int64) (int, error) {
	for done := 0; done < len(p); {
		want := p[done:min(done+len(c.buffer), len(p))]
		n, _ := c.file.ReadAt(c.buffer[:len(want)], offset+int64(done)) // what cannot be read is not the same
		if !bytes.Equal(c.buffer[:n], want) {
			return 0, errDifferent
		}
		done += n
	}
	c.end = max(c.end, offset+int64(len(p)))
	return len(p), nil
}

// maxCompared is the limit of readWhole. It is more than any original or rendering of a picture needs.
const maxCompared = 200 << 20

// readWhole returns a file's content. It returns nil if that cannot be read, is not a regular file, or
// is too large to be a picture's.
func readWhole(dir fs.FS, name string) []byte {
	if info, err := fs.Stat(dir, name); err != nil || !info.Mode().IsRegular() || info.Size() > maxCompared {
		return nil
	}
	data, err := fs.ReadFile(dir, name)
	if err != nil {
		return nil
	}
	return data
}
