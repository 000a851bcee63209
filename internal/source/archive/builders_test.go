package archive

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/flate"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/volume"
)

// payload is the usual content of a member. It is longer than HeadSize, and does not compress.
var payload = func() []byte {
	b := make([]byte, 100_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}()

// program is a Windows program that contains the bare signatures of both kinds of archive, as an unpacker does.
var program = append([]byte("MZ"+localSignature+sevenZipSignature), make([]byte, 30_000)...)

func inMemory(name string, data []byte) *volume.File {
	return &volume.File{Path: name, Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}
}

func noSibling(string) *volume.File { return nil }

// spy calls onRead with the end of each read, and fails the read if that returns an error.
type spy struct {
	io.ReaderAt
	onRead func(end int64) error
}

func (s spy) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.onRead(offset + int64(len(p))); err != nil {
		return 0, err
	}
	return s.ReaderAt.ReadAt(p, offset)
}

// open returns an Unpacker that lasts as long as the test, and the members of an archive.
func open(t *testing.T, packed []byte, opts volume.Options) (*Unpacker, []*volume.File) {
	t.Helper()
	u := NewUnpacker(opts)
	t.Cleanup(u.Close)
	members, err := u.Members(Recognise(inMemory("d", packed), noSibling))
	testenv.Check(t, err)
	return u, members
}

func membersOf(t *testing.T, packed []byte) []*volume.File {
	t.Helper()
	_, members := open(t, packed, volume.Options{})
	return members
}

func readAll(member *volume.File) ([]byte, error) {
	return volume.ReadUpTo(member, 0, int(member.Size))
}

// entry is a member for the builders below. The fields after data make the archive lie about it.
type entry struct {
	name string
	data []byte

	hasWrongCRC bool
	hasNoCRC    bool
	statedSize  uint64 // unless 0
}

func (e entry) size() uint64 { return cmp.Or(e.statedSize, uint64(len(e.data))) }

func (e entry) crc() uint32 {
	switch {
	case e.hasNoCRC:
		return 0
	case e.hasWrongCRC:
		return ^crc32.ChecksumIEEE(e.data)
	}
	return crc32.ChecksumIEEE(e.data)
}

// pack returns data as the method zip.Store or zip.Deflate keeps it.
func pack(method uint16, data []byte) []byte {
	if method == zip.Store || len(data) == 0 {
		return data
	}
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.BestSpeed) // none of this can fail in memory
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

// rawZip returns a ZIP with these headers, each followed by the packed bytes of the same index.
func rawZip(headers []zip.FileHeader, packed [][]byte) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for i, header := range headers {
		header.CompressedSize64 = uint64(len(packed[i]))
		member, _ := w.CreateRaw(&header) // none of this can fail in memory
		_, _ = member.Write(packed[i])
	}
	_ = w.Close()
	return file.Bytes()
}

func zipOf(method uint16, entries ...entry) []byte {
	var headers []zip.FileHeader
	var packed [][]byte
	for _, e := range entries {
		headers = append(
			headers,
			zip.FileHeader{Name: e.name, Method: method, CRC32: e.crc(), UncompressedSize64: e.size()},
		)
		packed = append(packed, pack(method, e.data))
	}
	return rawZip(headers, packed)
}

// zipWithHeader returns a ZIP that stores data under a header, whose size and CRC it fills in.
func zipWithHeader(header zip.FileHeader, data []byte) []byte {
	header.CRC32, header.UncompressedSize64 = crc32.ChecksumIEEE(data), uint64(len(data))
	return rawZip([]zip.FileHeader{header}, [][]byte{data})
}

// sevenZipOf returns a 7z with one solid stream for each list of entries, packed by zip.Store or zip.Deflate.
func sevenZipOf(method uint16, streams ...[]entry) []byte {
	number := func(b []byte, n uint64) []byte { return le.AppendUint64(append(b, 0xff), n) }
	coder := map[uint16]string{zip.Store: "\x01\x00", zip.Deflate: "\x03\x04\x01\x08"}[method]
	var body, packedSizes, coders, streamSizes, counts, sizes, crcs, names []byte
	var members uint64
	for _, stream := range streams {
		var content []byte
		var total uint64
		for i, e := range stream {
			content, total, members = append(content, e.data...), total+e.size(), members+1
			if i+1 < len(stream) { // the last has what is left of the stream
				sizes = number(sizes, e.size())
			}
			crcs = le.AppendUint32(crcs, e.crc())
			for _, r := range e.name + "\x00" {
				names = le.AppendUint16(names, uint16(r))
			}
		}
		packed := pack(method, content)
		body, packedSizes = append(body, packed...), number(packedSizes, uint64(len(packed)))
		coders, streamSizes = append(append(coders, 1), coder...), number(streamSizes, total)
		counts = number(counts, uint64(len(stream)))
	}
	const end, header, mainStreams, files, packInfo, unpackInfo, subStreams = 0, 1, 4, 5, 6, 7, 8
	const size, crc, folders, unpackSize, streamCounts, name, allPresent = 9, 10, 11, 12, 13, 17, 1
	count := byte(len(streams))
	list := slices.Concat(
		[]byte{header, mainStreams, packInfo, 0, count, size}, packedSizes, []byte{end},
		[]byte{unpackInfo, folders, count, 0}, coders, []byte{unpackSize}, streamSizes, []byte{end},
		[]byte{subStreams, streamCounts}, counts, []byte{size}, sizes, []byte{crc, allPresent}, crcs, []byte{end, end},
		number([]byte{files}, members), number([]byte{name}, uint64(1+len(names))), []byte{0}, names, []byte{end, end},
	)
	start := le.AppendUint64(le.AppendUint64(nil, uint64(len(body))), uint64(len(list)))
	start = le.AppendUint32(start, crc32.ChecksumIEEE(list))
	signed := le.AppendUint32([]byte(sevenZipSignature+"\x00\x04"), crc32.ChecksumIEEE(start))
	return slices.Concat(signed, start, body, list)
}

// forms are the ways to keep members, each of which is read by other code.
var forms = map[string]func(...entry) []byte{
	"stored ZIP":     func(entries ...entry) []byte { return zipOf(zip.Store, entries...) },
	"compressed ZIP": func(entries ...entry) []byte { return zipOf(zip.Deflate, entries...) },
	"stored 7z":      func(entries ...entry) []byte { return sevenZipOf(zip.Store, entries) },
	"solid 7z":       func(entries ...entry) []byte { return sevenZipOf(zip.Deflate, entries) },
}

// patched returns a copy of data with some bytes at an offset, which counts from the end if it is negative.
func patched(data []byte, at int, patch ...byte) []byte {
	data = slices.Clone(data)
	copy(data[(at+len(data))%len(data):], patch)
	return data
}
