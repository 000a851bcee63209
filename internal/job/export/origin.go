package export

import (
	"cmp"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
)

// Origin is what a file was made from, how, and how well.
type Origin struct {
	Source int    `json:"source,omitempty"`
	From   string `json:"from,omitempty"` // its path in the source
	// Picture is a name, which another disc may use too. Photograph is the ID of what had that name.
	Picture    string `json:"picture,omitempty"`
	Photograph string `json:"photograph,omitempty"`
	// Recipe is an encoding with its options, or one of the constants.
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

func (o Origin) isWhole() bool { return !o.Damaged && o.DoubtfulRows == 0 }

// withFlaw returns the origin of a file that has a flaw, or none.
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

// isCopy reports whether the file is bytes of the source, which nothing else in an export can make again.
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

// isBetterThan ranks two copies of the same thing. A lower resolution is never better.
func (o Origin) isBetterThan(other Origin) bool {
	if o.Recipe == recipeGapList ||
		o.Recipe == recipeAbout { // it describes what is beside it, so the latest is the right one
		return true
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

func preferTrue(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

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
