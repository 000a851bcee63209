package imagefile

import (
	"encoding/binary"
	"slices"
	"strings"
)

var le = binary.LittleEndian

// TIFF and Exif tags.
const (
	tagWidth               = 256
	tagHeight              = 257
	tagBitsPerSample       = 258
	tagCompression         = 259
	tagPhotometric         = 262
	tagDescription         = 270
	tagMake                = 271
	tagModel               = 272
	tagStripOffsets        = 273
	tagOrientation         = 274
	tagSamplesPerPixel     = 277
	tagRowsPerStrip        = 278
	tagStripByteCounts     = 279
	tagXResolution         = 282
	tagYResolution         = 283
	tagPlanarConfiguration = 284
	tagResolutionUnit      = 296
	tagSoftware            = 305
	tagDateTime            = 306
	tagPredictor           = 317
	tagYCbCrCoefficients   = 529
	tagYCbCrSubsampling    = 530
	tagYCbCrPositioning    = 531
	tagReferenceBlackWhite = 532
	tagXMP                 = 700
	tagCopyright           = 33432
	tagExifDirectory       = 34665
	tagICCProfile          = 34675
	tagExifVersion         = 36864
	tagDateTimeOriginal    = 36867
	tagDateTimeDigitized   = 36868
	tagOffsetTime          = 36880
	tagOffsetTimeOriginal  = 36881
	tagOffsetTimeDigitized = 36882
	tagComponents          = 37121
	tagFlashpixVersion     = 40960
	tagColorSpace          = 40961
	tagPixelWidth          = 40962
	tagPixelHeight         = 40963
	tagImageUniqueID       = 42016
	tagSerialNumber        = 42033
)

// dotsPerInch makes a 16Base picture a print of 26 by 17 cm.
const dotsPerInch = 300

// TIFF field types.
const (
	typeByte      = 1
	typeASCII     = 2
	typeShort     = 3
	typeLong      = 4
	typeRational  = 5
	typeUndefined = 7
)

// field is an entry of a TIFF directory. One with no data is left out.
type field struct {
	tag, kind uint16
	count     int
	data      []byte
}

func shorts(tag uint16, values ...int) field {
	f := field{tag, typeShort, len(values), nil}
	for _, v := range values {
		f.data = le.AppendUint16(f.data, uint16(v))
	}
	return f
}

func longs(tag uint16, values ...int) field {
	f := field{tag, typeLong, len(values), nil}
	for _, v := range values {
		f.data = le.AppendUint32(f.data, uint32(v))
	}
	return f
}

// thousandths returns a field of fractions, each of which is a value over 1,000.
func thousandths(tag uint16, values ...int) field {
	f := field{tag, typeRational, len(values), nil}
	for _, v := range values {
		f.data = le.AppendUint32(le.AppendUint32(f.data, uint32(v)), 1000)
	}
	return f
}

// opaque returns a field of bytes that TIFF does not interpret.
func opaque(tag uint16, data []byte) field { return field{tag, typeUndefined, len(data), data} }

// ascii returns a text field, with the text made one line. It holds UTF-8, as the Metadata Working Group advises.
func ascii(tag uint16, s string) field {
	s = strings.Join(strings.Fields(s), " ")
	if s == "" {
		return field{}
	}
	return field{tag, typeASCII, len(s) + 1, append([]byte(s), 0)}
}

// appendDirectory appends a directory and then its values. It also returns the offset of each field's value by tag, so
// that it can be filled in later.
func appendDirectory(b []byte, fields []field) ([]byte, map[uint16]int) {
	fields = slices.DeleteFunc(fields, func(f field) bool { return len(f.data) == 0 })
	slices.SortFunc(fields, func(a, b field) int { return int(a.tag) - int(b.tag) })
	b = le.AppendUint16(b, uint16(len(fields)))
	first, slots := len(b), make(map[uint16]int, len(fields))
	b = append(b, make([]byte, 12*len(fields)+4)...)
	for i, f := range fields {
		entry := b[first+12*i:]
		le.PutUint16(entry, f.tag)
		le.PutUint16(entry[2:], f.kind)
		le.PutUint32(entry[4:], uint32(f.count))
		slots[f.tag] = first + 12*i + 8
		if len(f.data) <= 4 {
			copy(entry[8:], f.data)
			continue
		}
		le.PutUint32(entry[8:], uint32(len(b)))
		slots[f.tag] = len(b)
		b = append(append(b, f.data...), make([]byte, len(f.data)%2)...)
	}
	return b, slots
}

// directories returns a TIFF header, the main directory and the Exif one, with
// the metadata added. The map tells where the main directory's values are.
func directories(m *Metadata, main, exif []field) ([]byte, map[uint16]int) {
	const exifTime = "2006:01:02 15:04:05"
	main = append(main, ascii(tagDescription, m.Description), ascii(tagMake, m.Make), ascii(tagModel, m.Model),
		ascii(tagCopyright, m.Rights), shorts(tagOrientation, 1), shorts(tagResolutionUnit, 2),
		thousandths(tagXResolution, 1000*dotsPerInch), thousandths(tagYResolution, 1000*dotsPerInch),
		ascii(tagSoftware, m.Software), longs(tagExifDirectory, 0))
	exif = append(exif, opaque(tagExifVersion, []byte("0232")), opaque(tagFlashpixVersion, []byte("0100")),
		ascii(tagSerialNumber, m.Serial), ascii(tagImageUniqueID, m.UniqueID))
	if !m.Digitised.IsZero() {
		when := m.Digitised.UTC().Format(exifTime)
		main = append(main, ascii(tagDateTime, when))
		exif = append(exif, ascii(tagOffsetTime, "+00:00"))
		if !m.TakenIsDay {
			exif = append(exif, ascii(tagDateTimeDigitized, when), ascii(tagOffsetTimeDigitized, "+00:00"))
		}
	}
	if !m.Taken.IsZero() {
		exif = append(exif, ascii(tagDateTimeOriginal, m.Taken.UTC().Format(exifTime)))
		if !m.TakenIsDay {
			exif = append(exif, ascii(tagOffsetTimeOriginal, "+00:00"))
		}
	}
	b, slots := appendDirectory(append(make([]byte, 0, 8192), "II*\x00\x08\x00\x00\x00"...), main)
	le.PutUint32(b[slots[tagExifDirectory]:], uint32(len(b)))
	b, _ = appendDirectory(b, exif)
	return b, slots
}

// exif returns the Exif block of an sRGB picture in PNG or JPEG.
func (r *Raster) exif() []byte {
	b, _ := directories(&r.Metadata, []field{shorts(tagYCbCrPositioning, 1)}, []field{
		opaque(tagComponents, []byte{1, 2, 3, 0}),
		shorts(tagColorSpace, 1),
		shorts(tagPixelWidth, r.Width),
		shorts(tagPixelHeight, r.Height),
	})
	return b
}

// bytesField returns a field of unsigned 8-bit numbers.
func bytesField(tag uint16, data ...byte) field { return field{tag, typeByte, len(data), data} }
