package foreign

import (
	"strings"
	"testing"
)

func TestOfContent(t *testing.T) {
	for name, c := range map[string]struct {
		head string
		want Kind
	}{
		"JPEG":           {"\xff\xd8\xff\xe0", "JPEG picture"},
		"MP4":            {"\x00\x00\x00\x18ftypmp42\x00\x00\x00\x00mp42isom", Video},
		"ICC":            {strings.Repeat("\x00", 36) + "acsp", Profile},
		"JSON":           {"{\n\"a\": 1}\n", Text},
		"Latin-1":        {"Gr\xfc\xdfe aus K\xf6ln,\r\nund bis bald\r\n", Text},
		"HTML":           {"<html><body>404", WebPage},
		"nothing":        {"", ""},
		"zeros":          {strings.Repeat("\x00", HeadSize), ""},
		"filler":         {strings.Repeat("U", HeadSize), ""},
		"bright pixels":  {strings.Repeat("\xc8\xc9\xca\n", HeadSize/4), ""},
		"a cabinet file": {"MSCF\x00\x00\x00\x00", ""},
		"a ZIP":          {"PK\x03\x04", ""},
		"gzip":           {"\x1f\x8b\x08", ""},
		"Parquet":        {"PAR1\x00", Data},
		"a point cloud":  {"# scan\nFIELDS x y z\n", PointCloud},
	} {
		t.Run(name, func(t *testing.T) {
			if got := OfContent([]byte(c.head)); got != c.want {
				t.Errorf("got %q", got)
			}
		})
	}
}

func TestWhatANameSays(t *testing.T) {
	for name, want := range map[string]struct {
		kind    Kind
		promise Promise
	}{
		"a/IMG0001.PCD;1":     {"", APicture},
		"disc.zip.crdownload": {"", AnArchive},
		"disc.iso.gz":         {"", AnArchive},
		"notes.txt.gz":        {Document, ""},
		"disc.sub":            {ByProduct, ""},
		"Vol. 2":              {},
		"README":              {},
	} {
		if OfName(name) != want.kind || PromiseOf(name) != want.promise {
			t.Errorf("%s is %q and promises %q", name, OfName(name), PromiseOf(name))
		}
	}
}

func TestUnreadPhotograph(t *testing.T) {
	const compound = "\xd0\xcf\x11\xe0"
	const flashPixClass = "\x00\x67\x61\x56\x54\xc1\xce\x11\x85\x53\x00\xaa\x00\xa1\xf9\x5b"
	for name, c := range map[string]struct{ file, head, want string }{
		"FilmWorks by content": {"ROLL.#01", "SFW94A", "Seattle FilmWorks"},
		"FilmWorks by name":    {"a.pwp", "", "Seattle FilmWorks"},
		"FlashPix by content":  {"a", compound + "...." + flashPixClass, "FlashPix"},
		"FlashPix by name":     {"a.fpx", "", "FlashPix"},
		"an office document":   {"a.doc", compound, ""},
	} {
		if got := UnreadPhotograph(c.file, []byte(c.head)); got != c.want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestStandsFor(t *testing.T) {
	for name, want := range map[string]string{
		"a/.b.pcd.icloud": "b.pcd", "b.iso.nextcloud": "b.iso", "b.iso.cloudf": "b.iso", "b.icloud": "", "cloud.pcd": "",
	} {
		if got := StandsFor(name); got != want {
			t.Errorf("%s stands for %q, want %q", name, got, want)
		}
	}
}
