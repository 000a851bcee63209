package chd

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
	"github.com/mewkiz/flac/frame"
	"github.com/ulikunitz/xz/lzma"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// codec decompresses src into dst, which it must fill.
type codec func(dst, src []byte) error

var codecs = map[string]codec{
	"zlib": inflate,
	"lzma": unLZMA,
	"zstd": unZstd,
	"flac": unFLAC,
	"huff": unHuffman,
	"cdzl": cdCodec(inflate, inflate),
	"cdlz": cdCodec(unLZMA, inflate),
	"cdzs": cdCodec(unZstd, unZstd),
	"cdfl": unCDFLAC,
}

// unpack returns the content of a hunk that is not a copy of another, after checking its CRC if it has one.
func (f *File) unpack(entry hunkEntry) ([]byte, error) {
	if entry.kind == kindZeros {
		return make([]byte, f.hunkSize), nil
	}
	if entry.length > 2*maxHunkSize {
		return nil, errCorrupt
	}
	data, err := readAt(f.r, entry.offset, int(entry.length))
	if err != nil || entry.kind == kindUnverified {
		return data, err
	}
	if entry.kind != kindStored {
		decode, packed := codecs[f.codecs[entry.kind]], data
		if decode == nil {
			return nil, fault.New(fault.OtherFormat, "codec %q is not supported", f.codecs[entry.kind]).
				Advise("convert the file with `chdman copy -c cdlz,cdzl,cdfl`")
		}
		data = make([]byte, f.hunkSize)
		if err := decode(data, packed); err != nil {
			// Not wrapped: a codec's EOF must not pass for the end of the disc.
			return nil, fault.New(fault.CorruptImage, "cannot be unpacked: %v", err)
		}
	}
	if crc16(crcStart, data) != entry.crc {
		return nil, fault.New(fault.CorruptImage, "fails its checksum")
	}
	return data, nil
}

func inflate(dst, src []byte) error {
	_, err := io.ReadFull(flate.NewReader(bytes.NewReader(src)), dst)
	return err
}

// unLZMA supplies the header that CHD leaves out; the settings are always LZMA's defaults.
func unLZMA(dst, src []byte) error {
	dictionary := max(len(dst), lzma.MinDictCap)
	header := binary.LittleEndian.AppendUint32([]byte{0x5D}, uint32(dictionary))
	header = binary.LittleEndian.AppendUint64(header, uint64(len(dst)))
	r, err := lzma.ReaderConfig{DictCap: dictionary}.NewReader(bytes.NewReader(append(header, src...)))
	if err == nil {
		_, err = io.ReadFull(r, dst)
	}
	return err
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true))
})

func unZstd(dst, src []byte) error {
	d, err := zstdDecoder()
	if err != nil {
		return err
	}
	out, err := d.DecodeAll(src, dst[:0:len(dst)])
	if copy(dst, out) < len(dst) && err == nil {
		return io.ErrUnexpectedEOF
	}
	return err
}

// readFLAC fills dst with 16-bit stereo from bare FLAC frames, and returns what follows them.
func readFLAC(dst, src []byte, order binary.ByteOrder) ([]byte, error) {
	r := bytes.NewReader(src)
	for len(dst) > 0 {
		f, err := frame.Parse(r)
		if err != nil {
			return nil, err
		}
		if len(f.Subframes) != 2 || len(f.Subframes[0].Samples) != len(f.Subframes[1].Samples) ||
			4*len(f.Subframes[0].Samples) > len(dst) {
			return nil, errCorrupt
		}
		for i, left := range f.Subframes[0].Samples {
			order.PutUint16(dst, uint16(left))
			order.PutUint16(dst[2:], uint16(f.Subframes[1].Samples[i]))
			dst = dst[4:]
		}
	}
	return src[len(src)-r.Len():], nil
}

// unFLAC reads the codec "flac", whose first byte gives the byte order of the samples.
func unFLAC(dst, src []byte) error {
	var order binary.ByteOrder = binary.BigEndian
	if bytes.HasPrefix(src, []byte("L")) {
		order = binary.LittleEndian
	}
	_, err := readFLAC(dst, src[min(1, len(src)):], order)
	return err
}

// splitFrames returns buffers for the sectors and for the subchannels of the frames that dst holds. The CD codecs
// compress the two apart: first all the sectors of a hunk, then all its subchannels.
func splitFrames(dst []byte) (sectors, subchannels []byte) {
	both := make([]byte, len(dst))
	n := len(dst) / sector.SubchannelSize * sector.RawSize
	return both[:n], both[n:]
}

// joinFrames fills dst with each sector followed by its subchannel.
func joinFrames(dst, sectors, subchannels []byte) {
	for ; len(sectors) > 0; dst = dst[sector.SubchannelSize:] {
		sectors = sectors[copy(dst[:sector.RawSize], sectors):]
		subchannels = subchannels[copy(dst[sector.RawSize:sector.SubchannelSize], subchannels):]
	}
}

func unCDFLAC(dst, src []byte) error {
	sectors, subchannels := splitFrames(dst)
	rest, err := readFLAC(sectors, src, binary.BigEndian)
	if err == nil {
		err = inflate(subchannels, rest)
	}
	joinFrames(dst, sectors, subchannels)
	return err
}

// cdCodec returns a codec for CD frames, made of two general ones. Its input has a bit for each sector, set if the sync
// pattern and parity were left out and must be computed; the length of the compressed sectors; those sectors; and the
// compressed subchannels.
func cdCodec(forSectors, forSubchannels codec) codec {
	return func(dst, src []byte) error {
		sectors, subchannels := splitFrames(dst)
		count := len(sectors) / sector.RawSize
		r, lengthBits := bitReader{data: src, pos: (count + 7) &^ 7}, 16
		if len(dst) >= 1<<16 {
			lengthBits = 24
		}
		length := int(r.read(lengthBits))
		start := r.pos / 8
		if start+length > len(src) {
			return errCorrupt
		}
		err := errors.Join(forSectors(sectors, src[start:start+length]), forSubchannels(subchannels, src[start+length:]))
		if err != nil {
			return err
		}
		for i := range count {
			raw := sectors[i*sector.RawSize:]
			if src[i/8]>>(i%8)&1 == 1 {
				copy(raw, sector.Sync)
				sector.WriteParity(raw)
			}
		}
		joinFrames(dst, sectors, subchannels)
		return nil
	}
}
