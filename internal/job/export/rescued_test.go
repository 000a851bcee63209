package export

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// salvagedPicture is a picture that salvage should give: the file that it was made from, and its largest resolution.
type salvagedPicture struct {
	name string
	pac  []byte
	res  decode.Resolution
}

func fullSize(name string, pac []byte) salvagedPicture {
	return salvagedPicture{name, pac, decode.Base}
}
func thumbnail(name string, pac []byte) salvagedPicture {
	return salvagedPicture{name, pac, decode.Base16}
}

// requireSalvaged requires salvaged/srgb/ to have exactly these pictures, each marked as salvaged.
func (p sandbox) requireSalvaged(want []salvagedPicture) {
	p.Helper()
	files := p.files()
	maps.DeleteFunc(files, func(name string, _ []byte) bool { return !strings.HasPrefix(name, "salvaged/srgb/") })
	for _, picture := range want {
		img, err := decode.Decode(bytes.NewReader(picture.pac), picture.res)
		testenv.Check(p, err)
		folders, _ := builtInFolders(os.DirFS(p.out + "/salvaged"))
		got := files["salvaged/srgb/best/"+picture.name+".png"]
		if len(files) != len(want) || !folders[0].Matches(got, img) || !bytes.Contains(got, []byte("salvaged: ")) {
			p.Errorf("%s is not the picture, or not marked, in %q", picture.name, slices.Sorted(maps.Keys(files)))
		}
	}
}

func TestSalvage(t *testing.T) {
	portrait := synth.Spec{Scene: synth.Lighthouse, Highest: decode.Base, Rotation: 3}.Encode().Pac
	headless := slices.Concat(make([]byte, 4096), portrait[4096:])
	disc := new(synth.Disc).Add(synth.Files{"A/1.PCD": pacs()[0], "B/2.PCD": portrait})
	wiped := func(size, first, end int) []byte {
		image := slices.Clone(disc.Raw(size))
		clear(image[first*size : end*size])
		return image
	}
	overview := synth.Overview(pacs()[0], portrait, pacs()[1])
	for name, c := range map[string]struct {
		files synth.Files
		want  []salvagedPicture
	}{
		"a header": {synth.Files{"x/a.pcd": headless}, []salvagedPicture{fullSize("a", portrait)}},
		"the directory": {
			synth.Files{"x/d.iso": wiped(2048, 0, 21)},
			[]salvagedPicture{fullSize("d/SECTOR000021", pacs()[0]), fullSize("d/SECTOR000406", portrait)},
		},
		"a raw start": {synth.Files{"x/d.iso": wiped(2352, 0, 300)}, []salvagedPicture{fullSize("d/SECTOR000406", portrait)}},
		"one folder":  {synth.Files{"x/d.iso": wiped(2048, 20, 21)}, []salvagedPicture{fullSize("d/SECTOR000406", portrait)}},
		"all but a list": {
			synth.Files{"x/OVERVIEW.PCD": overview},
			[]salvagedPicture{thumbnail("IMG0001", pacs()[0]), thumbnail("IMG0002", portrait), thumbnail("IMG0003", pacs()[1])},
		},
		"two files": {
			synth.Files{
				"x/PHOTO_CD/OVERVIEW.PCD": overview, "x/" + synth.ImagePath(1): pacs()[0], "x/" + synth.ImagePath(3): nil,
			},
			[]salvagedPicture{thumbnail("IMG0002", portrait), thumbnail("IMG0003", pacs()[1])},
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, c.files)
			p.export("x", "--encodings srgb --resolutions best --salvage", wantLacking)
			if s := p.export("x", "--encodings srgb --resolutions best --salvage", wantLacking); s.Written > 0 {
				t.Errorf("a second run: %+v", s)
			}
			p.requireSalvaged(c.want)
		})
	}
}

func TestTheCorpusRescues(t *testing.T) {
	picture := func(n string) []byte { return testenv.Read(t, testenv.Corpus(t, "pcd0992/IMG00"+n+".PCD")) }
	for name, want := range map[string][]salvagedPicture{
		"no-header.pcd":    {fullSize("no-header", picture("04"))},
		"no-directory.iso": {fullSize("SECTOR000452", picture("03")), fullSize("SECTOR000837", picture("04"))},
		"OVERVIEW.PCD": {
			thumbnail("IMG0001", picture("03")), thumbnail("IMG0002", picture("04")),
			thumbnail("IMG0003", picture("21")), thumbnail("IMG0004", picture("23")),
		},
		"worn.bin": nil,
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{name: testenv.Read(t, testenv.Corpus(t, "rescue/"+name))})
			if want != nil {
				p.export(name, "--encodings srgb --resolutions best --salvage", wantLacking)
				p.requireSalvaged(want)
				return
			}
			p.export(name, "--encodings ycc", wantWhole)
			if files := p.files(); !bytes.Equal(files["original/"+synth.ImagePath(1)], picture("03")) ||
				!bytes.Equal(files["original/"+synth.ImagePath(2)], picture("04")) {
				t.Error("the mended pictures differ")
			}
		})
	}
}

func TestAMemberWithAWrongCRCIsKeptAsItUnpacks(t *testing.T) {
	const inBase = 400_000
	good := synth.ZIP(synth.Files{"a.pcd": pacs()[0]}, synth.Stored)
	bad := slices.Clone(good)
	bad[inBase] ^= 1
	p := setUp(t, synth.Files{"bad.zip": bad, "good.zip": good})
	p.export("bad.zip", "--encodings ycc --salvage", wantLacking)
	p.requireReported("CRC")
	files := p.files()
	kept, planes := files["salvaged/original/a.pcd"], files["salvaged/ycc/base16/a.ycc"]
	if len(kept) != len(pacs()[0]) || !bytes.Contains(bad, kept) || files["ycc/base16/a.ycc"] != nil {
		t.Errorf("%d bytes were kept, and it has %v", len(kept), slices.Sorted(maps.Keys(files)))
	}
	p.export("good.zip", "--encodings ycc", wantWhole)
	if files = p.files(); !bytes.Equal(planes, files["ycc/base16/a.ycc"]) || files["salvaged/original/a.pcd"] != nil {
		t.Errorf("with a good download it has %v", slices.Sorted(maps.Keys(files)))
	}
}

// withNoise returns a picture with a sector of Base that only comparing its resolutions shows to be wrong.
func withNoise(pac []byte) []byte {
	noisy := slices.Clone(pac)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noisy[201*2048:][:2048])
	return noisy
}

func TestADoubtfulPictureIsDeliveredAsStored(t *testing.T) {
	const flags = "--encodings ycc,jpeg --resolutions best"
	noisy := withNoise(pacs()[0])
	stored, err := decode.Decode(bytes.NewReader(noisy), decode.Base)
	testenv.Check(t, err)
	files := synth.Files{
		"noisy.iso": discOf("1", noisy).Data,
		"noisy.bin": discOf("1", noisy).Raw(2352),
		"good.iso":  discOf("1", pacs()[0]).Data,
	}
	t.Run("until a better rip replaces it", func(t *testing.T) {
		p := setUp(t, files)
		p.export("noisy.iso", flags, wantLacking)
		p.requireReported("IMG0001: base is doubtful in rows")
		p.requireFile("ycc/best/IMG0001.ycc", stored.Pix)
		if !bytes.Contains(p.files()["jpeg/best/IMG0001.jpg"], []byte("doubtful: ")) {
			t.Error("the JPEG is not marked")
		}
		p.export("good.iso", flags, wantWhole)
		p.requireFile(firstOriginal, pacs()[0])
		if s := p.export("noisy.iso", flags, wantWhole); s.Written > 0 {
			t.Errorf("the worse rip again: %+v", s)
		}
	})
	t.Run("with only a note where checksums vouch for it", func(t *testing.T) {
		p := setUp(t, files)
		if s := p.export("noisy.bin", flags, wantWhole); len(s.Notes) != 1 {
			t.Errorf("%+v", s)
		}
		p.requireFile("ycc/best/IMG0001.ycc", stored.Pix)
		p.export("noisy.iso", flags+" --encodings rimm8", wantWhole)
	})
}

func TestAnEditedFileInSalvagedIsNotDeleted(t *testing.T) {
	const flags, standIn = "--encodings ycc --resolutions best --salvage", "salvaged/ycc/best/a.ycc"
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], sectorInBase), "good/a.pcd": pacs()[0]})
	p.export("bad", flags, wantLacking)
	retouched := p.change(standIn, appendByte)
	p.export("good", flags, wantRefused)
	p.requireFile(standIn, retouched)
	p.export("good", flags+" --force", wantWhole)
	p.requireFile("replaced/"+standIn, retouched)
}

func TestABetterRipMakesGoodALostDirectory(t *testing.T) {
	disc := new(synth.Disc).Add(synth.Files{"A/1.PCD": pacs()[0]}).Data
	p := setUp(t, synth.Files{"bad.iso": slices.Concat(make([]byte, 20*2048), disc[20*2048:]), "good.iso": disc})
	p.export("bad.iso", "--encodings jpeg --salvage", wantLacking)
	p.export("good.iso", "--encodings jpeg", wantWhole)
}

func TestAPictureThatWasFoundBySearchingKeepsItsSectors(t *testing.T) {
	p := setUp(t, synth.Files{"d.iso": withoutDirectory(synth.ISO(synth.Files{"A.PCD": pacs()[0]}), pacs()[0])})
	p.export("d.iso", "--encodings ycc --salvage", wantLacking)
	kept, _ := filepath.Glob(filepath.Join(p.out, "salvaged/original/SECTOR*.PCD"))
	if len(kept) != 1 || !bytes.HasPrefix(testenv.Read(t, kept[0]), pacs()[0][:384*sector.DataSize]) {
		t.Errorf("it kept %q", kept)
	}
}

func TestSalvageAddsNothingToWhatIsWhole(t *testing.T) {
	const flags = "--encodings ycc --resolutions best --salvage --pictures-only"
	p := setUp(t, synth.Files{
		"good.iso": discOf("1", pacs()[0]).Data, "bad.iso": discOf("1", zeroed(pacs()[0], headerSector)).Data,
	})
	p.export("good.iso", flags, wantWhole)
	p.export("bad.iso", flags, wantWhole)
	p.requireAbsent("salvaged")
}

func TestDamageIsSalvagedOnlyOnRequest(t *testing.T) {
	const flags = "--encodings ycc --resolutions best --pictures-only"
	p := setUp(t, synth.Files{"a.pcd": zeroed(pacs()[0], sectorInBase)})
	p.export("a.pcd", flags, wantLacking)
	p.requireAbsent("salvaged")
	requireSaid(t, p.export("a.pcd", flags+" --salvage", wantLacking).Salvaged, "rows are rebuilt")
	p.requireAbsent("ycc")
}

func TestDamageThatOnlyComparingResolutionsShowsIsFoundAtAnyResolution(t *testing.T) {
	for _, flags := range []string{"", "--encodings ycc --resolutions base --pictures-only"} {
		t.Run(flags, func(t *testing.T) {
			p := setUp(t, synth.Files{"a.pcd": withNoise(pacs()[0])})
			p.export("a.pcd", flags, wantLacking)
			p.requireReported("doubtful")
		})
	}
}
