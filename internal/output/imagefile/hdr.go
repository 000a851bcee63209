package imagefile

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"pcdfs/internal/colorimetry/space"
)

// An HDR file is two JPEGs in a row: the picture, and its gain map at half the size. The first has a Multi-Picture
// index that lists both. Each carries its description in two forms, since readers differ: the XMP of Google's Ultra
// HDR, and the binary form of ISO 21496-1.
const (
	isoName   = "urn:iso:std:iso:ts:21496:-1\x00"
	indexName = "MPF\x00"
	// isoVersions are the least version that can read the data, and the one that wrote it.
	isoVersions = "\x00\x00\x00\x00"
	// maxMapShare is the most that the map may add to a picture's data.
	maxMapShare = 0.27
)

// WriteHDR writes the JPEG that WriteJPEG does, with r.GainMap after it.
func WriteHDR(w io.WriterAt, r Raster, rows Rows, quality int) error {
	var bare Memory
	if err := r.writeJPEG(&bare, nil, rows, quality); err != nil {
		return err
	}
	gainMap, err := r.encodeGainMap(quality, int(maxMapShare*float64(len(bare.Data))))
	if err != nil {
		return err
	}
	segments := append(r.jpegSegments(r.Metadata.xmpWith(containerXMP(len(gainMap)))),
		segment{markerApp2, isoName, []byte(isoVersions)})
	head, err := appendSegments([]byte(startOfImage), segments...)
	if err != nil {
		return err
	}
	rest := bare.Data[len(startOfImage):]
	indexAt := len(head) + 4 + len(indexName) // the index counts from its own start
	size := indexAt + len(pictureIndex(0, 0, 0)) + len(rest)
	head, _ = appendSegments(head,
		segment{markerApp2, indexName, pictureIndex(size, len(gainMap), size-indexAt)}) // it is short
	_, err = w.WriteAt(slices.Concat(head, rest, gainMap), 0)
	return err
}

// encodeGainMap returns the gain map as a JPEG. If that has more than limit bytes, as with a bright and grainy
// picture, it tries lower qualities.
func (r *Raster) encodeGainMap(quality, limit int) ([]byte, error) {
	const bestQuality, step = 85, 25
	half := Raster{Width: r.Width / 2, Height: r.Height / 2, Bits: 8, Model: grey}
	segments := []segment{{markerApp1, xmpName, gainMapXMP()}, {markerApp2, isoName, gainMapISO()}}
	for quality = min(quality, bestQuality); ; quality -= step {
		var file Memory
		err := half.writeJPEG(&file, segments, r.GainMap, quality)
		if err != nil || len(file.Data) <= limit || quality <= 2*step {
			return file.Data, err
		}
	}
}

// pictureIndex returns a big-endian TIFF directory that lists the two pictures.
func pictureIndex(size, mapSize, mapOffset int) []byte {
	const tagVersion, tagCount, tagEntries, entriesAt, primary = 0xB000, 0xB001, 0xB002, 50, 0x030000
	b := be.AppendUint16([]byte("MM\x00*\x00\x00\x00\x08"), 3)
	for _, f := range [][4]uint32{
		{tagVersion, typeUndefined, 4, be.Uint32([]byte("0100"))}, {tagCount, typeLong, 1, 2},
		{tagEntries, typeUndefined, 32, entriesAt},
	} {
		b = be.AppendUint32(be.AppendUint32(be.AppendUint32(b, f[0]<<16|f[1]), f[2]), f[3])
	}
	// No next directory; then for each picture its kind, its size, its offset and no dependents.
	for _, v := range []int{0, primary, size, 0, 0, 0, mapSize, mapOffset, 0} {
		b = be.AppendUint32(b, uint32(v))
	}
	return b
}

const gainNamespace = `xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"`

// containerXMP returns the XMP that tells a reader of the picture that a gain map of mapSize bytes follows.
func containerXMP(mapSize int) xmpExtension {
	const item = `<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" Item:Semantic=%s/></rdf:li>`
	return xmpExtension{
		attributes: ` xmlns:Container="http://ns.google.com/photos/1.0/container/"` +
			` xmlns:Item="http://ns.google.com/photos/1.0/container/item/" ` + gainNamespace,
		elements: "<Container:Directory><rdf:Seq>" + fmt.Sprintf(item, `"Primary"`) +
			fmt.Sprintf(item, fmt.Sprintf(`"GainMap" Item:Length="%d"`, mapSize)) + "</rdf:Seq></Container:Directory>\n",
	}
}

func gainMapXMP() []byte {
	const format = `<x:xmpmeta xmlns:x="adobe:ns:meta/">` +
		`<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="" %s` +
		` hdrgm:GainMapMin="0" hdrgm:GainMapMax="%v" hdrgm:Gamma="1" hdrgm:OffsetSDR="%[3]v" hdrgm:OffsetHDR="%[3]v"` +
		` hdrgm:HDRCapacityMin="0" hdrgm:HDRCapacityMax="%v" hdrgm:BaseRenditionIsHDR="False"/></rdf:RDF></x:xmpmeta>`
	return fmt.Appendf(nil, format, gainNamespace, space.GainMax, space.GainOffset, space.Headroom)
}

func gainMapISO() []byte {
	const inBaseColours, gamma, denominator = 1 << 6, 1, 640
	b := append([]byte(isoVersions), inBaseColours)
	// The headroom of each rendition, the least and the most gain, the gamma, and the offset of each rendition.
	for _, v := range []float64{0, space.Headroom, 0, space.GainMax, gamma, space.GainOffset, space.GainOffset} {
		b = be.AppendUint32(be.AppendUint32(b, uint32(int32(math.Round(v*denominator)))), denominator)
	}
	return b
}

// SplitJPEGs splits an HDR file into its two JPEGs. For a file of one JPEG, gainMap is nil.
func SplitJPEGs(data []byte) (picture, gainMap []byte) {
	if at := bytes.LastIndex(data, []byte(endOfImage+startOfImage)); at >= 0 {
		return data[:at+len(endOfImage)], data[at+len(endOfImage):]
	}
	return data, nil
}

// MatchesHDR reports whether data is an HDR file of the pixels in rows, with the gain map of r.
func MatchesHDR(data []byte, r Raster, rows Rows) bool {
	picture, gainMap := SplitJPEGs(data)
	var own Memory
	if quality := JPEGQuality(picture); quality == 0 || WriteHDR(&own, r, rows, quality) != nil {
		return false
	}
	ownPicture, ownMap := SplitJPEGs(own.Data)
	return haveSamePixels(ReadJPEG(picture), ReadJPEG(ownPicture)) && bytes.Equal(gainMap, ownMap)
}
