package decode_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"

	"pcdfs/decode"
	"pcdfs/internal/synth"
)

// picture stands in for the content of a file such as IMG0001.PCD.
func picture() []byte {
	return synth.Spec{Scene: synth.Lighthouse, Highest: decode.Base4x, Rotation: 1}.Encode().Pac
}

func ExampleDecode() {
	file := bytes.NewReader(picture()) // or an *os.File
	header, err := decode.ReadHeader(file)
	if err != nil {
		log.Fatal(err)
	}
	img, err := decode.Decode(file, header.Highest)
	if err != nil {
		log.Fatal(err)
	}
	width, height := img.Rotation.Upright(img.Resolution)
	fmt.Printf("%v, %d×%d, on %s\n", img.Resolution, width, height, header.Film)
	img.UprightRows(0, 1, func(row int, y, c1, c2 []byte) {
		fmt.Printf("row %d has %d samples of each of Y, C1 and C2\n", row, min(len(y), len(c1), len(c2)))
	})
	// Output:
	// 4base, 1024×1536, on Kodak Gold 100 Gen 2
	// row 0 has 1024 samples of each of Y, C1 and C2
}

func ExampleDecoder_salvage() {
	cut := bytes.NewReader(picture()[:384*2048])
	img, err := decode.Decoder{Salvage: true}.Decode(cut, decode.Base4x)
	if damage, ok := errors.AsType[*decode.DamageError](err); ok && img != nil {
		fmt.Println("rebuilt rows:", damage.Rows)
	}
	// Output: rebuilt rows: [0-1023]
}
