package output

import "pcdfs/internal/source/catalog"

// Grade says how good the pixels of a decode are, for someone who just wants the photograph. An album and the gallery
// both go by it: they offer every picture that has pixels, and mark a damaged one in its file name.
type Grade int

const (
	// NoPixels means that no file can be made.
	NoPixels Grade = iota
	// Damaged pixels were salvaged: some were rebuilt, or the picture was rescued from a damaged disc.
	Damaged
	// AsStored pixels are those of the source. They are whole, or at worst doubtful.
	AsStored
)

// GradeOf grades a decode of a picture.
func GradeOf(p *catalog.Picture, d catalog.Decoded) Grade {
	switch {
	case d.Image == nil:
		return NoPixels
	case d.Err != nil || p.Rescue != "":
		return Damaged
	}
	return AsStored
}

// Name returns the name for a file of this grade, given the name that it would have if it were whole.
func (g Grade) Name(whole string) string {
	if g == Damaged {
		return MarkedDamaged(whole)
	}
	return whole
}
