package synth

import (
	"bytes"
	"maps"
	"slices"

	"github.com/klauspost/compress/zip"
)

// Packing is the compression method of a ZIP's members.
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
		member, _ := w.CreateHeader(&zip.FileHeader{Name: name, Method: uint16(packing)}) // writing to memory cannot fail
		_, _ = member.Write(files[name])
	}
	_ = w.Close()
	return file.Bytes()
}
