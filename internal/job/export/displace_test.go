package export

import (
	"bytes"
	"os"
	"slices"
	"testing"
	"time"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// Each case tells the destination to write over a file, as a caller that had decided wrongly would.
func TestDisplaceDoesNotTrustItsCaller(t *testing.T) {
	whole := pacs()[0]
	noisy := slices.Clone(whole)
	noisy[100*2048]++
	twice := bytes.Repeat([]byte("ab"), 2048)
	filled, cut := slices.Clone(whole), flipBit(slices.Clone(whole[:5000]))
	copy(filled[100*2048:], bytes.Repeat([]byte{0x55}, 2048))
	var (
		copied   = Origin{Photograph: "A", Recipe: recipeCopy}
		damaged  = Origin{Photograph: "A", Recipe: recipeCopy, Damaged: true}
		salvaged = Origin{Photograph: "A", Recipe: "srgb", Damaged: true}
		rendered = Origin{Photograph: "A", Recipe: "srgb"}
		another  = Origin{Photograph: "B", Recipe: "srgb"}
	)
	for _, c := range []struct {
		name                       string
		old, new                   []byte
		was, is                    Origin
		isEdited, isAdopted, stays bool
	}{
		{name: "a copy with gaps", old: zeroed(whole, 100), was: damaged, new: whole, is: copied},
		{name: "a copy that is cut short", old: whole[:5000], was: damaged, new: whole, is: copied},
		{name: "a salvaged rendering", old: []byte("1"), was: salvaged, new: []byte("2"), is: rendered},
		{name: "a copy with other bytes", old: noisy, was: damaged, new: whole, is: copied, stays: true},
		{name: "a copy with 0x55 in its gap", old: filled, was: damaged, new: whole, is: copied},
		{name: "a copy whose last bytes differ", old: cut, was: damaged, new: whole, is: copied, stays: true},
		{name: "a better copy", old: whole, was: damaged, new: zeroed(whole, 100), is: copied, stays: true},
		{name: "a longer copy", old: whole, was: damaged, new: whole[:5000], is: copied, stays: true},
		{name: "a longer copy that repeats itself", old: twice, was: damaged, new: twice[:2048], is: copied, stays: true},
		{name: "an unrecorded file", old: []byte("1"), new: []byte("2"), is: rendered, stays: true},
		{name: "another photograph", old: []byte("1"), was: salvaged, new: []byte("2"), is: another, stays: true},
		{name: "a better rendering", old: []byte("1"), was: rendered, new: []byte("2"), is: salvaged, stays: true},
		{
			name: "a file of unknown tags", old: []byte("1"), was: salvaged, new: []byte("2"), is: rendered,
			isAdopted: true, stays: true,
		},
		{name: "an edit", old: []byte("1"), was: salvaged, new: []byte("2"), is: rendered, isEdited: true, stays: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := setUp(t, synth.Files{"out/a": c.old, "out/replaced/a": []byte("earlier")})
			d, err := openDestination(p.out, Options{})
			testenv.Check(t, err)
			testenv.Check(t, d.adopt(slot{wanted: "a", path: "a"}, c.was))
			if !c.isAdopted {
				d.record.Files["a"].Writer = "pcdfs"
			}
			if c.isEdited {
				c.old = p.change("a", appendByte)
			}
			o := offer{origin: c.is, modTime: time.Now(), write: writeBytes(c.new)}
			testenv.Check(t, d.write(slot{wanted: "a", path: "a"}, o, write))
			testenv.Check(t, d.close())
			p.requireFile("a", c.new)
			p.requireFile("replaced/a", []byte("earlier"))
			if stays := bytes.Equal(p.files()["replaced/2/a"], c.old); stays != c.stays {
				t.Errorf("set aside: %v", stays)
			}
		})
	}
}

func TestTwoFilesThatAreSetAsideFromOnePathAreBothKept(t *testing.T) {
	p := setUp(t, synth.Files{"out/a": []byte("first")})
	e := p.openExporter()
	for _, text := range []string{"second", "third"} {
		testenv.Check(t, e.write(slot{wanted: "a", path: "a"}, offer{write: writeBytes([]byte(text))}, setAside))
	}
	p.requireFile("replaced/a", []byte("first"))
	p.requireFile("replaced/2/a", []byte("second"))
}

func TestALinkInAFilesPlaceIsSetAsideAndNotFollowed(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0], "out/metadata/mine.txt": []byte("mine")})
	if err := os.Symlink("mine.txt", p.out+"/metadata/a.json"); err != nil {
		testenv.Missing(t, "symbolic links")
	}
	p.export("a.pcd", "", wantRefused)
	p.export("a.pcd", "--force", wantWhole)
	if target, err := os.Readlink(p.out + "/replaced/metadata/a.json"); target != "mine.txt" {
		t.Errorf("the link is gone: %v", err)
	}
	if got := testenv.Read(t, p.out, "metadata/mine.txt"); string(got) != "mine" {
		t.Errorf("the file behind it has %q", got)
	}
}

func TestAFileThatCannotBeSetAsideIsNotOverwritten(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	mine := []byte("mine")
	p.atEachChange(oneChange, func(beforeChange func() error) {
		testenv.Write(t, p.out, synth.Files{"metadata/a.json": mine})
		_, _ = p.try("a.pcd", Options{Conflicts: SetAside, beforeChange: beforeChange}) // most attempts fail
		if !bytes.Equal(p.files()["metadata/a.json"], mine) {
			p.requireFile("replaced/metadata/a.json", mine)
		}
	})
}

func TestOnlyTagFilesAreOverwrittenUnchecked(t *testing.T) {
	p := setUp(t, synth.Files{"out/a": []byte("mine")})
	if err := p.openExporter().putTag("a", []byte("new")); err == nil {
		t.Error("there was no error")
	}
	p.requireFile("a", []byte("mine"))
}
