package catalog

import (
	"context"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// Fetch returns the picture with all in memory that decoding a resolution reads, once the source's head has got to
// it. On a fast source it returns the picture itself.
func (p *Picture) Fetch(ctx context.Context, res decode.Resolution, urgency volume.Urgency) (*Picture, error) {
	if !p.head.IsSlow() {
		return p, nil
	}
	size := p.File.Size
	if p.HasHeader() && res < p.Header.Highest {
		size = p.start + p.Header.FileSize(res) + sector.DataSize // with the attribute sector after it
	}
	fetched := *p
	var err error
	if fetched.File, err = p.head.Fetch(
		ctx,
		p.File,
		size,
		urgency,
	); err != nil || res < decode.Base64x ||
		p.extension == nil {
		return &fetched, err
	}
	var extension volume.Volume
	fetched.extensionFiles = slices.Clone(p.extensionFiles)
	for i, file := range p.extensionFiles {
		if fetched.extensionFiles[i], err = p.head.Fetch(ctx, file, file.Size, urgency); err != nil {
			return nil, err
		}
		extension.Add(fetched.extensionFiles[i])
	}
	extension.Files.Sort()
	fetched.extension = extension.Sub(path.Dir(p.extensionFiles[0].Path) + "/")
	return &fetched, nil
}

// maxLoaded is more than any Image Pac needs.
const maxLoaded = 32 << 20

// Load returns the picture with its file in memory, so that it can be decoded and copied without reading,
// or failing to read, any sector twice. On a fast source that is in buffer.
func (p *Picture) Load(ctx context.Context, buffer *[]byte) (*Picture, error) {
	if p.head.IsSlow() || p.File.Size > maxLoaded {
		return p.Fetch(ctx, p.Best, volume.Now)
	}
	loaded := *p
	loaded.File = p.File.Load(buffer)
	return &loaded, nil
}

// InReadingOrder returns the indexes of some pictures in the order in which they lie, disc by disc.
func InReadingOrder(pictures []*Picture) []int {
	order := make([]int, len(pictures))
	for i := range order {
		order[i] = i
	}
	for rest := order; len(rest) > 0; {
		count := 1
		for count < len(rest) && pictures[rest[count]].disc == pictures[rest[0]].disc {
			count++
		}
		slices.SortStableFunc(
			rest[:count],
			func(a, b int) int { return volume.ComparePlaces(pictures[a].File, pictures[b].File) },
		)
		rest = rest[count:]
	}
	return order
}
