package space

// Encoding is a colour space at a bit depth.
type Encoding struct {
	Name  string
	Space *Space // nil for the PhotoYCC codes themselves
	Bits  int
	// Width ranks the spaces by the size of their gamut, from 1 for the smallest. It is 0 for a space with the same
	// gamut as another.
	Width int
}

// Encodings lists all encodings, in the order of package color's constants.
var Encodings = []Encoding{
	{"srgb", SRGB, 8, 1},
	{"rimm", RIMM, 16, 8},
	{"rimm8", RIMM, 8, 8},
	{"ycc", nil, 8, 9},
	{"video", Video, 8, 7},
	{"prophoto", ProPhoto, 16, 4},
	{"prostar", ProStar, 16, 5},
	{"eci", ECI, 16, 3},
	{"adobe", Adobe, 16, 2},
	{"lab", Lab, 16, 6},
	{"dng", SceneLinear, 16, 0},
}
