package export

import (
	"cmp"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
)

// Origin says what a file was made from, how, and how well. It is what decides between two files for one path.
type Origin struct {
	// Source is the source's number in the record. It is 0 for a file in replaced/.
	Source int `json:"source,omitempty"`
	// From is the path in the source.
	From string `json:"from,omitempty"`
	// Picture is the picture's name, which another disc may use too. Photograph is the ID of its content.
	Picture    string `json:"picture,omitempty"`
	Photograph string `json:"photograph,omitempty"`
	// Recipe says how the file was made: an encoding with its options, or one of the constants below.
	Recipe     string             `json:"recipe,omitempty"`
	Resolution *decode.Resolution `json:"resolution,omitempty"`
	// Rescue is set for a picture that only salvage gives, and FromSum is then the SHA-256 of its Base/16.
	Rescue  catalog.Rescue `json:"rescue,omitempty"`
	FromSum string         `json:"from_sha256,omitempty"`
	// Damaged means that it is a copy of, or was salvaged from, something that is not whole.
	Damaged bool         `json:"damaged,omitempty"`
	BadRows int          `json:"bad_rows,omitempty"`
	Gaps    []volume.Gap `json:"bad_ranges,omitempty"`
	// DoubtfulRows counts the rows that are as the source has them, and that a statistical test finds odd.
	DoubtfulRows int `json:"doubtful_rows,omitempty"`
}

// isWhole reports whether the file was made from data that is neither damaged nor doubtful.
func (o Origin) isWhole() bool { return !o.Damaged && o.DoubtfulRows == 0 }

// withFlaw returns the origin with the measures of a flaw, which may be the zero one.
func (o Origin) withFlaw(f flaw) Origin {
	o.Damaged, o.BadRows, o.DoubtfulRows = f.isDamage, f.badRows, f.doubtfulRows
	return o
}

// The recipes of the files that are no pictures.
const (
	recipeCopy     = "copy"
	recipeSectors  = "raw sectors"
	recipeWave     = "wave"
	recipeMetadata = "metadata"
	recipeGapList  = "bad ranges"
	recipeAbout    = "about"
)

// isCopy reports whether the file holds the source's own bytes. Unlike a rendering, it cannot be made
// again from other files of the export.
func (o Origin) isCopy() bool {
	return o.Recipe == recipeCopy || o.Recipe == recipeSectors || o.Recipe == recipeWave
}

// isOfSameSubject reports whether two files are of one photograph or, if they are of none, of one source.
func (o Origin) isOfSameSubject(other Origin) bool {
	return o.Photograph == other.Photograph && (o.Photograph != "" || o.Source == other.Source)
}

// isSameThingAs reports whether two files would be interchangeable if both were whole.
func (o Origin) isSameThingAs(other Origin) bool {
	return o.Recipe == other.Recipe && o.isOfSameSubject(other)
}

// isBetterThan reports whether a file should replace another of the same thing. One of a lower
// resolution never should. Otherwise the first difference decides: no damage, a higher resolution,
// smaller gaps, fewer bad rows, fewer doubtful rows, and no need of salvage.
func (o Origin) isBetterThan(other Origin) bool {
	if describesOtherFiles := o.Recipe == recipeGapList || o.Recipe == recipeAbout; describesOtherFiles {
		return true // the latest is the right one
	}
	if o.resolution() < other.resolution() {
		return false
	}
	return cmp.Or(
		preferTrue(!o.Damaged, !other.Damaged),
		cmp.Compare(o.resolution(), other.resolution()),
		cmp.Compare(other.bytesInGaps(), o.bytesInGaps()),
		cmp.Compare(other.BadRows, o.BadRows),
		cmp.Compare(other.DoubtfulRows, o.DoubtfulRows),
		preferTrue(o.Rescue == "", other.Rescue == ""),
	) > 0
}

// preferTrue compares two booleans as cmp.Compare would if true were the larger.
func preferTrue(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// resolution returns the lowest resolution for a file that has none, so that such files rank as equal.
func (o Origin) resolution() decode.Resolution {
	if o.Resolution == nil {
		return decode.Base16
	}
	return *o.Resolution
}

func (o Origin) bytesInGaps() (total int64) {
	for _, gap := range o.Gaps {
		total += gap.End - gap.Start
	}
	return total
}
