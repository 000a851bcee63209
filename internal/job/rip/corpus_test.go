package rip

import (
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestTwoBadRipsOfTheCorpusEqualAMendedOne(t *testing.T) {
	merged, mended := newCue(t), newCue(t)
	ripWithGaps(t, testenv.Corpus(t, "rescue/first-try.bin"), merged)
	ripToWhole(t, testenv.Corpus(t, "rescue/second-try.bin"), merged)
	if s := ripToWhole(t, testenv.Corpus(t, "rescue/worn.bin"), mended); s.Mended == 0 {
		t.Errorf("%+v", s)
	}
	expectSame(t, merged, mended)
}

func TestEachGoodImageOfTheCorpusBecomesWhole(t *testing.T) {
	for _, name := range []string{"scrambled/d.ccd", "appended/1.toc", "huffman.chd", "collection/good.iso"} {
		t.Run(name, func(t *testing.T) { ripToWhole(t, testenv.Corpus(t, "faults/"+name), newCue(t)) })
	}
}

func TestNoFaultyImageOfTheCorpusBecomesWhole(t *testing.T) {
	for _, name := range []string{
		"lost-sessions/b.cue", "lost-sessions/a.ccd", "blank-directory.iso", "filler.iso", "noise.iso", "short.iso",
		"wiped.bin",
	} {
		t.Run(name, func(t *testing.T) {
			cue := newCue(t)
			ripWithGaps(t, testenv.Corpus(t, "faults/"+name), cue)
			if name != "blank-directory.iso" { // which verify cannot open
				expectNotWhole(t, cue)
			}
		})
	}
}
