package catalog

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func TestWhatADiscImageLacksIsReportedWithoutReadingIt(t *testing.T) {
	cut := func(files synth.Files) synth.Files {
		image := synth.ISO(files)
		return synth.Files{"d.iso": image[:len(image)-sector.DataSize]}
	}
	folderCases{
		"the end of a picture": {
			cut(synth.Files{"A.PCD": pac}), account{pictures: list{"d/A"}, problems: list{"d.iso/A.PCD: image-cut-short"}},
		},
		"the end of another file": {
			cut(synth.Files{"A.PCD": pac, "B.MOV": large[:99_000]}),
			account{pictures: list{"d/A"}, problems: list{"d.iso/B.MOV: image-cut-short"}},
		},
		"the end of a disc's own file": {
			cut(synth.Files{synth.ImagePath(1): pac, "PHOTO_CD/STARTUP.PCD": otherPac}),
			account{pictures: list{"d/IMG0001"}, problems: list{"d.iso/PHOTO_CD/STARTUP.PCD: image-cut-short"}},
		},
	}.run(t)
}

func TestAPictureThatFollowsAnotherIsReported(t *testing.T) {
	followedBy := func(data []byte) synth.Files { return synth.Files{"a.pcd": slices.Concat(pac, data)} }
	reported := account{pictures: list{"a"}, problems: list{"a.pcd: other-format"}, says: "tail -c +788481"}
	folderCases{
		"a picture":                 {followedBy(otherPac), reported},
		"one that has only Base/16": {followedBy(otherPac[:endOfBase16-sector.DataSize]), reported},
		"padding":                   {followedBy(make([]byte, 200_000)), account{pictures: list{"a"}}},
		"in a wrapper": {
			synth.Files{"a.pcd": macBinary(slices.Concat(pac, otherPac))},
			account{pictures: list{"a"}, problems: reported.problems, says: "tail -c +788609"},
		},
	}.run(t)
}

func TestAPictureHasTheTimeOfItsScanOrElseOfItsFile(t *testing.T) {
	scanned, copied := time.Unix(800_000_000, 0), time.Unix(900_000_000, 0)
	withTime := overwritten(pac, sector.DataSize+13, binary.BigEndian.AppendUint32(nil, uint32(scanned.Unix())))
	for want, data := range map[time.Time][]byte{scanned: withTime, copied: pac} {
		file := memoryFile("a", data)
		file.ModTime = copied
		if got := mustReadPicture(t, file).ModTime; !got.Equal(want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestWithFileTakesAllFromTheOtherCopy(t *testing.T) {
	p := contentsOf(t, merged(firstExtension, synth.Files{synth.ImagePath(1): claims16Base})).Pictures[0]
	for name, c := range map[string]struct {
		data      []byte
		best      decode.Resolution
		hasHeader bool
		decodes   bool
	}{
		"a copy with 16Base": {claims16Base, decode.Base64x, true, true},
		"one without":        {macBinary(pac), decode.Base, true, true},
		"a lost header":      {headerlessPac, decode.Base, false, true},
		"nothing of it":      {large, decode.Base, false, false},
	} {
		t.Run(name, func(t *testing.T) {
			other := p.WithFile(memoryFile("b", c.data))
			if other.Name != p.Name || other.Best != c.best || other.HasHeader() != c.hasHeader {
				t.Errorf("got %s with %v; it has a header: %v", other.Name, other.Best, other.HasHeader())
			}
			if err := other.Decode(decode.Base16, nil).Err; (err == nil) != c.decodes || other.Sector(5) == nil {
				t.Errorf("decoding gives %v, or its sectors cannot be had", err)
			}
		})
	}
}

func TestASectorThatCannotBeReadIsNil(t *testing.T) {
	p := PictureIn(memoryFile("a", pac, failingSector(9, fault.BadSector)))
	if p.Sector(9) != nil || !bytes.Equal(p.Sector(10), pac[10*sector.DataSize:][:sector.DataSize]) {
		t.Error("sector 9 should be nil, and sector 10 as it is stored")
	}
}

func TestSumsAreOfExactlyWhatAResolutionStores(t *testing.T) {
	p := contentsOf(t, merged(firstExtension, synth.Files{synth.ImagePath(1): claims16Base})).Pictures[0]
	sectors := func(first, end int) []byte { return claims16Base[first*sector.DataSize : end*sector.DataSize] }
	for res, stored := range [][]byte{
		decode.Base16: sectors(4, 22), decode.Base4: sectors(23, 95), decode.Base: sectors(96, 384),
		decode.Base4x: sectors(384, 395), decode.Base16x: sectors(395, 405), decode.Base64x: []byte("control" + "rows"),
	} {
		if got, err := p.PartSum(decode.Resolution(res)); got != fmt.Sprintf("%x", sha256.Sum256(stored)) {
			t.Errorf("the sum of %v is wrong (%v)", decode.Resolution(res), err)
		}
	}
	const fields = `0 4 -62135596800 -62135596800 "" ""`
	if p.HeaderSum() != fmt.Sprintf("%x", sha256.Sum256([]byte(fields))) {
		t.Errorf("the header's sum is not that of %s: %+v", fields, p.Header)
	}
}

func TestThereIsNoSumOfWhatCannotBeReadWhole(t *testing.T) {
	for name, p := range map[string]*Picture{
		"cut short":    PictureIn(memoryFile("a", pac[:endOfBase-1])),
		"a bad sector": PictureIn(memoryFile("a", pac, failingSector(200, fault.BadSector))),
	} {
		if sum, err := p.PartSum(decode.Base); err == nil {
			t.Errorf("%s: got %s", name, sum)
		}
	}
}
