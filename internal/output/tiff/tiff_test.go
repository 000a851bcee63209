package tiff_test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"image"
	"slices"
	"testing"

	other "golang.org/x/image/tiff"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output/tiff"
)

func pixelsOf(data []byte) ([]byte, error) {
	file, err := tiff.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return file.Pixels()
}

func TestAnotherWritersFiles(t *testing.T) {
	img := image.NewNRGBA64(image.Rect(0, 0, 5, 3))
	var want []byte
	for i := 0; i < len(img.Pix); i += 2 {
		img.Pix[i], img.Pix[i+1] = byte(i), byte(200-i)
		if i%8 < 6 { // the fourth channel is left out
			want = append(want, byte(200-i), byte(i))
		}
	}
	for _, compression := range []other.CompressionType{other.Uncompressed, other.Deflate} {
		var file bytes.Buffer
		testenv.Check(t, other.Encode(&file, img, &other.Options{Compression: compression}))
		if got, err := pixelsOf(file.Bytes()); err != nil || !bytes.Equal(got, want) {
			t.Errorf("compression %d: % x, %v", compression, got, err)
		}
		if _, err := pixelsOf(file.Bytes()[:file.Len()/2]); err == nil {
			t.Error("half a file was read")
		}
	}
	if _, err := pixelsOf([]byte("\x89PNG and so on and on")); !errors.Is(err, tiff.ErrFormat) {
		t.Errorf("got %v", err)
	}
}

// form is one of the ways to store the same picture.
type form struct {
	order     binary.AppendByteOrder
	word      int // the size of an offset: 8 makes a BigTIFF
	planes    int // 1, or 4 for a plane for each channel
	tileWidth int // 0 for strips
}

const width, height, channels = 5, 3, 4

func sampleAt(x, y, channel int) uint16 { return uint16(0x1000*channel + 0x100*y + x + 1) }

// blocks returns the picture's strips or tiles, each of one row.
func (f form) blocks() (blocks [][]byte) {
	blockWidth, samples := cmp.Or(f.tileWidth, width), channels/f.planes
	for plane := range f.planes {
		for y := range height {
			for left := 0; left < width; left += blockWidth {
				var block []byte
				for i := range blockWidth * samples {
					block = f.order.AppendUint16(block, sampleAt(left+i/samples, y, plane+i%samples))
				}
				blocks = append(blocks, block)
			}
		}
	}
	return blocks
}

// encode returns an uncompressed file of 16 bits. Every number in its directory has the size of an offset.
func (f form) encode() []byte {
	appendWord := func(b []byte, v int) []byte { return f.order.AppendUint32(b, uint32(v)) }
	file, fieldType := f.order.AppendUint16([]byte("II"), 42), uint16(4)
	if f.word == 8 {
		appendWord = func(b []byte, v int) []byte { return f.order.AppendUint64(b, uint64(v)) }
		file, fieldType = append(f.order.AppendUint16(f.order.AppendUint16(file[:2], 43), 8), 0, 0), 16
	}
	if f.order == binary.BigEndian {
		copy(file, "MM")
	}
	var data, offsets, sizes []byte
	blocks, dataAt := f.blocks(), 2*f.word
	for _, block := range blocks {
		offsets, sizes, data = appendWord(offsets, dataAt+len(data)), appendWord(sizes, len(block)), append(data, block...)
	}
	offsetsAt, sizesAt := dataAt+len(data), dataAt+len(data)+len(offsets)
	type entry struct{ tag, count, value int }
	entries := []entry{{256, 1, width}, {257, 1, height}, {258, 1, 16}, {277, 1, channels}, {284, 1, min(f.planes, 2)}}
	if f.tileWidth == 0 {
		entries = append(entries, entry{278, 1, 1}, entry{273, len(blocks), offsetsAt}, entry{279, len(blocks), sizesAt})
	} else {
		entries = append(entries, entry{322, 1, f.tileWidth}, entry{323, 1, 1},
			entry{324, len(blocks), offsetsAt}, entry{325, len(blocks), sizesAt})
	}
	file = slices.Concat(appendWord(file, sizesAt+len(sizes)), data, offsets, sizes)
	if f.word == 8 {
		file = appendWord(file, len(entries))
	} else {
		file = f.order.AppendUint16(file, uint16(len(entries)))
	}
	for _, e := range entries {
		file = f.order.AppendUint16(f.order.AppendUint16(file, uint16(e.tag)), fieldType)
		file = appendWord(appendWord(file, e.count), e.value)
	}
	return appendWord(file, 0)
}

func TestTheFormsThatScannersWrite(t *testing.T) {
	var want []byte
	for i := range 3 * width * height { // the fourth channel, which would be infrared, is left out
		want = binary.LittleEndian.AppendUint16(want, sampleAt(i/3%width, i/3/width, i%3))
	}
	for name, f := range map[string]form{
		"big-endian":               {order: binary.BigEndian, word: 4, planes: 1},
		"BigTIFF":                  {order: binary.LittleEndian, word: 8, planes: 1},
		"planar":                   {order: binary.LittleEndian, word: 4, planes: channels},
		"tiles that pass the edge": {order: binary.LittleEndian, word: 4, planes: 1, tileWidth: 2},
		"all of those":             {order: binary.BigEndian, word: 8, planes: channels, tileWidth: 2},
	} {
		t.Run(name, func(t *testing.T) {
			data := f.encode()
			if got, err := pixelsOf(data); err != nil || !bytes.Equal(got, want) {
				t.Errorf("got % x, %v", got, err)
			}
			for extra, ends := range map[int]bool{0: true, 1: false} {
				file, err := tiff.Open(bytes.NewReader(append(data, 0)), int64(len(data)+extra))
				if err != nil || file.EndsWithItsContent() != ends {
					t.Errorf("%d bytes after its end are misjudged (%v)", extra, err)
				}
			}
		})
	}
}
