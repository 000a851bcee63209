package calibrate

import (
	"errors"
	"fmt"
	"image"
	_ "image/jpeg" // the formats that a target may have
	_ "image/png"
	"io"
	"os"

	_ "golang.org/x/image/tiff" // for the forms that our reader leaves, such as grey

	"pcdfs/color"
	"pcdfs/decode"
	"pcdfs/decode/pcd"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/output/tiff"
	"pcdfs/internal/source/catalog"
)

const maxPixels = 150_000_000

// Picture is a picture of a target or a grey card, in device values.
type Picture struct {
	Path string
	image.RGBA64Image
	// IsRIMM means that the values are pcdfs's rimm values of a Photo CD picture.
	IsRIMM bool
}

// curve returns the space whose curve relates the picture's values to light. A picture that is not from a Photo CD is
// taken to have sRGB's.
func (p *Picture) curve() *space.Space {
	if p.IsRIMM {
		return space.RIMM
	}
	return space.SRGB
}

// Load reads a TIFF, PNG or JPEG, or else a source that holds one Photo CD picture, which it converts to RIMM.
func Load(path string) (*Picture, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if p, err := loadOrdinary(path, info.Size()); !errors.Is(err, image.ErrFormat) {
			if err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
			return p, nil
		}
	}
	source, err := catalog.Open(path, catalog.Options{})
	if err != nil {
		return nil, fmt.Errorf("%w (a TIFF, PNG or JPEG will do too)", err)
	}
	defer source.Close()
	pictures := source.Catalog().Flatten().Pictures
	if len(pictures) > 1 {
		return nil, fmt.Errorf("%s holds %d pictures; mount it and give one from original/ or rimm/", path, len(pictures))
	}
	d := pictures[0].Decode(min(pictures[0].Best, decode.Base16x), nil)
	if d.Err != nil {
		return nil, fmt.Errorf("%s: %w", path, d.Err)
	}
	rimm, err := pcd.Convert(d.Image, color.RIMM)
	if err != nil {
		return nil, err
	}
	return &Picture{path, rimm.(*image.RGBA64), true}, nil
}

// loadOrdinary reads a TIFF, PNG or JPEG. For any other file it returns image.ErrFormat.
func loadOrdinary(path string, size int64) (*Picture, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	p, err := loadTIFF(file, size)
	if errors.Is(err, tiff.ErrFormat) {
		p, err = loadAny(file, size)
	} else if errors.Is(err, tiff.ErrUnsupported) {
		unsupported := err
		if p, err = loadAny(file, size); err != nil {
			err = fmt.Errorf("%w; save it as an RGB TIFF of 16 bits, uncompressed or with LZW", unsupported)
		}
	}
	if err != nil {
		return nil, err
	}
	p.Path = path
	return p, nil
}

func checkSize(width, height int) error {
	if width < 1 || height < 1 || int64(width)*int64(height) > maxPixels {
		return fmt.Errorf("it is %d×%d pixels; scale it to at most %d megapixels", width, height, maxPixels/1_000_000)
	}
	return nil
}

func loadTIFF(r io.ReaderAt, size int64) (*Picture, error) {
	file, err := tiff.Open(r, size)
	if err != nil {
		return nil, err
	}
	if err := checkSize(file.Width, file.Height); err != nil {
		return nil, err
	}
	img, err := rgbOf(file)
	return &Picture{RGBA64Image: img, IsRIMM: holdsRIMM(file)}, err
}

// loadAny reads a picture with the decoders of package image.
func loadAny(r io.ReaderAt, size int64) (*Picture, error) {
	config, format, err := image.DecodeConfig(io.NewSectionReader(r, 0, size))
	if format == pcd.Format { // image.Decode would give it rendered
		return nil, image.ErrFormat
	}
	if err != nil {
		return nil, err
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return nil, err
	}
	img, _, err := image.Decode(io.NewSectionReader(r, 0, size))
	if err != nil {
		return nil, err
	}
	pixels, ok := img.(image.RGBA64Image)
	if !ok {
		return nil, errors.New("its kind of pixel is not supported; save it as RGB")
	}
	return &Picture{RGBA64Image: pixels}, nil
}
