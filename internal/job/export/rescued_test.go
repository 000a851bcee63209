package export

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func (p sandbox) expectSalvaged(want map[string][]byte) {
	p.Helper()
	files := p.files()
	maps.DeleteFunc(files, func(name string, _ []byte) bool { return !strings.HasPrefix(name, "salvaged/srgb/") })
	for name, pac := range want {
		res := decode.Base
		if strings.HasSuffix(name, "*") {
			res = decode.Base16
		}
		img, err := decode.Decode(bytes.NewReader(pac), res)
		testenv.Check(p, err)
		folders, _ := builtInFolders(os.DirFS(p.out + "/salvaged"))
		got := files["salvaged/srgb/best/"+strings.TrimSuffix(name, "*")+".png"]
		if len(files) != len(want) || !folders[0].Matches(got, img) || !bytes.Contains(got, []byte("salvaged: ")) {
			p.Errorf("%s is not the picture, or not marked, in %q", name, slices.Sorted(maps.Keys(files)))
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
		want  map[string][]byte // a star marks a thumbnail
	}{
		"a header": {synth.Files{"x/a.pcd": headless}, map[string][]byte{"a": portrait}},
		"the directory": {
			synth.Files{"x/d.iso": wiped(2048, 0, 21)},
			map[string][]byte{"d/SECTOR000021": pacs()[0], "d/SECTOR000406": portrait},
		},
		"a raw start": {synth.Files{"x/d.iso": wiped(2352, 0, 300)}, map[string][]byte{"d/SECTOR000406": portrait}},
		"one folder":  {synth.Files{"x/d.iso": wiped(2048, 20, 21)}, map[string][]byte{"d/SECTOR000406": portrait}},
		"all but a list": {
			synth.Files{"x/OVERVIEW.PCD": overview},
			map[string][]byte{"IMG0001*": pacs()[0], "IMG0002*": portrait, "IMG0003*": pacs()[1]},
		},
		"two files": {
			synth.Files{
				"x/PHOTO_CD/OVERVIEW.PCD": overview, "x/" + synth.ImagePath(1): pacs()[0], "x/" + synth.ImagePath(3): nil,
			},
			map[string][]byte{"IMG0002*": portrait, "IMG0003*": pacs()[1]},
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, c.files)
			p.export("x", "--encodings srgb --resolutions best --salvage", wantLacking)
			if s := p.export("x", "--encodings srgb --resolutions best --salvage", wantLacking); s.Written > 0 {
				t.Errorf("a second run: %+v", s)
			}
			p.expectSalvaged(c.want)
		})
	}
}

func TestTheCorpusRescues(t *testing.T) {
	picture := func(n string) []byte { return testenv.Read(t, testenv.Corpus(t, "pcd0992/IMG00"+n+".PCD")) }
	for name, want := range map[string]map[string][]byte{
		"no-header.pcd":    {"no-header": picture("04")},
		"no-directory.iso": {"SECTOR000452": picture("03"), "SECTOR000837": picture("04")},
		"OVERVIEW.PCD": {
			"IMG0001*": picture("03"), "IMG0002*": picture("04"), "IMG0003*": picture("21"), "IMG0004*": picture("23"),
		},
		"worn.bin": nil,
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{name: testenv.Read(t, testenv.Corpus(t, "rescue/"+name))})
			if want != nil {
				p.export(name, "--encodings srgb --resolutions best --salvage", wantLacking)
				p.expectSalvaged(want)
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
	p.verify("CRC")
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
	const flags = "--encodings ycc,srgb --resolutions best"
	noisy := withNoise(pacs()[0])
	stored, err := decode.Decode(bytes.NewReader(noisy), decode.Base)
	testenv.Check(t, err)
	files := synth.Files{
		"noisy.iso": discOf(
			"1",
			noisy,
		).Data,
		"noisy.bin": discOf("1", noisy).Raw(2352),
		"good.iso":  discOf("1", pacs()[0]).Data,
	}
	t.Run("until a better rip replaces it", func(t *testing.T) {
		p := setUp(t, files)
		p.export("noisy.iso", flags, wantLacking)
		p.verify("IMG0001: base is doubtful in rows")
		p.has("ycc/best/IMG0001.ycc", stored.Pix)
		if !bytes.Contains(p.files()["srgb/best/IMG0001.png"], []byte("doubtful: ")) {
			t.Error("the PNG is not marked")
		}
		p.export("good.iso", flags, wantWhole)
		p.has(firstOriginal, pacs()[0])
		if s := p.export("noisy.iso", flags, wantWhole); s.Written > 0 {
			t.Errorf("the worse rip again: %+v", s)
		}
	})
	t.Run("with only a note where checksums vouch for it", func(t *testing.T) {
		p := setUp(t, files)
		if s := p.export("noisy.bin", flags, wantWhole); len(s.Notes) != 1 {
			t.Errorf("%+v", s)
		}
		p.has("ycc/best/IMG0001.ycc", stored.Pix)
		p.export("noisy.iso", flags+" --encodings rimm8", wantWhole)
	})
}
