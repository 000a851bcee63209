package export

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

func pictureOf(file []byte) *catalog.Picture { return catalog.PictureIn(inMemory(file)) }

// photographOf returns what an export learns of a photograph from some copies, in turn.
func photographOf(files ...[]byte) *Photograph {
	known := newPhotograph()
	for _, file := range files {
		judge := catalog.NewJudge(pictureOf(file), new([]byte))
		flawOfFile(judge)
		known.learn(judge.Picture, judge.KnownWhole())
	}
	return known
}

func TestComparingPhotographs(t *testing.T) {
	t.Parallel()
	var (
		pac, other    = pacs()[0], pacs()[1]
		everywhere    = []int{sectorInBase16, sectorInBase4, sectorInBase}
		scratched     = zeroed(pac, everywhere...)
		onePixelOff   = slices.Clone(pac)
		otherHeader   = slices.Clone(pac)
		onlyItsHeader = slices.Concat(pac[:4*sector.DataSize], make([]byte, len(pac)-4*sector.DataSize))
	)
	onePixelOff[(sectorInBase+1)*sector.DataSize]++
	const rotationAt = 3586
	otherHeader[rotationAt] ^= 1
	for name, c := range map[string]struct {
		seen    [][]byte
		offered []byte
		want    likeness
	}{
		"the same file":                    {[][]byte{pac}, pac, same},
		"other pixels":                     {[][]byte{pac}, other, different},
		"one other pixel":                  {[][]byte{pac}, onePixelOff, different},
		"another header":                   {[][]byte{pac}, otherHeader, different},
		"a lost header":                    {[][]byte{pac}, zeroed(pac, headerSector), same},
		"a header that was lost":           {[][]byte{zeroed(pac, headerSector)}, pac, same},
		"damage in every resolution":       {[][]byte{pac}, scratched, same},
		"a better copy of that":            {[][]byte{scratched}, pac, same},
		"another that is damaged as much":  {[][]byte{pac}, zeroed(other, everywhere...), unproven},
		"no pixels":                        {[][]byte{pac}, onlyItsHeader, unproven},
		"what a later, better copy showed": {[][]byte{scratched, pac}, onePixelOff, different},
		"not what a worse copy showed":     {[][]byte{pac, onlyItsHeader}, scratched, same},
		"samples of two damaged copies": {
			[][]byte{scratched[:20*sector.DataSize], scratched}, zeroed(scratched, 4, 16), same,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if got := photographOf(c.seen...).compare(pictureOf(c.offered)); got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func TestAWholeCopyCorrectsTheSamplesOfADamagedOne(t *testing.T) {
	wrong := zeroed(pacs()[0], sectorInBase)
	wrong[(firstSample+30*sampleStride)*sector.DataSize]++
	if got := photographOf(wrong, pacs()[0], wrong).Samples; !bytes.Equal(got, sample(pictureOf(pacs()[0]))) {
		t.Errorf("the samples are %x", got)
	}
}

// Records hold samples, so the way in which they are taken must not change.
func TestSamplesAreThoseOfEverySixthSector(t *testing.T) {
	got := sample(pictureOf(pacs()[0]))
	for i := range 64 {
		sum := sha256.Sum256(pacs()[0][(4+6*i)*sector.DataSize:][:sector.DataSize])
		if !bytes.Equal(got.at(i), sum[:3]) {
			t.Errorf("sample %d is %x", i, got.at(i))
		}
	}
}

func TestFlawOf(t *testing.T) {
	var (
		whole    = catalog.State{Whole: true}
		doubtful = catalog.State{Cause: fault.OddRows, DoubtfulRows: []decode.Rows{{First: 1, Last: 3}}}
		vague    = catalog.State{Cause: fault.OddRows}
		lost     = catalog.State{Resolution: decode.Base16, Cause: fault.CorruptData} // all 128 rows
	)
	for name, c := range map[string]struct {
		states []catalog.State
		want   flaw
	}{
		"whole":                {[]catalog.State{whole, whole}, flaw{}},
		"doubts add up":        {[]catalog.State{doubtful, doubtful}, flaw{doubtfulRows: 6}},
		"a doubt without rows": {[]catalog.State{vague}, flaw{doubtfulRows: 1}},
		"damage adds up":       {[]catalog.State{lost, whole, lost}, flaw{isDamage: true, badRows: 256}},
		"a doubt above damage": {[]catalog.State{lost, doubtful}, flaw{isDamage: true, badRows: 128, doubtfulRows: 3}},
	} {
		if got := flawOf(c.states...); got != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestALostHeaderRanksBelowAnyLostRows(t *testing.T) {
	badRows := func(file []byte) int { return flawOfFile(catalog.NewJudge(pictureOf(file), new([]byte))).badRows }
	if headless, cut := badRows(zeroed(pacs()[0], headerSector)), badRows(pacs()[0][:8192]); headless <= cut {
		t.Errorf("%d bad rows without a header, and %d without pixels", headless, cut)
	}
}
