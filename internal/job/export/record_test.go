package export

import (
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestARecordThatCannotBeUsedIsReportedAndLeftAlone(t *testing.T) {
	sum := strings.Repeat("0", 64)
	record := func(pictures, files string) string {
		return `{"format":"pcdfs export","version":1,"sources":[{}],"pictures":{` + pictures + `},"files":{` + files + `}}`
	}
	for name, c := range map[string]struct{ record, want string }{
		"cut short":                 {record("", "")[:40], "it is damaged"},
		"of a later release":        {`{"format":"pcdfs export","version":2}`, "from a later release"},
		"of another program":        {strings.Replace(record("", ""), "pcdfs", "other", 1), "not the record of an export"},
		"without files":             {`{"format":"pcdfs export","version":1,"pictures":{}}`, "not the record of an export"},
		"a source that is null":     {strings.Replace(record("", ""), "[{}]", "[null]", 1), "not the record of an export"},
		"a picture that is null":    {record(`"a":null`, ""), "malformed"},
		"a picture without sums":    {record(`"a":{"source":1}`, ""), "malformed"},
		"a picture of no source":    {record(`"a":{"source":2,"parts_sha256":{}}`, ""), "malformed"},
		"a file that is null":       {record("", `"a":null`), "malformed"},
		"a file outside the folder": {record("", `"../a":{"sha256":"`+sum+`"}`), "malformed"},
		"a short checksum":          {record("", `"a":{"sha256":"00"}`), "malformed"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"a.pcd": pacs()[0], "out/" + RecordFile: []byte(c.record)})
			p.requireFailure("a.pcd", "--force", c.want)
			p.requireReported(c.want)
		})
	}
}

func TestAreInOrder(t *testing.T) {
	for name, c := range map[string]struct {
		gaps []volume.Gap
		want bool
	}{
		"one after the other": {[]volume.Gap{{Start: 0, End: 5}, {Start: 5, End: 9}}, true},
		"overlapping":         {[]volume.Gap{{Start: 0, End: 5}, {Start: 4, End: 9}}, false},
		"backwards":           {[]volume.Gap{{Start: 5, End: 4}}, false},
	} {
		if got := areInOrder(c.gaps); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestARecordWithoutIDsIsUpgraded(t *testing.T) {
	file := func(source int, picture string) *File {
		return &File{Origin: Origin{Source: source, Picture: picture, Recipe: "srgb"}}
	}
	own, anotherDiscs, rescued := file(1, "a"), file(2, "a"), file(2, "b")
	rescued.FromSum = "1234"
	record := Record{
		Sources:  []*SourceEntry{{}, {}},
		Pictures: map[string]*Photograph{"a": {Source: 1, Header: "h"}},
		Files:    map[string]*File{"own": own, "another disc's": anotherDiscs, "rescued": rescued},
	}
	record.identifyPhotographs()
	if own.Photograph == "" || own.Photograph != record.Pictures["a"].ID {
		t.Errorf("a picture's own file has %+v", own)
	}
	if anotherDiscs.Recipe != "" {
		t.Errorf("another disc's file is still trusted: %+v", anotherDiscs)
	}
	if b := record.Pictures["b"]; b == nil || b.Parts[decode.Base16] != "1234" || rescued.Photograph != b.ID {
		t.Errorf("a rescued picture has %+v", b)
	}
}

func TestTheRecordNamesTheSource(t *testing.T) {
	p := setUp(t, synth.Files{"1.iso": discOf("111", pacs()[0]).Data, "b.pcd": pacs()[1]})
	p.export("1.iso", "--encodings ycc", wantWhole)
	p.export("b.pcd", "--encodings ycc", wantWhole)
	p.export("1.iso", "--encodings ycc", wantWhole)
	sources := p.record().Sources
	if len(sources) != 2 || sources[0].Name != "1.iso" || !slices.Equal(sources[0].Serials, []string{"111"}) ||
		sources[0].ID == sources[1].ID {
		t.Errorf("the record is\n%s", p.record().encode())
	}
}
