package export

import (
	"bytes"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output"
	"pcdfs/internal/synth"
)

// requireUnchanged requires the files that the export had before, but for its record and tag files, to be the same.
func (p sandbox) requireUnchanged(before map[string][]byte) {
	p.Helper()
	after := p.files()
	for name, data := range before {
		if strings.Contains(name, "/") && !bytes.Equal(data, after[name]) {
			p.Errorf("%s has changed", name)
		}
	}
}

func (p sandbox) requireText(name, text string) {
	p.Helper()
	if !bytes.Contains(testenv.Read(p, p.out, name), []byte(text)) {
		p.Errorf("%s lacks %s", name, text)
	}
}

func TestAnotherTitleIsOnlyForNewFiles(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	for _, step := range []struct {
		flags               string
		written, otherTitle int
		file, title         string
	}{
		{"--encodings jpeg,ycc --title Rome", 4, 0, "jpeg/base16/a.jpg", "Rome"},
		{"--encodings jpeg,ycc --title Rome", 0, 0, "jpeg/base16/a.jpg", "Rome"},
		{"--encodings jpeg,srgb", 1, 0, "srgb/base16/a.png", "Rome"},
		{"--encodings jpeg,srgb,ycc,rimm --title Paris", 1, 2, "rimm/base16/a.tif", "Paris"},
		{"--encodings jpeg,rimm --title Paris --force", 0, 1, "jpeg/base16/a.jpg", "Rome"},
	} {
		before, _ := filesIn(p.out) // there are none at first
		if s := p.export("a.pcd", step.flags, wantWhole); s.Written != step.written || s.OtherTitle != step.otherTitle {
			t.Errorf("%s: %+v", step.flags, s)
		}
		p.requireUnchanged(before)
		p.requireText(step.file, "<rdf:li>"+step.title+"<")
		p.requireWhole()
	}
}

func TestADateIsForEveryFolderWithoutItsOwn(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	opts, err := parseFlags("--encodings jpeg,rimm,ycc --view own=jpeg,date=1980")
	testenv.Check(t, err)
	export := func(date string) *Summary {
		opts.Date, err = output.ParseDate(date)
		testenv.Check(t, err)
		s, err := run(t.Context(), p.dir+"/a.pcd", p.out, opts, noProgress)
		testenv.Check(t, err)
		return s
	}
	export("1994-07")
	p.requireText("jpeg/base16/a.jpg", "1994-07-01T12:00:00")
	p.requireText("rimm/base16/a.tif", "1994-07-01T12:00:00")
	p.requireText("own/base16/a.jpg", "1980-01-01T12:00:00")
	p.requireWhole()
	before := p.files()
	if s := export("1994-07"); s.Written > 0 || outcomeOf(s) != wantWhole {
		t.Errorf("the same date: %+v", s)
	}
	if s := export("1995"); len(s.Refused) != 2 {
		t.Errorf("another date: %+v", s)
	}
	p.requireUnchanged(before)
}
