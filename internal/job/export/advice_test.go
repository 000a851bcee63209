package export

import (
	"os"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/synth"
)

func TestFollowingTheAdviceOnABagMakesItWhole(t *testing.T) {
	const flags = "--encodings jpeg --bag"
	cut := func(data []byte) []byte { return data[:30] }
	for _, c := range []struct {
		name, advice  string
		spoil, follow func(sandbox)
	}{
		{"bagit.txt is lost", "export again", func(p sandbox) { p.remove("bagit.txt") }, func(sandbox) {}},
		{
			"the manifest is cut short", "move it out of the bag",
			func(p sandbox) { p.change("manifest-sha256.txt", cut) }, func(p sandbox) { p.remove("manifest-sha256.txt") },
		},
		{
			"a folder was removed", "--forget",
			func(p sandbox) { p.export("a.pcd", "--encodings srgb --bag", wantWhole); p.remove("data/srgb") },
			func(p sandbox) { p.export("a.pcd", flags+" --forget", wantWhole) },
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
			p.export("a.pcd", flags, wantWhole)
			c.spoil(p)
			p.requireReported(c.advice)
			c.follow(p)
			p.export("a.pcd", flags, wantWhole)
			p.requireWhole()
		})
	}
}

func TestAFolderThatLeadsOutIsRefusedBeforeAnyChange(t *testing.T) {
	p := setUp(t, synth.Files{"a/x.pcd": pacs()[0], "b/x.pcd": pacs()[1]})
	p.export("a", "--encodings srgb", wantWhole)
	testenv.Check(t, os.Rename(p.out+"/srgb", p.dir+"/srgb"))
	if err := os.Symlink("../srgb", p.out+"/srgb"); err != nil {
		testenv.Missing(t, "symbolic links")
	}
	p.requireReported("put the folder itself back")
	if s, err := p.try("b", p.options("--encodings jpeg --force")); s != nil || !strings.Contains(err.Error(), "link") {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestAdvise(t *testing.T) {
	record := &Record{Sources: []*SourceEntry{{}}, Files: map[string]*File{
		"srgb/best/a.png":          {Origin: Origin{Source: 1, Picture: "a"}},
		"replaced/srgb/best/a.png": {},
	}}
	for name, c := range map[string]struct {
		path   string
		state  bagit.State
		record *Record
		want   string
	}{
		"an extra rendering":        {"data/srgb/best/b.png", bagit.Extra, record, "export its source again, or move"},
		"the user's extra file":     {"data/notes.txt", bagit.Extra, record, "add its line to the manifest"},
		"a changed tag file":        {"bag-info.txt", bagit.Changed, record, "seal the bag"},
		"a changed record":          {RecordFile, bagit.Changed, record, "seal the bag"},
		"an unreadable manifest":    {"manifest-sha256.txt", bagit.Unreadable, record, "move it out of the bag"},
		"an unreadable rendering":   {"data/srgb/best/a.png", bagit.Unreadable, record, "check the disk"},
		"a missing rendering":       {"data/srgb/best/a.png", bagit.Missing, record, "that made it; if you removed it"},
		"a changed rendering":       {"data/srgb/best/a.png", bagit.Changed, record, "that made it and --force"},
		"a missing set-aside file":  {"data/replaced/srgb/best/a.png", bagit.Missing, record, "copy; if you removed it"},
		"a changed set-aside file":  {"data/replaced/srgb/best/a.png", bagit.Changed, record, "move it out of the export"},
		"an unrecorded rendering":   {"data/srgb/best/b.png", bagit.Changed, nil, "again with --force"},
		"another program's payload": {"data/notes.txt", bagit.Changed, nil, "its line in the manifest"},
	} {
		t.Run(name, func(t *testing.T) {
			requireSaid(t, advise(bagit.Mismatch{Path: c.path, State: c.state}, c.record, "data/"), c.want)
		})
	}
}
