package output

import "pcdfs/internal/source/catalog"

// Grade is what a decode gives to someone who wants the photograph. It is the one
// policy of an album and of the gallery: whatever has pixels comes, and what is damaged says so in its name.
type Grade int

const (
	// NoPixels means that no file can be made.
	NoPixels Grade = iota
	// Damaged pixels are as good as they could be made.
	Damaged
	// AsStored pixels are whole, or only doubtful.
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

// Name returns what a file of this grade is called, where it lies among whole ones.
func (g Grade) Name(whole string) string {
	if g == Damaged {
		return MarkedDamaged(whole)
	}
	return whole
}
