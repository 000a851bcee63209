package pcd_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	iofs "io/fs"
	"log"
	"testing"
	"testing/iotest"

	"golang.org/x/image/tiff"

	"pcdfs/color"
	"pcdfs/decode"
	"pcdfs/decode/pcd"
	"pcdfs/fs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

var portrait = synth.Spec{Scene: synth.Lighthouse, Highest: decode.BaseTimes4, Rotation: 1, Grain: 3}.Encode().Pac

func Example() {
	img, format, err := image.Decode(bytes.NewReader(portrait)) // or an open file
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(format, img.Bounds())
	// Output: pcd (0,0)-(1024,1536)
}

func ExampleDecodeAs() {
	img, err := pcd.DecodeAs(bytes.NewReader(portrait), decode.BaseOver4, color.RIMM)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%T %v\n", img, img.Bounds())
	// Output: *image.RGBA64 (0,0)-(256,384)
}

func TestThePixelsAreTheMounts(t *testing.T) {
	tree, err := fs.Open(testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": portrait}), fs.Options{})
	testenv.Check(t, err)
	defer tree.Close()
	mounted := func(name string, read func(io.Reader) (image.Image, error)) image.Image {
		data, err := iofs.ReadFile(tree, name)
		testenv.Check(t, err)
		img, err := read(bytes.NewReader(data))
		testenv.Check(t, err)
		return img
	}
	best, err := pcd.Decode(iotest.HalfReader(bytes.NewReader(portrait)))
	testenv.Check(t, err)
	master, err := pcd.DecodeAs(bytes.NewReader(portrait), decode.Base, color.RIMM)
	testenv.Check(t, err)
	if !bytes.Equal(best.(*image.RGBA).Pix, mounted("srgb/best/a.png", png.Decode).(*image.RGBA).Pix) ||
		!bytes.Equal(master.(*image.RGBA64).Pix, mounted("rimm/base/a.tif", tiff.Decode).(*image.RGBA64).Pix) {
		t.Error("the pixels differ")
	}
	config, _, err := image.DecodeConfig(bytes.NewReader(portrait[:4096]))
	if err != nil || image.Pt(config.Width, config.Height) != best.Bounds().Max ||
		config.ColorModel != best.ColorModel() {
		t.Errorf("%+v, %v", config, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, r := range map[error]io.Reader{
		decode.ErrNotImagePac: bytes.NewReader(nil),
		decode.ErrCutShort:    bytes.NewReader(portrait[:900_000]),
		io.ErrClosedPipe:      io.MultiReader(bytes.NewReader(portrait[:9000]), iotest.ErrReader(io.ErrClosedPipe)),
	} {
		if img, err := pcd.Decode(r); img != nil || !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	_, err := pcd.DecodeAs(bytes.NewReader(portrait), decode.BaseTimes16, color.SRGB)
	if !errors.Is(err, decode.ErrNoResolution) {
		t.Errorf("got %v", err)
	}
}

func TestConvertRefusesAnImageWithoutItsPixels(t *testing.T) {
	for name, img := range map[string]*decode.Image{
		"the zero value":        {},
		"an unknown resolution": {Resolution: 99},
		"too few pixels":        {Resolution: decode.Base, Pix: make([]byte, decode.Base4.Bytes())},
	} {
		if _, err := pcd.Convert(img, color.YCC); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}
