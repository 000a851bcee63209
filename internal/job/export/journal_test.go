package export

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

var errFull = errors.New("the disk is full")

// outage is how long a failure of the disk lasts.
type outage string

const (
	oneChange outage = "one change fails"
	// forGood fails every later change too, which leaves the same files as killing the program does.
	forGood outage = "all later changes fail"
)

// failing returns a beforeChange that fails the change of a number, counted from 0.
func failing(number int64, length outage) func() error {
	var count atomic.Int64
	return func() error {
		if n := count.Add(1) - 1; n == number || n > number && length == forGood {
			return errFull
		}
		return nil
	}
}

// atEachChange calls attempt with a failure at the first change to the disk, then at the second, and so on,
// until a run gets through without meeting its failure. The sandbox's export is removed before each call.
func (p sandbox) atEachChange(length outage, attempt func(beforeChange func() error)) {
	for number, hasFailed := int64(0), true; hasFailed; number++ {
		p.remove(".")
		p.Logf("change %d fails", number)
		fail := failing(number, length)
		var failed atomic.Bool
		attempt(func() error {
			err := fail()
			failed.CompareAndSwap(false, err != nil)
			return err
		})
		hasFailed = failed.Load()
	}
}

func TestAfterAFailureAtAnyWriteAnotherDiscIsNotMixedIn(t *testing.T) {
	const flags = "--encodings ycc"
	for _, length := range []outage{oneChange, forGood} {
		t.Run(string(length), func(t *testing.T) {
			p := setUp(t, synth.Files{"a/IMG0001.PCD": pacs()[0], "b/IMG0001.PCD": pacs()[1]})
			p.atEachChange(length, func(beforeChange func() error) {
				opts := p.options(flags)
				opts.beforeChange = beforeChange
				_, failure := p.try("a", opts)
				if failure != nil && !errors.Is(failure, errFull) {
					t.Fatalf("the error hides its cause: %v", failure)
				}
				files := p.files()
				if failure == nil && (files["ycc/base16/IMG0001.ycc"] == nil || files["original/IMG0001.PCD"] == nil) {
					t.Fatal("a file is missing, and there was no error")
				}
				if files["ycc/base16/IMG0001.ycc"] != nil {
					p.requireCollision("b", "--encodings srgb")
				}
				p.export("a", flags, wantWhole)
			})
		})
	}
}

func TestAFailureWhileSettingADiscAsideLosesNothing(t *testing.T) {
	for _, length := range []outage{oneChange, forGood} {
		t.Run(string(length), func(t *testing.T) { failWhileSettingAside(t, length) })
	}
}

func failWhileSettingAside(t *testing.T, length outage) {
	const flags = "--encodings ycc --resolutions base16,base4 --pictures-only --bag"
	p := setUp(t, synth.Files{"a/x.pcd": pacs()[0], "a/y.pcd": pacs()[2], "b/x.pcd": pacs()[1], "c.pcd": pacs()[2]})
	p.export("a", flags, wantWhole)
	before := p.files()
	p.atEachChange(length, func(beforeChange func() error) {
		testenv.Write(t, p.out, before)
		_, failure := p.try("b", Options{Bag: true, PicturesOnly: true, Conflicts: SetAside, beforeChange: beforeChange})
		s, err := p.try("c.pcd", p.options("--pictures-only --bag"))
		testenv.Check(t, err)
		if len(s.Refused) > 0 {
			t.Errorf("the record does not know what was moved: %v", s.Refused)
		}
		files, moved := p.files(), 0
		for _, name := range []string{"ycc/base16/x.ycc", "ycc/base4/x.ycc"} {
			if !bytes.Equal(files["data/"+name], before["data/"+name]) {
				p.requireFile("data/replaced/"+name, before["data/"+name])
				moved++
			}
		}
		if moved < 2 && failure == nil {
			t.Error("a file of the first disc has stayed, and there was no error")
		}
		if moved == 1 && s.IsWhole() {
			t.Error("the export is called whole with half of the first disc")
		}
	})
}

func TestADamagedOriginalIsNotForgottenWithTheRunThatWroteIt(t *testing.T) {
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], sectorInBase), "good/a.pcd": pacs()[0]})
	p.atEachChange(forGood, func(beforeChange func() error) {
		_, _ = p.try("bad", Options{beforeChange: beforeChange}) // the disk fills up
		s, err := p.try("good", p.options("--encodings ycc --pictures-only"))
		testenv.Check(t, err)
		if p.files()["original/a.pcd"] != nil && s.IsWhole() {
			t.Error("the export is called whole with a damaged original")
		}
	})
}

func TestARunThatEndsBeforeItsFirstChange(t *testing.T) {
	files := synth.Files{"a.pcd": pacs()[0], "b.pcd": pacs()[1]}
	t.Run("leaves the export whole if it was interrupted", func(t *testing.T) {
		p := setUp(t, files)
		p.export("a.pcd", "", wantWhole)
		ctx, interrupt := context.WithCancel(t.Context())
		_, err := run(ctx, p.dir+"/b.pcd", p.out, Options{}, func(total int) func(string) {
			interrupt()
			return noProgress(total)
		})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		p.requireWhole()
	})
	t.Run("is on record if it failed", func(t *testing.T) {
		p := setUp(t, files)
		p.export("a.pcd", "", wantWhole)
		e := p.openExporter()
		e.saveUnfinished(t.Context())
		p.requireReported("cut short")
	})
}

func TestReplay(t *testing.T) {
	sumOf := func(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
	put := func(name, text string) string {
		return fmt.Sprintf("\n{\"path\":%q,\"file\":{\"sha256\":%q}}", name, sumOf(text))
	}
	for name, c := range map[string]struct {
		journal string
		want    map[string]string // each recorded file's content
	}{
		"a file that arrived":       {put("new", "2"), map[string]string{"old": "1", "gone": "0", "new": "2"}},
		"a file that did not":       {put("old", "3") + put("other", "3"), map[string]string{"old": "1", "gone": "0"}},
		"a path that was emptied":   {`{"path":"gone"}`, map[string]string{"old": "1"}},
		"a path that was not":       {`{"path":"old"}`, map[string]string{"old": "1", "gone": "0"}},
		"a line that was cut short": {`{"path":"go` + "\n" + `{"path":"gone"}`, map[string]string{"old": "1"}},
		"a photograph of no source": {
			`{"path":"x","file":{"picture":"p"},"photograph":{"source":9,"parts_sha256":{}}}`,
			map[string]string{"old": "1", "gone": "0"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			record := newRecord()
			record.Files = map[string]*File{"old": {SHA256: sumOf("1")}, "gone": {SHA256: sumOf("0")}}
			dir := fstest.MapFS{
				journalFile: {Data: []byte(c.journal)},
				"old":       {Data: []byte("1")},
				"new":       {Data: []byte("2")},
			}
			_, err := record.replay(dir, "")
			testenv.Check(t, err)
			if !maps.EqualFunc(record.Files, c.want, func(f *File, text string) bool { return f.SHA256 == sumOf(text) }) {
				t.Errorf("the record is\n%s", record.encode())
			}
		})
	}
}

func TestTheJournalKeepsWhichPhotographAFileShows(t *testing.T) {
	p := setUp(t, nil)
	e := p.openExporter()
	testenv.Check(t, e.begin())
	e.record.Pictures["a"] = newPhotograph()
	e.record.Pictures["a"].ID, e.record.Pictures["a"].Source = "A", 1
	o := offer{origin: Origin{Source: 1, Picture: "a", Photograph: "A"}, write: writeBytes([]byte("x"))}
	testenv.Check(t, e.write(slot{wanted: "a.png", path: "a.png"}, o, write))

	record, err := loadRecord(os.DirFS(p.out), "") // as the next run would, if this one were killed now
	testenv.Check(t, err)
	if record.Files["a.png"] == nil || record.Pictures["a"] == nil || record.Pictures["a"].ID != "A" {
		t.Errorf("the record is\n%s", record.encode())
	}
}

func TestAChangeThatCannotBeJournalledIsNotMade(t *testing.T) {
	p := setUp(t, synth.Files{"out/a": []byte("old")})
	e := p.openExporter()
	testenv.Check(t, e.begin())
	readOnly, err := os.Open(filepath.Join(p.out, RecordFile))
	testenv.Check(t, err)
	e.journal.file = readOnly
	if err := e.write(slot{wanted: "a", path: "a"}, offer{write: writeBytes([]byte("new"))}, setAside); err == nil {
		t.Error("there was no error")
	}
	p.requireFile("a", []byte("old"))
}

func TestOnlyDraftsAreClearedFromThePartialFolder(t *testing.T) {
	const draft, trial, mine = partialFolder + "/7", partialFolder + "/trial", partialFolder + "/mine.txt"
	p := setUp(t, synth.Files{"a.pcd": pacs()[0], "out/" + draft: {1}, "out/" + trial: {}, "out/" + mine: {1}})
	p.export("a.pcd", "", wantWhole)
	p.requireAbsent(draft)
	p.requireAbsent(trial)
	p.requireFile(mine, []byte{1})
}

func TestEveryFolderAboveARenamedFileIsSynced(t *testing.T) {
	d := setUp(t, synth.Files{"out/old/x": nil}).openExporter().disk
	testenv.Check(t, d.rename("old/x", "a/b/x"))
	if got := slices.Sorted(maps.Keys(d.touched)); !slices.Equal(got, []string{".", "a", "a/b"}) {
		t.Errorf("it will sync %q", got)
	}
	if exists(d.root.FS(), "old") {
		t.Error("the emptied folder is still there")
	}
	if err := d.sync(); err != nil || len(d.touched) > 0 {
		t.Errorf("%v is left after syncing: %v", d.touched, err)
	}
}

func TestARecordThatCannotBeWrittenIsAnError(t *testing.T) {
	e := setUp(t, nil).openExporter()
	e.disk.beforeChange = failing(0, oneChange)
	if _, err := e.save(); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}
