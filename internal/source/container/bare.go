package container

import (
	"bytes"
	"cmp"

	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// recogniseBare is Recognise for a file that has no container's signature.
func recogniseBare(file *volume.File, head []byte) *DiscImage {
	bare := &DiscImage{Layout: func() (*disc.Layout, error) { return Bare(file), nil }}
	if _, ok := disc.DetectFormat(file); ok && !hasExtension(file.Path, ".SCRAM") {
		return bare
	}
	if err := otherDiscFormat(file, head); err != nil {
		return &DiscImage{Unread: err}
	}
	if IsImageName(file.Path) && file.Size == 0 {
		return &DiscImage{Unread: fault.New(fault.FileCutShort, "this disc image is an empty file")}
	}
	if IsImageName(file.Path) {
		return bare
	}
	return nil
}

// splitImage returns the bare image that was cut into file, such as disc.iso.001, and the numbered files after it. It
// returns nil if there are none, or if the second has a volume descriptor too and so is another disc.
func splitImage(file *volume.File, find Finder) *DiscImage {
	const throughDescriptor = (iso.DescriptorSector + 1) * sector.SubchannelSize
	whole, others := archive.JoinNumbered(file, find)
	if len(others) == 0 {
		return nil
	}
	areSeparateDiscs := bytes.Contains(volume.Peek(others[0], 0, throughDescriptor), []byte(iso.PrimarySignature)) &&
		file.Size >= throughDescriptor
	if _, isDisc := disc.DetectFormat(whole); !isDisc || areSeparateDiscs {
		return nil
	}
	return &DiscImage{Layout: func() (*disc.Layout, error) { return Bare(whole), nil }, Uses: others}
}

// Bare returns the layout of an image that has no sheet: one track of data, in the sector size that its content shows.
func Bare(file *volume.File) *disc.Layout {
	format, ok := disc.DetectFormat(file)
	if !ok {
		format = formatFurtherOn(file)
	}
	l := &disc.Layout{
		Container: "raw image",
		Spans:     []disc.Span{{Format: format, File: file, Length: file.Size, Number: 1}},
	}
	if format.Size == sector.DataSize {
		l.Container = "ISO image"
	}
	return l
}

// probes is the number of evenly spaced offsets at which a file is tested for a sector.
const probes = 8

// HasRawSectors reports whether a file has raw sectors somewhere. That finds an image whose start is lost.
func HasRawSectors(file *volume.File) (bool, error) {
	stride, err := rawStride(file)
	return stride > 0, err
}

// rawStride returns the distance in bytes from one raw sector of a file to the next. If it finds none, it returns 0 and
// the first error of its reads, if any.
func rawStride(file *volume.File) (stride int64, failure error) {
	for _, stride := range []int64{sector.RawSize, sector.SubchannelSize} {
		for i := range int64(probes) {
			start, err := volume.ReadUpTo(file, file.Size/stride*i/probes*stride, len(sector.Sync))
			if string(start) == sector.Sync {
				return stride, nil
			}
			failure = cmp.Or(failure, err)
		}
	}
	return 0, failure
}

// formatFurtherOn returns the sector format of an image whose start is lost, from sectors further into it. Sectors of
// 2,048 bytes have nothing to know them by, so that is the default.
func formatFurtherOn(file *volume.File) disc.Format {
	if stride, _ := rawStride(file); stride > 0 {
		return disc.FormatOf(int(stride))
	}
	for i := range int64(probes) {
		stored := volume.Peek(file, file.Size/sector.Mode2Size*i/probes*sector.Mode2Size, sector.Mode2Size)
		if len(stored) == sector.Mode2Size && sector.Examine(stored) == sector.Right {
			return disc.FormatOf(sector.Mode2Size)
		}
	}
	return disc.FormatOf(sector.DataSize)
}
