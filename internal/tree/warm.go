package tree

import (
	"pcdfs/decode"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/parallel"
)

// Warm builds the colour tables and touches the memory for one 16Base picture, so that the first picture to be read is
// as quick as any other.
func (f *FS) Warm() {
	parallel.For(2, func(task int) {
		if task == 0 {
			f.planes.warm()
			imagefile.Warm()
			return
		}
		for _, folder := range f.folders {
			folder.Warm()
		}
	})
}

func (p *planeCache) warm() {
	var buffer []byte
	decode.Decoder{Buffer: parallel.Resize(&buffer, decode.Base16x.Bytes())}.Warm()
	p.keepSpare(decode.Base16x, buffer)
}
