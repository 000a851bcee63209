package export

import (
	"cmp"
	"errors"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// judged is a picture with the outcome of each decode so far, so that none is done twice for its verdict alone.
type judged struct {
	*catalog.Picture
	verdicts map[decode.Resolution]error
	planes   *[]byte
}

func judge(p *catalog.Picture, planes *[]byte) *judged {
	return &judged{p, map[decode.Resolution]error{}, planes}
}

// decode returns an image that is valid until the next decode.
func (j *judged) decode(res decode.Resolution) (*decode.Image, error) {
	img, err := j.Decode(res, catalog.Thorough, parallel.Resize(j.planes, res.Bytes()))
	j.verdicts[res] = err
	return img, err
}

func (j *judged) verdict(res decode.Resolution) error {
	if verdict, known := j.verdicts[res]; known {
		return verdict
	}
	if slices.ContainsFunc(
		j.wholeResolutions(),
		func(whole decode.Resolution) bool { return res >= decode.Base && whole > res },
	) {
		return nil // what is built on it is whole
	}
	_, err := j.decode(res)
	return err
}

func (j *judged) wholeResolutions() (whole []decode.Resolution) {
	for res, verdict := range j.verdicts {
		if verdict == nil {
			whole = append(whole, res)
		}
	}
	return whole
}

var errNoHeader = fault.New(fault.LostHeader, "it has no Photo CD signature")

// damage says what is wrong with the picture's own file, if anything, and how many rows that costs.
func (j *judged) damage() (badRows int, err error) {
	for res := j.Header.Highest; res >= decode.Base16; res-- {
		verdict := j.verdict(res)
		if badRows += rowsLostTo(verdict, res); err == nil {
			err = verdict
		}
	}
	if !j.HasHeader() { // without it, no other program reads a row
		_, height := decode.Base64x.Size()
		return badRows + height, errNoHeader
	}
	return badRows, err
}

func rowsLostTo(verdict error, res decode.Resolution) (rows int) {
	damage, isPlaced := errors.AsType[*decode.DamageError](verdict)
	if verdict != nil && !isPlaced {
		_, height := res.Size()
		return height
	}
	for _, r := range cmp.Or(damage, &decode.DamageError{}).Rows {
		rows += r.Last - r.First + 1
	}
	return rows
}
