package synth

import (
	"bytes"
	"maps"
	"slices"

	"github.com/klauspost/compress/zip"
)

// Packing is how the members of a ZIP are kept.
type Packing uint16

// The packings.
const (
	Stored   = Packing(zip.Store)
	Deflated = Packing(zip.Deflate)
)

// ZIP returns an archive of the files.
func ZIP(files Files, packing Packing) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		member, _ := w.CreateHeader(&zip.FileHeader{Name: name, Method: uint16(packing)}) // memory takes all
		_, _ = member.Write(files[name])
	}
	_ = w.Close()
	return file.Bytes()
}
