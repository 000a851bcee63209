package export

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// albumOptions are those of `pcdfs keep`. The album's text is its holdings.
func (p sandbox) albumOptions() Options {
	opts := p.options("--encodings jpeg --resolutions best --salvage")
	opts.Album = &Album{}
	opts.About = func(h Holdings) string { return fmt.Sprint(h.Whole, h.Doubtful, h.Damaged, h.Absent) }
	return opts
}

func (p sandbox) openAlbum() *StoredAlbum {
	album, err := OpenAlbum(os.DirFS(p.out))
	testenv.Check(p, err)
	return album
}

// contentsOf lists one of the sandbox's sources, with salvage.
func (p sandbox) contentsOf(source string) *catalog.Contents {
	opened, err := catalog.Open(filepath.Join(p.dir, source), catalog.Options{Options: volume.Options{Salvage: true}})
	testenv.Check(p, err)
	p.Cleanup(func() { testenv.Check(p, opened.Close()) })
	return opened.Catalog().Flatten()
}

func TestAnAlbumSortsItsPhotographsUntilAllAreWhole(t *testing.T) {
	p := setUp(t, synth.Files{
		"bad/PHOTO_CD/INFO.PCD":     synth.Info("1", 4),
		"bad/" + synth.ImagePath(1): pacs()[0],
		"bad/" + synth.ImagePath(2): withNoise(pacs()[0]),
		"bad/" + synth.ImagePath(3): zeroed(pacs()[1], sectorInBase),
		"good.iso":                  discOf("1", pacs()[0], pacs()[0], pacs()[1], pacs()[2]).Data,
	})
	p.exportWith("bad", p.albumOptions(), wantLacking)
	p.requireFile(AboutFile, []byte("[IMG0001.jpg] [IMG0002.jpg] [IMG0003 (damaged).jpg] [IMG0004]"))
	if s := p.exportWith("bad", p.albumOptions(), wantLacking); s.Written > 0 {
		t.Errorf("the second run: %+v", s)
	}
	p.exportWith("good.iso", p.albumOptions(), wantWhole)
	p.requireFile(AboutFile, []byte("[IMG0001.jpg IMG0002.jpg IMG0003.jpg IMG0004.jpg] [] [] []"))
	p.requireAbsent("IMG0003 (damaged).jpg")
	p.requireAbsent("replaced/" + AboutFile)
}

func TestTheUsersChangesToAnAlbumAreNotLost(t *testing.T) {
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], sectorInBase), "good/a.pcd": pacs()[0]})
	p.exportWith("bad", p.albumOptions(), wantLacking)
	about, retouched := p.change(AboutFile, appendByte), p.change("a (damaged).jpg", appendByte)
	p.exportWith("good", p.albumOptions(), wantRefused)
	p.requireFile("replaced/"+AboutFile, about)
	p.requireFile("a (damaged).jpg", retouched)
	p.requireFile(AboutFile, []byte("[a.jpg] [] [] []"))
}

func TestNamelessPicturesInAnAlbum(t *testing.T) {
	iso := synth.ISO(synth.Files{"A.PCD": pacs()[0]})
	files := synth.Files{
		"named.iso": iso, "nameless.iso": withoutDirectory(iso, pacs()[0]), "other/B.PCD": pacs()[1],
		"damaged/A.PCD": zeroed(pacs()[0], sectorInBase),
	}
	addNameless := func(p sandbox) (jpeg string) {
		return p.exportWith("nameless.iso", p.albumOptions(), wantLacking).Holdings.Damaged[0]
	}
	t.Run("give way to the same picture under its name", func(t *testing.T) {
		p := setUp(t, files)
		jpeg := addNameless(p)
		data := testenv.Read(t, p.out, jpeg)
		p.exportWith("named.iso", p.albumOptions(), wantWhole)
		p.requireAbsent(jpeg)
		p.requireFile("replaced/"+jpeg, data)
	})
	t.Run("stay if the user has edited them", func(t *testing.T) {
		p := setUp(t, files)
		jpeg := addNameless(p)
		edited := p.change(jpeg, appendByte)
		p.exportWith("named.iso", p.albumOptions(), wantWhole)
		p.requireFile(jpeg, edited)
	})
	for name, source := range map[string]string{"another picture": "other", "a damaged copy": "damaged"} {
		t.Run("stay beside "+name, func(t *testing.T) {
			p := setUp(t, files)
			jpeg := addNameless(p)
			requireSaid(t, p.exportWith(source, p.albumOptions(), wantLacking).Holdings.Damaged, jpeg)
		})
	}
	t.Run("add nothing to a whole album", func(t *testing.T) {
		p := setUp(t, files)
		p.exportWith("named.iso", p.albumOptions(), wantWhole)
		p.exportWith("nameless.iso", p.albumOptions(), wantWhole)
		p.requireFile(AboutFile, []byte("[A.jpg] [] [] []"))
	})
}

func TestWhatAStoredAlbumTells(t *testing.T) {
	p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/b.pcd": pacs()[1]})
	opts := p.albumOptions()
	opts.Album.Title, opts.PicturesOnly = "Wales", true
	p.exportWith("in/a.pcd", opts, wantWhole)
	if a := p.openAlbum(); a.Title != "Wales" || a.IsEmpty() || a.HasOriginals() || a.HasAllOf(p.contentsOf("in")) {
		t.Errorf("of one JPEG, its record is\n%s", a.record.encode())
	}
	p.export("in", "", wantWhole) // without being told, it goes on as an album
	if a := p.openAlbum(); !a.HasOriginals() || !a.HasAllOf(p.contentsOf("in")) {
		t.Errorf("of two originals, its record is\n%s", a.record.encode())
	}
	p.remove(".")
	p.export("in/a.pcd", "", wantWhole)
	if p.openAlbum() != nil {
		t.Error("a plain export is taken for an album")
	}
}

func TestRecognisingADisc(t *testing.T) {
	a, b, c := pacs()[0], pacs()[1], pacs()[2]
	onePixelOff := slices.Clone(a)
	onePixelOff[(sectorInBase+1)*sector.DataSize]++
	loose := func(pictures ...[]byte) synth.Files {
		files := synth.Files{}
		for i, pac := range pictures {
			files[fmt.Sprintf("IMG%04d.PCD", i+1)] = pac
		}
		return files
	}
	image := func(iso []byte) synth.Files { return synth.Files{"d.iso": iso} }
	disc := func(serial string, pictures ...[]byte) synth.Files { return image(discOf(serial, pictures...).Data) }
	for name, c := range map[string]struct {
		kept, offered synth.Files
		want          bool
	}{
		"the same disc":                {disc("1", a), disc("1", a), true},
		"its files":                    {disc("1", a), loose(a), true},
		"a scratched copy":             {disc("1", a), disc("1", zeroed(a, 10, 50, 200)), true},
		"a copy without its directory": {disc("1", a), image(withoutDirectory(discOf("1", a).Data, a)), true},
		"a copy with unseen damage":    {disc("1", a), disc("1", onePixelOff), true},
		"only the serial number in common": {
			disc("1", a), synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("1", 1), synth.ImagePath(2): b}, false,
		},
		"each has one that the other has not": {
			loose(zeroed(a, sectorInBase), b), synth.Files{"IMG0001.PCD": a, "IMG0003.PCD": c}, false,
		},
		"another session":                {disc("1", a), disc("1", a, b), true},
		"another serial number":          {disc("1", a), disc("2", a), false},
		"another picture":                {disc("1", a), disc("1", b), false},
		"one other picture of two":       {disc("1", a, b), disc("1", a, c), false},
		"no picture in common":           {loose(a), synth.Files{"x.pcd": b}, false},
		"a selection":                    {loose(a, b), loose(a), false},
		"more than a selection":          {loose(a), loose(a, b), false},
		"fewer, with damage to explain":  {loose(a, b), loose(a[:300*sector.DataSize]), true},
		"more than a damaged one showed": {loose(zeroed(a, sectorInBase)), loose(a, b), true},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, nil)
			write := func(folder string, files synth.Files) (source string) {
				testenv.Write(t, filepath.Join(p.dir, folder), files)
				if files["d.iso"] != nil {
					return folder + "/d.iso"
				}
				return folder
			}
			_, err := p.try(write("kept", c.kept), Options{Album: &Album{}})
			testenv.Check(t, err)
			got, err := NewRecogniser(p.contentsOf(write("offered", c.offered))).Knows(t.Context(), p.openAlbum())
			if err != nil || got != c.want {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
}

func TestRecognisingARip(t *testing.T) {
	p := setUp(t, synth.Files{
		"rip/a.pcd": pacs()[0], "rip/b.pcd": pacs()[1],
		"the second picture/a.pcd": pacs()[0][:4*sector.DataSize], "the second picture/b.pcd": pacs()[1],
		"another picture/a.pcd": pacs()[2], "another name/c.pcd": pacs()[0],
	})
	for source, want := range map[string]bool{"the second picture": true, "another picture": false, "another name": false} {
		got, err := NewRecogniser(p.contentsOf(source)).SharesAPhotograph(t.Context(), p.contentsOf("rip"))
		if err != nil || got != want {
			t.Errorf("%s: got %v, %v", source, got, err)
		}
	}
}

func TestAVolumeLabelCountsIfBothSidesHaveOne(t *testing.T) {
	for name, c := range map[string]struct {
		recorded, onDisc string
		want             likeness
	}{
		"equal":            {"PCD1", "PCD1", unproven},
		"different":        {"PCD1", "PCD2", different},
		"none on record":   {"", "PCD1", unproven},
		"none on the disc": {"PCD1", "", unproven},
	} {
		disc := NewRecogniser(&catalog.Contents{Info: catalog.Info{Info: volume.Info{Label: c.onDisc}}})
		if got := disc.compareLabels(&Record{Sources: []*SourceEntry{{Label: c.recorded}}}); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestAnEditedPhotographIsListedAsChangedAndAdvisedOnInKeepsTerms(t *testing.T) {
	p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/b.pcd": pacs()[1]})
	p.exportWith("in", p.albumOptions(), wantWhole)
	p.change("a.jpg", appendByte)
	if h := p.exportWith(
		"in",
		p.albumOptions(),
		wantRefused,
	).Holdings; fmt.Sprint(
		h.Whole,
		h.Changed,
	) != "[b.jpg] [a.jpg]" {
		t.Errorf("%+v", h)
	}
	p.remove("b.jpg")
	report := p.requireReported("a.jpg changed", "b.jpg missing")
	requireSaid(t, report.Files[0].Advice, "move it out of the folder and keep the disc again")
	requireSaid(t, report.Files[1].Advice, "copy, or keep the disc again")
}

func TestAnAlbumThatHasOnlyBeenBegunIsNotWhole(t *testing.T) {
	p := setUp(t, nil)
	testenv.Check(t, BeginAlbum(p.out, Album{Title: "Wales"}))
	p.requireReported("keeping its disc was cut short")
	if a := p.openAlbum(); a.Title != "Wales" || !a.IsEmpty() {
		t.Errorf("%+v", a)
	}
}
