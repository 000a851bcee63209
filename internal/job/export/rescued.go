package export

import (
	"io"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
)

// rescue exports a picture that only salvage gives, such as one with a rebuilt header or one that was
// found by searching the disc's sectors. All its files go under salvaged/.
func (j *pictureJob) rescue(p *catalog.Judge) error {
	if j.judge != nil && j.judge.HasHeader() {
		return nil // the destination's copy gave it a header, so it has been exported as usual
	}
	fromSum, _ := p.PartSum(decode.Base16)
	for _, size := range j.Sizes {
		res, has := size.Of(p.Picture)
		if !has {
			j.note(&j.summary.TooSmall, j.name,
				"what is left of it goes up to "+p.Best.String()+" only; add best to --resolutions")
			continue
		}
		decoded := p.Examine(res)
		j.identify(p)
		if output.GradeOf(p.Picture, decoded) == output.NoPixels {
			j.note(&j.summary.Salvaged, j.name, "nothing is left of it: "+decoded.Err.Error())
			continue
		}
		for _, folder := range j.Folders {
			v := version{folder, size, j.Quality}
			o := j.rendering(p, v, decoded)
			o.origin.FromSum = fromSum
			if err := j.putSalvaged(v.path(p.Picture), o, string(p.Rescue)); err != nil {
				return err
			}
		}
	}
	j.identify(p)
	if p.Rescue != catalog.FromSignature || j.PicturesOnly {
		return nil
	}
	return j.rescueOriginal(p, fromSum)
}

// rescueOriginal saves as a .PCD file the sectors of a picture that no directory lists.
func (j *pictureJob) rescueOriginal(p *catalog.Judge, fromSum string) error {
	o := offer{origin: j.origin(recipeCopy), modTime: p.ModTime, write: func(w io.WriterAt) error {
		_, err := p.File.Copy(w) // its gaps show in the pictures that are made of it
		return err
	}}
	o.origin.Damaged, o.origin.Rescue, o.origin.FromSum = true, p.Rescue, fromSum
	o.origin.BadRows = flawOfFile(p).badRows
	return j.putSalvaged(originalPath(catalog.Original{Name: p.Name + ".PCD"}), o, "")
}
