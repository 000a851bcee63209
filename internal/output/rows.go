package output

import (
	"pcdfs/decode"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// geometry is how a view turns and mirrors a picture, starting from upright as its header has it. The mirror comes
// last.
type geometry struct {
	clockwise int // quarter turns
	mirror    bool
}

// turn returns the turns that take the stored picture to the view's orientation.
func (g geometry) turn(upright decode.Rotation) decode.Rotation {
	return (upright - decode.Rotation(g.clockwise)) & 3
}

var rowBuffers parallel.Pool[[3][]byte]

// rows is decode.Image.UprightRows for the turned picture.
func (g geometry) rows(img *decode.Image, first, end int, visit func(row int, y, c1, c2 []byte)) {
	turned := decode.Image{Resolution: img.Resolution, Rotation: g.turn(img.Rotation), Pix: img.Pix}
	if !g.mirror {
		turned.UprightRows(first, end, visit)
		return
	}
	mirrored := rowBuffers.Get()
	defer rowBuffers.Put(mirrored)
	turned.UprightRows(first, end, func(row int, y, c1, c2 []byte) {
		for i, codes := range [][]byte{y, c1, c2} {
			simd.Reverse(parallel.Resize(&mirrored[i], len(codes)), codes)
		}
		visit(row, mirrored[0], mirrored[1], mirrored[2])
	})
}

// Rows returns the function that renders rows of img in the folder's encoding and orientation.
func (f *Folder) Rows(img *decode.Image) imagefile.Rows {
	return func(dst []byte, stride, first, end int) {
		f.geometry.rows(img, first, end,
			func(row int, y, c1, c2 []byte) { f.converter.Row(dst[(row-first)*stride:], y, c1, c2) })
	}
}

// gainRows returns the gain map of img, at half its size, or nil if the folder has none.
func (f *Folder) gainRows(img *decode.Image) imagefile.Rows {
	if f.gainMap == nil {
		return nil
	}
	f.gainMap.expect(max(img.Resolution-1, decode.Base16))
	return func(dst []byte, stride, first, end int) {
		halved := rowBuffers.Get()
		defer rowBuffers.Put(halved)
		f.geometry.rows(img, 2*first, 2*end, func(row int, y, c1, c2 []byte) {
			for i := range halved {
				parallel.Resize(&halved[i], len(y)/2)
			}
			// Each square of four gives its mean luma. Chroma is smooth, so its first will do.
			luma := halved[0]
			if row%2 == 0 {
				for x := range luma {
					luma[x], halved[1][x], halved[2][x] = byte((int(y[2*x])+int(y[2*x+1]))/2), c1[2*x], c2[2*x]
				}
				return
			}
			for x := range luma {
				luma[x] = byte((2*int(luma[x]) + int(y[2*x]) + int(y[2*x+1]) + 2) / 4)
			}
			f.gainMap.Row(dst[(row/2-first)*stride:], luma, halved[1], halved[2])
		})
	}
}
