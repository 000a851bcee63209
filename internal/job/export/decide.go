package export

// state is what a destination has at a path.
type state int

const (
	absent  state = iota // nothing
	unknown              // a file of which the record does not say how it was made
	intact               // a file that is as the record says
	changed              // a file that has been edited or has decayed since it got its checksum
	folder
)

// existing describes what is at a path, as far as decide needs to know.
type existing struct {
	state  state
	origin Origin // as recorded
	// matchesOffer means that it has the bytes, or the pixels, of the file that is offered.
	matchesOffer bool
}

// action is what becomes of an offered file, and of the one in its way.
type action int

const (
	keep     action = iota // what is there is as good
	adopt                  // what is there is the offered file, and only has to be recorded
	write                  // nothing is there, or a worse copy of the same thing
	setAside               // what is there goes to replaced/, and then the file is written
	refuse                 // what is there stays, and is reported
)

// decide returns what to do with an offered file, given what is at its path. All of an export's rules
// for that are here. It changes nothing.
func decide(there existing, offered Origin, conflicts Conflicts) action {
	isSameThing := there.state == intact && offered.isSameThingAs(there.origin)
	isImprovement := isSameThing && offered.isBetterThan(there.origin)
	// If two whole copies of one file differ, nothing tells which is right.
	areBothWholeCopies := offered.isCopy() && offered.isWhole() && there.origin.isWhole()
	// A damaged original must not push out a file that is not known to be damaged, as that may be the better one.
	mayBeBetter := offered.isCopy() && !offered.isWhole() && !there.origin.Damaged

	switch {
	case there.state == absent:
		return write
	case there.state == folder:
		return refuse
	case there.matchesOffer && (there.state != intact || isImprovement):
		return adopt
	case there.matchesOffer:
		return keep
	case isImprovement:
		return write
	case isSameThing && !areBothWholeCopies:
		return keep
	case conflicts == SetAside && !mayBeBetter:
		return setAside
	}
	return refuse
}
