//go:build system

package main

import (
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/synth"
)

// This has the part of TestReleasesKeepWorking that takes seconds.
func TestReleasesKeepWorkingInSlowCommands(t *testing.T) {
	files := sampleSources()
	target := synth.Spec{Scene: it8test.Shot{Span: 1}.Target(it8.Typical()), Highest: decode.Base, Detail: decode.Base4}
	files["target.pcd"] = target.Encode().Pac
	pro := samplePicture(decode.Base64x, 3)
	files["pro/"+synth.ImagePath(1)] = pro.Pac
	for name, data := range pro.Extension {
		files["pro/PHOTO_CD/IPE/IMG0001/64BASE/"+name] = data
	}
	files["large.iso"] = synth.ISO(pictures(1, samplePicture(decode.Base16x, 0).Pac))
	dir := writeSamples(t, files)

	checkReleases(t, dir, "colour-commands", func(t *testing.T, s subject) []string {
		return s.runFacts(t, []commandLine{
			{firstRelease, "gamut broken --resolution base16 --json"},
			{firstRelease, "profile target.pcd reference.txt -o p.icc --model matrix --json"},
		})
	})
	checkReleases(t, dir, "large-mounts", func(t *testing.T, s subject) []string {
		return s.mountFacts(t, []mountLine{
			{firstRelease, "large.iso", "--encodings " + firstEncodings},
			{firstRelease, "pro", ""},
		})
	})
}
