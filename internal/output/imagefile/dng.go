package imagefile

import (
	"bytes"
	"io"
	"slices"

	"pcdfs/internal/parallel"
)

// The tags that say how a DNG is stored.
const (
	tagSubfileType        = 254
	tagTileWidth          = 322
	tagTileHeight         = 323
	tagTileOffsets        = 324
	tagTileByteCounts     = 325
	tagSubDirectories     = 330
	tagDNGVersion         = 50706
	tagDNGBackwardVersion = 50707
	tagUniqueCameraModel  = 50708
	tagBlackLevel         = 50714
	tagWhiteLevel         = 50717
)

// storage is how a DNG's picture is cut into pieces, which are strips or tiles, and which tags list them.
type storage struct {
	fields              []field
	pieces              int
	offsetsTag, sizeTag uint16
}

func plainStrips(height, stripRows int) storage {
	return storage{
		[]field{shorts(tagCompression, uncompressed), longs(tagRowsPerStrip, stripRows)},
		height / stripRows, tagStripOffsets, tagStripByteCounts,
	}
}

func (r *Raster) compressedTiles() storage {
	side := r.tileSide()
	return storage{
		[]field{shorts(tagCompression, losslessJPEG), longs(tagTileWidth, side), longs(tagTileHeight, side)},
		r.Width / side * (r.Height / side), tagTileOffsets, tagTileByteCounts,
	}
}

// tileSide returns the largest power of two up to 256 that divides both sides of the picture, so that no tile hangs
// over an edge.
func (r *Raster) tileSide() int {
	side := 256
	for r.Width%side != 0 || r.Height%side != 0 {
		side /= 2
	}
	return side
}

// describe returns the fields of a picture that is stored in this way. The offsets and sizes of its pieces are left
// blank.
func (s storage) describe(width, height, bits int) []field {
	blank := make([]int, s.pieces)
	return append(slices.Clip(s.fields),
		longs(tagWidth, width), longs(tagHeight, height), shorts(tagBitsPerSample, bits, bits, bits),
		shorts(tagSamplesPerPixel, 3), shorts(tagPlanarConfiguration, 1),
		longs(s.offsetsTag, blank...), longs(s.sizeTag, blank...))
}

// dngHead returns all that comes before the pixels: the main directory, which describes the preview, and the
// picture's. For place, the preview is the piece after the picture's last.
func (r *Raster) dngHead(s storage) (head []byte, place placePiece) {
	const reduced, linearRaw = 1, 34892
	width, height := r.previewSize()
	xmp, camera := r.Metadata.xmp(), r.Metadata
	camera.Make, camera.Model = "pcdfs", "Photo CD" // with Kodak's name, editors would look for one of its cameras
	main := append(
		plainStrips(height, height).describe(width, height, 8),
		longs(tagSubfileType, reduced),
		shorts(tagPhotometric, photometrics[RGB]),
		longs(tagSubDirectories, 0),
		bytesField(tagXMP, xmp...),
		bytesField(tagDNGVersion, 1, 4, 0, 0),
		bytesField(tagDNGBackwardVersion, 1, 1, 0, 0),
		ascii(tagUniqueCameraModel, "pcdfs Photo CD"),
	)
	head, mainSlots := directories(&camera, slices.Concat(main, dngColour(), r.dngTone()), nil)
	le.PutUint32(head[mainSlots[tagSubDirectories]:], uint32(len(head)))
	head, slots := appendDirectory(head, append(s.describe(r.Width, r.Height, 16), longs(tagSubfileType, 0),
		shorts(tagPhotometric, linearRaw), longs(tagWhiteLevel, 65535, 65535, 65535), longs(tagBlackLevel, 0, 0, 0)))
	return head, func(piece, offset, size int) {
		offsetAt, sizeAt := slots[s.offsetsTag]+4*piece, slots[s.sizeTag]+4*piece
		if piece == s.pieces {
			offsetAt, sizeAt = mainSlots[tagStripOffsets], mainSlots[tagStripByteCounts]
		}
		le.PutUint32(head[offsetAt:], uint32(offset))
		le.PutUint32(head[sizeAt:], uint32(size))
	}
}

// DNG lays out r, which is space.SceneLinear in 16 bits, as an uncompressed linear DNG with a preview at its end.
func DNG(r Raster) *Layout {
	head, place := r.dngHead(plainStrips(r.Height, bandRows))
	l, start := &Layout{bandSize: bandRows * r.rowBytes()}, len(head)
	if r.isLarge() {
		start = max(start, leadIn)
	}
	l.addFixed(len(head), func() []byte {
		for i := range r.bands() {
			place(i, start+i*l.bandSize, l.bandSize)
		}
		place(r.bands(), start+r.bands()*l.bandSize, r.previewBytes())
		return head
	})
	l.addZeros(start - len(head))
	l.addBands(r.bands())
	l.add(part{size: r.previewBytes()}) // the preview is one more band, which is shorter
	l.bands++
	l.band = func(dst []byte, i int, rows Rows) checksums {
		if i < r.bands() {
			rows(dst, r.rowBytes(), i*bandRows, (i+1)*bandRows)
		} else {
			r.renderPreview(dst, rows)
		}
		return checksums{known: true}
	}
	return l
}

// WriteDNG writes r as a linear DNG in tiles of lossless JPEG, with a preview at its end.
func WriteDNG(w io.WriterAt, r Raster, rows Rows) error {
	head, place := r.dngHead(r.compressedTiles())
	count, offset := 0, len(head)
	err := r.packDNG(rows, func(piece []byte) error {
		place(count, offset, len(piece))
		_, err := w.WriteAt(piece, int64(offset))
		count, offset = count+1, offset+len(piece)
		return err
	})
	if err == nil {
		_, err = w.WriteAt(head, 0)
	}
	return err
}

var (
	tileRowBuffers parallel.Pool[[]byte]
	tileEncoders   parallel.Pool[losslessEncoder]
)

// packDNG emits all that follows the head of a compressed DNG: each tile, and then the preview.
func (r *Raster) packDNG(rows Rows, emit func(piece []byte) error) error {
	side, stride, preview := r.tileSide(), r.rowBytes(), make([]byte, r.previewBytes())
	buffer := tileRowBuffers.Get()
	defer tileRowBuffers.Put(buffer)
	pixels := parallel.Resize(buffer, side*stride)
	for top := 0; top < r.Height; top += side {
		parallel.For(side/bandRows, func(i int) {
			band, first := pixels[i*bandRows*stride:][:bandRows*stride], top+i*bandRows
			rows(band, stride, first, first+bandRows)
			r.previewBand(preview, first/bandRows, band)
		})
		err := inOrder(r.Width/side, func(i int, out *bytes.Buffer) error {
			e := tileEncoders.Get()
			defer tileEncoders.Put(e)
			return e.encode(out, pixels[i*side*widePixel:], stride, side)
		}, func(_ int, tile []byte) error { return emit(tile) })
		if err != nil {
			return err
		}
	}
	return emit(preview)
}

// MatchesDNG reports whether data is a DNG file, compressed or not, of the pixels in rows. It compares the end of the
// file, where the pixels and the preview are.
func MatchesDNG(data []byte, r Raster, rows Rows) bool {
	if file, _ := ReadTIFF(data); file == nil {
		return false
	}
	return r.endsPlainDNG(data, rows) || r.endsCompressedDNG(data, rows)
}

// endsPlainDNG reports whether data ends with the uncompressed pixels and their preview.
func (r *Raster) endsPlainDNG(data []byte, rows Rows) bool {
	preview, size := make([]byte, r.previewBytes()), r.rowBytes()
	start := len(data) - len(preview) - r.Height*size
	if start < 0 {
		return false
	}
	r.renderPreview(preview, rows)
	return bytes.HasSuffix(data, preview) &&
		r.holds(rows, func(y int, _ []byte) []byte { return data[start+y*size:][:size] })
}

// endsCompressedDNG reports whether data ends with what packDNG makes of the pixels. Stored exports are recognised in
// this way, so packDNG's bytes must not change.
func (r *Raster) endsCompressedDNG(data []byte, rows Rows) bool {
	own := make([]byte, 0, len(data))
	err := r.packDNG(rows, func(piece []byte) error {
		own = append(own, piece...)
		return nil
	})
	return err == nil && bytes.HasSuffix(data, own)
}
