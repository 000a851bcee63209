package export

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

// list opens a folder as verify does, and returns its contents and the exports in it.
func (p sandbox) list(dir string) (*catalog.Contents, []Found) {
	opened, err := catalog.Open(dir, catalog.Options{MayBeEmpty: true})
	testenv.Check(p, err)
	p.Cleanup(func() { testenv.Check(p, opened.Close()) })
	contents := opened.Catalog().Flatten()
	found, unchecked, err := Find(p.Context(), contents.Trees)
	testenv.Check(p, err)
	contents.Problems = append(contents.Problems, unchecked...)
	return contents, found
}

func pathsOf(exports []Found) (paths []string) {
	for _, f := range exports {
		paths = append(paths, f.Path())
	}
	return paths
}

func TestFind(t *testing.T) {
	const ourTag, description = "xmlns:pcdfs='urn:pcdfs:xmp:1'", `{"name":"a"}`
	type files = map[string]string
	for name, c := range map[string]struct {
		files     files
		want      []string
		unchecked int
	}{
		"a record":                 {files{"x/" + RecordFile: ""}, []string{"x"}, 0},
		"a bag in an export":       {files{RecordFile: "", "x/bagit.txt": ""}, []string{".", "x"}, 0},
		"a tagged rendering":       {files{"x/srgb/best/a.png": ourTag}, []string{"x"}, 0},
		"a bare rendering":         {files{"x/ycc/best/a.ycc": ""}, []string{"x"}, 0},
		"an original":              {files{"x/srgb/best/a.png": "", "x/original/a.pcd": ""}, []string{"x"}, 0},
		"a description":            {files{"x/srgb/best/a.png": "", "x/metadata/a.json": description}, []string{"x"}, 0},
		"another file's JSON":      {files{"x/srgb/best/a.png": "", "x/metadata/b.json": description}, nil, 0},
		"the user's own folders":   {files{"x/jpeg/best/a.jpg": "", "x/original/a.jpg": ""}, nil, 0},
		"originals alone":          {files{"x/original/a.pcd": "", "x/metadata/a.json": description}, nil, 0},
		"a copy of a mount":        {files{"x/srgb/best/a.tif": ourTag, "x/profiles/a.icc": ""}, nil, 0},
		"what an export set aside": {files{RecordFile: "", "replaced/2/srgb/best/a.png": ourTag}, []string{"."}, 0},
		"one in the trash":         {files{".Trashes/x/" + RecordFile: ""}, nil, 0},
		"shortened names":          {files{"x/PCDFS_EX.JSO": "", "x/BAGIT.TXT": ""}, nil, 1},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			for name, text := range c.files {
				testenv.Write(t, dir, synth.Files{name: []byte(text)})
			}
			tree, closer, err := catalog.OpenTree(dir)
			testenv.Check(t, err)
			defer closer.Close()
			found, unchecked, err := Find(t.Context(), []catalog.Tree{tree})
			if err != nil || !slices.Equal(pathsOf(found), c.want) || len(unchecked) != c.unchecked {
				t.Errorf("got %q, %v, %v", pathsOf(found), unchecked, err)
			}
		})
	}
}

func TestThePayloadOfABagIsCheckedWithTheBag(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0], "plain/data/x": nil})
	p.export("a.pcd", "--encodings ycc --bag", wantWhole)
	p.change("data/original/a.pcd", rot)
	_, found := p.list(p.out + "/data")
	found, closer := WithEnclosingBag(found, p.out+"/data")
	defer closer.Close()
	if !slices.Equal(pathsOf(found), []string{".", ".."}) || !found[0].isPayload {
		t.Fatalf("it found %q", pathsOf(found))
	}
	if r, err := found[1].Check(t.Context(), ChecksumsOnly, noProgress); err != nil || r.Whole {
		t.Errorf("%+v, %v", r, err)
	}
	for _, other := range []string{p.out + "/data/original", p.dir + "/plain/data"} {
		found, closer := WithEnclosingBag(nil, other)
		if closer != nil {
			testenv.Check(t, closer.Close())
		}
		if len(found) > 0 {
			t.Errorf("%s is taken for a payload", other)
		}
	}
}

// unreadArchive is the start of an archive of a kind that pcdfs does not read.
var unreadArchive = []byte("Rar!\x1a\x07\x00 and so on")

// requireOnly requires some problems to be serious just if one of the user's files is expected among
// them. Those of the export's own original/lost.pcd are for Check to report.
func requireOnly(t *testing.T, problems []fault.Problem, usersFile string) {
	t.Helper()
	said := fmt.Sprint(problems)
	requireSaid(t, said, usersFile)
	if fault.Serious(problems) != (usersFile != "") || strings.Contains(said, "lost.pcd") {
		t.Errorf("the problems are %s", said)
	}
}

// withExportAndUsersFiles returns a sandbox that has only an export, with one lost picture, and the user's files in it.
func withExportAndUsersFiles(t *testing.T, kind layout, usersFiles synth.Files) sandbox {
	p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/lost.pcd": nil})
	p.export("in", kind, wantLacking)
	p.remove("../in")
	testenv.Write(t, p.out, usersFiles)
	return p
}

func TestWhatLiesBesideAnExportIsLeftToVerify(t *testing.T) {
	for name, c := range map[string]struct {
		kind     layout
		beside   synth.Files
		pictures int
		reported string
	}{
		"nothing":                  {kind: plainExport},
		"nothing beside a bag":     {kind: bagExport},
		"a picture":                {beside: synth.Files{"mine/b.pcd": pacs()[1]}, pictures: 1},
		"a picture beside a bag":   {kind: bagExport, beside: synth.Files{"mine/b.pcd": pacs()[1]}, pictures: 1},
		"a lost picture":           {beside: synth.Files{"mine/b.pcd": nil}, reported: "b.pcd"},
		"an archive":               {beside: synth.Files{"mine/scans.rar": unreadArchive}, reported: "scans.rar"},
		"one that is not named so": {beside: synth.Files{"mine/backup.dat": unreadArchive}},
	} {
		t.Run(name, func(t *testing.T) {
			p := withExportAndUsersFiles(t, c.kind, c.beside)
			contents, found := p.list(p.out)
			found[0].LeaveToCheck(contents)
			requireOnly(t, contents.Problems, c.reported)
			if len(contents.Pictures) != c.pictures {
				t.Errorf("%d pictures are left", len(contents.Pictures))
			}
		})
	}
}

func TestOnlyAnExportsOwnFilesAreLeftToItsRecord(t *testing.T) {
	for name, c := range map[string]struct {
		kind     layout
		beside   synth.Files
		reported string
	}{
		"a letter outside it": {beside: synth.Files{"../letter.txt": []byte("Dear Mum")}},
		"a picture":           {beside: synth.Files{"mine/b.pcd": pacs()[1]}},
		"a picture in a bag":  {kind: bagExport, beside: synth.Files{"mine/b.pcd": pacs()[1]}},
		"a lost picture":      {beside: synth.Files{"mine/b.pcd": nil}, reported: "b.pcd"},
	} {
		t.Run(name, func(t *testing.T) {
			p := withExportAndUsersFiles(t, c.kind, c.beside)
			contents, found := p.list(p.dir)
			LeaveToRecords(contents, found)
			requireOnly(t, contents.Problems, c.reported)
			for _, picture := range contents.Pictures {
				if picture.IsVouchedFor() != strings.Contains(picture.Path, "original/") {
					t.Errorf("%s is vouched for: %v", picture.Path, picture.IsVouchedFor())
				}
			}
		})
	}
}

func TestAnUnreadArchiveInAnExportWithoutARecordIsNotPassedOver(t *testing.T) {
	p := firstRelease(t, plainExport)
	testenv.Write(t, p.out, synth.Files{"scans.rar": unreadArchive, "lost.pcd": nil})
	contents, found := p.list(p.out)
	found[0].LeaveToCheck(contents)
	if len(contents.Pictures) > 0 || len(contents.Problems) != 1 || !fault.Serious(contents.Problems) {
		t.Errorf("%d pictures are left, and %v", len(contents.Pictures), contents.Problems)
	}
	requireSaid(t, contents.Problems, "scans.rar")
	p.requireReported("lost.pcd")
}

func TestAnAlbumIsComparedWithItsRip(t *testing.T) {
	const rip = "disc/disc.iso"
	putRip := func(pictures ...[]byte) func(sandbox) {
		return func(p sandbox) { testenv.Write(p, p.out, synth.Files{rip: discOf("1", pictures...).Data}) }
	}
	for name, c := range map[string]struct {
		change func(sandbox)
		want   string // in a problem that is not harmless
	}{
		"its own":          {func(sandbox) {}, ""},
		"another disc's":   {putRip(pacs()[0], pacs()[2]), "fewer or other pictures"},
		"a part of it":     {putRip(pacs()[0]), "fewer or other pictures"},
		"none":             {func(p sandbox) { p.remove("disc") }, "the full copy of the disc is gone"},
		"without a record": {func(p sandbox) { p.remove(RecordFile) }, "were not checked"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, nil)
			putRip(pacs()[0], pacs()[1])(p)
			opts := p.albumOptions()
			opts.PicturesOnly, opts.Album.Rip = true, rip
			p.exportWith("out/"+rip, opts, wantWhole)
			c.change(p)
			contents, found := p.list(p.dir)
			LeaveToRecords(contents, found)
			problems := contents.Problems
			for _, f := range found {
				r, err := f.Check(t.Context(), ChecksumsOnly, noProgress)
				testenv.Check(t, err)
				problems = append(problems, r.Lacks...)
			}
			if requireSaid(t, problems, c.want); fault.Serious(problems) != (c.want != "") {
				t.Errorf("the problems are %v", problems)
			}
		})
	}
}
