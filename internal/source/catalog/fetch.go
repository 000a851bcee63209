package catalog

import (
	"context"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// Fetch prepares a picture of a slow source for decoding. It waits for its turn at the source's volume.Head, and
// returns a copy of the picture that has in memory all that decoding res reads. On a fast source it returns p.
func (p *Picture) Fetch(ctx context.Context, res decode.Resolution, urgency volume.Urgency) (*Picture, error) {
	if !p.head.IsSlow() {
		return p, nil
	}
	fetched := *p
	var err error
	if fetched.File, err = p.head.Fetch(ctx, p.File, p.bytesNeededFor(res), urgency); err != nil {
		return nil, err
	}
	if res == decode.Base64x && p.extension != nil {
		if err := fetched.fetchExtension(ctx, urgency); err != nil {
			return nil, err
		}
	}
	return &fetched, nil
}

// bytesNeededFor returns how much of the start of the picture's file is read to decode res.
func (p *Picture) bytesNeededFor(res decode.Resolution) int64 {
	if !p.HasHeader() || res >= p.Header.Highest {
		return p.File.Size
	}
	return p.start + p.Header.FileSize(res) + sector.DataSize // the decoder also checks the sector after the data
}

// fetchExtension replaces the picture's 64Base files by copies that are in memory.
func (p *Picture) fetchExtension(ctx context.Context, urgency volume.Urgency) error {
	var folder volume.Volume
	var files []*volume.File
	for _, file := range p.extensionFiles {
		fetched, err := p.head.Fetch(ctx, file, file.Size, urgency)
		if err != nil {
			return err
		}
		folder.Add(fetched)
		files = append(files, fetched)
	}
	folder.Files.Sort()
	p.extension, p.extensionFiles = folder.Sub(path.Dir(files[0].Path)+"/"), files
	return nil
}

// maxLoaded is the largest file that Load puts in memory. No Image Pac needs as much.
const maxLoaded = 32 << 20

// Load returns a copy of the picture whose file is in memory, so that it can be decoded and copied without
// any sector being read, or failing, twice. On a fast source the memory is *buffer, which grows as needed.
func (p *Picture) Load(ctx context.Context, buffer *[]byte) (*Picture, error) {
	if p.head.IsSlow() || p.File.Size > maxLoaded {
		return p.Fetch(ctx, p.Best, volume.Now)
	}
	loaded := *p
	loaded.File = p.File.Load(buffer)
	return &loaded, nil
}

// InReadingOrder returns the indexes of the pictures in the order that a drive reads them fastest.
// Each run of pictures from one disc is sorted by where they lie on it.
func InReadingOrder(pictures []*Picture) []int {
	order := make([]int, len(pictures))
	for i := range order {
		order[i] = i
	}
	byPosition := func(a, b int) int { return volume.ComparePositions(pictures[a].File, pictures[b].File) }
	for start, end := 0, 0; start < len(order); start = end {
		for end < len(order) && pictures[end].disc == pictures[start].disc {
			end++
		}
		slices.SortStableFunc(order[start:end], byPosition)
	}
	return order
}
