package catalog

import (
	"slices"
	"testing"

	"pcdfs/internal/synth"
)

const (
	infoPath     = "PHOTO_CD/INFO.PCD"
	overviewPath = "PHOTO_CD/OVERVIEW.PCD"
	sessionsAt   = 37 // in INFO.PCD
)

// infoOfSize returns an INFO.PCD that counts so many pictures, cut or padded to a size.
func infoOfSize(pictures, size int) []byte {
	return slices.Concat(synth.Info("1", pictures), make([]byte, size))[:size]
}

func TestAPictureThatADiscCountsIsThereOrIsReported(t *testing.T) {
	firstAndThird := func(more synth.Files) synth.Files {
		return merged(synth.Files{synth.ImagePath(1): pac, synth.ImagePath(3): pac}, more)
	}
	ofThree := func(name string, data []byte) synth.Files {
		return firstAndThird(synth.Files{infoPath: synth.Info("1", 3), name: data})
	}
	both, second := list{"IMG0001", "IMG0003"}, list{synth.ImagePath(2) + ": absent-picture"}
	bothAnd := func(names ...string) list { return slices.Concat(both, names) }
	some := list{"PHOTO_CD: absent-picture"}
	folderCases{
		"all are there": {ofThree(synth.ImagePath(2), pac), account{pictures: list{"IMG0001", "IMG0002", "IMG0003"}}},
		"INFO.PCD counts": {
			firstAndThird(synth.Files{infoPath: synth.Info("1", 3)}),
			account{pictures: both, problems: second, says: "INFO.PCD lists 3"},
		},
		"OVERVIEW.PCD counts more": {
			firstAndThird(synth.Files{infoPath: synth.Info("1", 1), overviewPath: synth.Overview(pac, pac, pac)}),
			account{pictures: both, problems: second, says: "OVERVIEW.PCD lists 3"},
		},
		"OVERVIEW.PCD counts fewer": {
			ofThree(overviewPath, synth.Overview(pac)),
			account{pictures: both, problems: second},
		},
		"the last is missing": {
			synth.Files{infoPath: synth.Info("1", 2), synth.ImagePath(1): pac},
			account{pictures: list{"IMG0001"}, problems: second},
		},
		"a renamed picture makes up for it": {
			ofThree("PHOTO_CD/IMAGES/gran.pcd", otherPac),
			account{pictures: bothAnd("gran")},
		},
		"a second copy of another does not": {
			ofThree("PHOTO_CD/IMAGES/gran.pcd", pac), account{pictures: bothAnd("gran"), problems: second},
		},
		"nor does a picture that was added beside the copy": {
			ofThree("gran.pcd", otherPac), account{pictures: bothAnd("gran"), problems: second},
		},
		"in an image, a picture anywhere does": {
			synth.Files{"d.iso": synth.ISO(ofThree("GRAN.PCD", otherPac))},
			account{pictures: list{"d/GRAN", "d/IMG0001", "d/IMG0003"}},
		},
		"two copies of a renamed picture make up for only one": {
			firstAndThird(synth.Files{
				infoPath: synth.Info("1", 4), "PHOTO_CD/IMAGES/a.pcd": otherPac, "PHOTO_CD/IMAGES/b.pcd": otherPac,
			}),
			account{pictures: bothAnd("a", "b"), problems: some, says: "lists 4 pictures, and only 3 are there"},
		},
		"a picture without a header is reported only once": {
			ofThree(synth.ImagePath(2), headerlessPac),
			account{pictures: both, problems: list{synth.ImagePath(2) + ": lost-header"}},
		},
		"very many are missing": {
			firstAndThird(synth.Files{infoPath: synth.Info("1", maxListedAsMissing+3)}),
			account{pictures: both, problems: some, says: "only 2 are there"},
		},
		"a renamed disc, in lower case": {
			synth.Files{
				"Trip/info.pcd": synth.Info("1", 2), "Trip/images/img0001.pcd": pac, "Work/IMG0002.PCD": otherPac,
			},
			account{
				pictures: list{
					"Trip/images/IMG0001",
					"Work/IMG0002",
				},
				problems: list{"Trip/images/IMG0002.PCD: absent-picture"},
			},
		},
	}.run(t)
}

func TestOnlyAPlausibleCountIsBelieved(t *testing.T) {
	const fixed, session, picture = 38, 68, 6 // the sizes of the parts of INFO.PCD
	inSessions := func(sessions byte, info []byte) []byte { return overwritten(info, sessionsAt, []byte{sessions}) }
	for name, c := range map[string]struct {
		info []byte
		want int
	}{
		"just room for its records": {inSessions(2, infoOfSize(5, fixed+2*session+5*picture)), 5},
		"a byte less":               {inSessions(2, infoOfSize(5, fixed+2*session+5*picture-1)), 0},
		"the most pictures":         {infoOfSize(9999, 70_000), 9999},
		"too many pictures":         {infoOfSize(10_000, 70_000), 0},
		"the most sessions":         {inSessions(99, infoOfSize(5, 70_000)), 5},
		"too many sessions":         {inSessions(100, infoOfSize(5, 70_000)), 0},
		"no signature":              {withBlankStart(synth.Info("1", 5), 1), 0},
		"cut short":                 {synth.Info("1", 5)[:fixed-1], 0},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBuilder(&Disc{volume: folderOf(memoryFile(infoPath, c.info))}, nil)
			if got, _ := b.readCount("PHOTO_CD"); got != c.want {
				t.Errorf("the count is %d, want %d", got, c.want)
			}
		})
	}
}

func TestOnePictureOfADiscIsNotComparedWithItsCount(t *testing.T) {
	files := synth.Files{infoPath: synth.Info("1", 3), synth.ImagePath(1): pac}
	account{pictures: list{"IMG0001"}}.check(t, openIn(t, files, synth.ImagePath(1), Options{}).Catalog().Flatten())
}

func TestTheSerialNumberReachesEachPicture(t *testing.T) {
	for name, files := range map[string]synth.Files{
		"beside a renamed disc": {
			infoPath: synth.Info("4711", 1), synth.ImagePath(1): pac, "A/INFO.PCD": synth.Info("1", 1), "A/IMAGES/a.pcd": pac,
		},
		"in a collection":     {"a/" + infoPath: synth.Info("4711", 1), "a/" + synth.ImagePath(1): pac},
		"in a renamed folder": {"Trip/INFO.PCD": synth.Info("4711", 1), "Trip/IMAGES/IMG0001.PCD": pac},
	} {
		t.Run(name, func(t *testing.T) {
			all := contentsOf(t, files)
			info := append(all.Discs, all.Info)[0]
			if info.Serial != "4711" || all.Pictures[0].Serial != "4711" || info.Created.Year() != 1994 {
				t.Errorf("the picture has %q, and its disc %+v", all.Pictures[0].Serial, info)
			}
		})
	}
}

func TestAnUnsetDateIsNone(t *testing.T) {
	for _, unset := range []uint32{0, 0xFFFFFFFF} {
		if got := (&infoFile{Created: unset}).created(); !got.IsZero() {
			t.Errorf("%#x is %v", unset, got)
		}
	}
}
