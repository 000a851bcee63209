//go:build system

package decode_test

import (
	"fmt"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/synth"
)

func TestEverySceneIsWholeAtEveryGrain(t *testing.T) {
	for i, scene := range []synth.Scene{synth.Sunset, synth.Lighthouse, synth.Balloons} {
		for _, grain := range []int{0, 10, 60, 250} {
			for _, detail := range []decode.Resolution{decode.Base16, decode.Base} {
				spec := synth.Spec{Scene: scene, Highest: decode.Base, Detail: detail, Grain: grain}
				spec.Rotation = decode.Rotation(i)
				expectWhole(t, fmt.Sprint("scene ", i, ", grain ", grain, ", ", detail), spec.Encode().Pac)
			}
		}
	}
}
