// Package chd reads the content of CHD files, version 5: MAME's "compressed hunks of data".
//
// The content is cut into hunks of equal size, and each is compressed by itself with one of up to four codecs. A map
// says where each hunk lies, how it is stored and what its CRC is. A linked list of metadata describes the tracks.
package chd

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"pcdfs/cache"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
)

// Signature starts every CHD file.
const Signature = "MComprHD"

const (
	maxSize     = 5 << 30
	maxHunkSize = 1 << 20
	maxHunks    = 1 << 20
	maxMetadata = 1000
)

var (
	be         = binary.BigEndian
	errCorrupt = fault.New(fault.CorruptImage, "the CHD file is cut short or corrupt")
)

// File is an open CHD file. It is safe for concurrent use.
type File struct {
	// Size is the length of the content.
	Size int64
	// Tracks is the description of each CD track, such as "TRACK:1 TYPE:MODE1 …".
	Tracks []string

	r         io.ReaderAt
	cache     *Cache
	codecs    [4]string
	mapAt     int64
	hunkSize  int
	hunkCount int
}

type hunkKey struct {
	file *File
	hunk int
}

// Cache holds maps and unpacked hunks. The files of a source share one, so that
// a thousand open discs take no more memory than a few.
type Cache struct {
	maps   *cache.Cache[*File, []hunkEntry]
	hunks  *cache.Cache[hunkKey, []byte]
	onOpen func()
}

// NewCache returns a cache of up to size bytes. It calls onOpen whenever a file is opened with it.
func NewCache(size int64, onOpen func()) *Cache {
	return &Cache{cache.New[*File, []hunkEntry](size*2/3, nil), cache.New[hunkKey, []byte](size/3, nil), onOpen}
}

// readAt returns n bytes at offset. If the file does not have them, it is corrupt.
func readAt(r io.ReaderAt, offset int64, n int) ([]byte, error) {
	b := make([]byte, n)
	got, err := r.ReadAt(b, offset)
	switch {
	case got == n:
		return b, nil
	case offset < 0 || errors.Is(err, io.EOF):
		return nil, errCorrupt
	}
	return nil, err
}

// header starts the file.
type header struct {
	_                 [12]byte // the signature, and this header's length
	Version           uint32
	Codecs            [4][4]byte
	Size              uint64 // of the content
	MapAt, MetadataAt int64
	HunkSize          uint32
	_                 [44]byte
	ParentSum         [20]byte
}

// metadataHeader starts an entry of the list that describes the tracks.
type metadataHeader struct {
	Tag            [4]byte
	FlagsAndLength uint32
	NextAt         int64
}

// readRecord decodes a big-endian struct at offset, and returns it with the offset after it.
func readRecord[T any](r io.ReaderAt, offset int64) (record T, end int64, err error) {
	data, err := readAt(r, offset, binary.Size(record))
	if err == nil {
		_, err = binary.Decode(data, be, &record)
	}
	return record, offset + int64(len(data)), err
}

// Open reads the header, the track list and the map of hunks.
func Open(r io.ReaderAt, cache *Cache) (*File, error) {
	h, _, err := readRecord[header](r, 0)
	switch hunkSize := uint64(h.HunkSize); {
	case err != nil:
		return nil, err
	case h.Version != 5:
		return nil, fault.New(fault.OtherFormat, "CHD version %d is not supported", h.Version).
			Advise("convert it with `chdman copy -i OLD -o NEW`")
	case h.ParentSum != [20]byte{}:
		return nil, fault.New(fault.OtherFormat, "this CHD needs a parent file").
			Advise("join them with `chdman copy -ip PARENT -i THIS -o NEW`")
	case h.Size > maxSize || hunkSize == 0 || hunkSize > maxHunkSize || h.Size/hunkSize > maxHunks:
		return nil, fault.New(fault.CorruptImage, "the CHD header is corrupt, or is not that of a CD")
	}
	f := &File{r: r, cache: cache, Size: int64(h.Size), mapAt: h.MapAt, hunkSize: int(h.HunkSize)}
	f.hunkCount = int((f.Size + int64(f.hunkSize) - 1) / int64(f.hunkSize))
	for i, name := range h.Codecs {
		f.codecs[i] = string(bytes.Trim(name[:], "\x00"))
	}
	if err := f.readTracks(h.MetadataAt); err != nil {
		return nil, err
	}
	cache.onOpen()
	_, err = f.entries()
	return f, err
}

// readTracks follows the list of metadata from the offset at, and keeps the entries that describe CD tracks.
func (f *File) readTracks(at int64) error {
	const lengthBits, longestLine = 0xFFFFFF, 1024
	for count := 0; at != 0; count++ {
		h, lineAt, err := readRecord[metadataHeader](f.r, at)
		if err != nil {
			return err
		}
		if count == maxMetadata {
			return errCorrupt
		}
		if slices.Contains([]string{"CHT2", "CHTR"}, string(h.Tag[:])) {
			line, err := readAt(f.r, lineAt, min(int(h.FlagsAndLength&lengthBits), longestLine))
			if err != nil {
				return err
			}
			f.Tracks = append(f.Tracks, string(bytes.TrimRight(line, "\x00")))
		}
		at = h.NextAt
	}
	return nil
}

// getShared returns a value from a cache, and releases it at once. That is safe because these caches never reuse the
// memory of a value that they evict.
func getShared[K comparable, V any](c *cache.Cache[K, V], key K, weight int, load func() (V, error)) (V, error) {
	value, release, err := c.Get(context.Background(), key, int64(weight)+256, load)
	if err == nil {
		release()
	}
	return value, err
}

// entries returns the map of hunks, which is read again if the cache has evicted it.
func (f *File) entries() ([]hunkEntry, error) {
	const entrySize = 16
	return getShared(f.cache.maps, f, entrySize*f.hunkCount, f.readMap)
}

// ReadAt reads the content, unpacking hunks in parallel and checking each.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 || offset >= f.Size {
		return 0, io.EOF
	}
	entries, err := f.entries()
	if err != nil {
		return 0, err
	}
	n, size := int(min(int64(len(p)), f.Size-offset)), int64(f.hunkSize)
	first := int(offset / size)
	failures := make([]error, int((offset+int64(n)+size-1)/size)-first)
	parallel.For(len(failures), func(i int) {
		hunk := first + i
		if entries[hunk].kind == kindCopy {
			hunk = int(entries[hunk].offset)
		}
		data, err := getShared(f.cache.hunks, hunkKey{f, hunk}, f.hunkSize,
			func() ([]byte, error) { return f.unpack(entries[hunk]) })
		if err != nil {
			failures[i] = fmt.Errorf("CHD hunk %d: %w", hunk, err)
			return
		}
		start := int64(first+i)*size - offset
		copy(p[max(start, 0):n], data[max(-start, 0):])
	})
	for i, err := range failures {
		if err != nil {
			return int(max(int64(first+i)*size-offset, 0)), err
		}
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
