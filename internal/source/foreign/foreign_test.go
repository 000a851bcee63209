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
