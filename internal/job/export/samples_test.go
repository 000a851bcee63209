package export

import (
	"bytes"
	"testing"
)

func TestHowManySamplesMayDiffer(t *testing.T) {
	known := samples(bytes.Repeat([]byte{1}, sampleCount*sampleSize))
	for name, c := range map[string]struct {
		equal, differing int // the rest are absent
		want             bool
	}{
		"none in common":         {0, 0, false},
		"one equal":              {1, 0, true},
		"two of all differ":      {62, 2, true},
		"three of all differ":    {61, 3, false},
		"one differs from half":  {32, 1, true},
		"one differs from fewer": {31, 1, false},
	} {
		t.Run(name, func(t *testing.T) {
			other := make(samples, len(known))
			n := copy(other, known[:c.equal*sampleSize])
			copy(other[n:], bytes.Repeat([]byte{2}, c.differing*sampleSize))
			if got := known.nearlyAgreeWith(other); got != c.want {
				t.Errorf("got %v", got)
			}
		})
	}
}
