package decode

import "fmt"

// Resolution is one of the sizes in an Image Pac. Each is twice as wide and
// twice as high as the one before.
type Resolution int

// The resolutions, with their stored sizes. Base16 and Base4 are fractions of Base; Base4x and up are multiples.
const (
	Base16  Resolution = iota // Base/16, 192×128
	Base4                     // Base/4, 384×256
	Base                      // 768×512
	Base4x                    // 4Base, 1536×1024
	Base16x                   // 16Base, 3072×2048
	Base64x                   // 64Base, 6144×4096, in extension files
)

// The same resolutions, by names that say which are smaller than Base and which are larger.
const (
	BaseOver16  = Base16
	BaseOver4   = Base4
	BaseTimes4  = Base4x
	BaseTimes16 = Base16x
	BaseTimes64 = Base64x
)

var resolutionNames = [...]string{"base16", "base4", "base", "4base", "16base", "64base"}

func (r Resolution) valid() bool { return r >= Base16 && r <= Base64x }

// Size returns the stored width and height, before any rotation. They are 0 for an invalid resolution.
func (r Resolution) Size() (width, height int) {
	if !r.valid() {
		return 0, 0
	}
	return 192 << r, 128 << r
}

// Bytes returns the length of the three planes together, which is that of [Image.Pix].
func (r Resolution) Bytes() int {
	width, height := r.Size()
	return width * height * 3 / 2
}

// String returns base16, base4, base, 4base, 16base or 64base.
func (r Resolution) String() string {
	if !r.valid() {
		return fmt.Sprintf("Resolution(%d)", int(r))
	}
	return resolutionNames[r]
}

// MarshalText returns the same as String.
func (r Resolution) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText accepts what String returns.
func (r *Resolution) UnmarshalText(text []byte) error {
	for i, name := range resolutionNames {
		if name == string(text) {
			*r = Resolution(i)
			return nil
		}
	}
	return fmt.Errorf("unknown resolution %q", text)
}

// Rotation is the number of quarter turns counter-clockwise, 0 to 3, that make
// a stored picture upright.
type Rotation int

// Upright returns the width and height of resolution res after the turns.
func (turns Rotation) Upright(res Resolution) (width, height int) {
	width, height = res.Size()
	if turns&1 == 1 {
		return height, width
	}
	return width, height
}
