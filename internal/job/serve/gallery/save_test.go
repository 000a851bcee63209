package gallery

import (
	"archive/zip"
	"bytes"
	"context"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

// savedZIP is what Save gave.
type savedZIP struct {
	names []string
	files map[string][]byte
	note  string
}

func (s site) save(query string) savedZIP {
	s.t.Helper()
	body := s.ask(http.MethodPost, "/save?"+query).Body.Bytes()
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	testenv.Check(s.t, err)
	saved := savedZIP{files: map[string][]byte{}}
	for _, file := range archive.File {
		saved.names = append(saved.names, file.Name)
		saved.files[file.Name], err = fs.ReadFile(archive, file.Name)
		testenv.Check(s.t, err)
	}
	saved.note = string(saved.files[leftOutFile])
	return saved
}

func TestWhatSaveGives(t *testing.T) {
	files := synth.Files{"a & b%.pcd": basePac(), "bad.pcd": basePac()[:500_000], "lost.pcd": notAPicture()}
	s := openFiles(t, files)
	for name, c := range map[string]struct {
		query       string
		want, noted []string
	}{
		"all as JPEGs": {"", []string{"a & b%.jpg", "bad (damaged).jpg", leftOutFile}, []string{"bad: ", "lost.pcd: "}},
		"all as masters": {"as=masters", []string{
			"rimm/a & b%.tif", "rimm/bad (damaged).tif", "original/a & b%.pcd", "original/bad.pcd", "original/lost.pcd",
			leftOutFile,
		}, []string{"bad: ", "lost.pcd: ", "rimm/bad (damaged).tif is here"}},
		"one intact picture": { // a key is escaped once in the page, and again in the form
			"as=masters&key=" + url.QueryEscape(url.QueryEscape("a & b%")),
			[]string{"rimm/a & b%.tif", "original/a & b%.pcd"}, nil,
		},
	} {
		t.Run(name, func(t *testing.T) {
			saved := s.save(c.query)
			if !slices.Equal(saved.names, c.want) {
				t.Errorf("it has %q, want %q", saved.names, c.want)
			}
			for _, want := range c.noted {
				if !strings.Contains(saved.note, want) {
					t.Errorf("the note does not have %q:\n%s", want, saved.note)
				}
			}
			for name, content := range saved.files {
				if original, isOriginal := strings.CutPrefix(
					name,
					"original/",
				); isOriginal &&
					!bytes.Equal(content, files[original]) {
					t.Errorf("%s differs from the source's file", name)
				}
			}
		})
	}
	if got := s.ask(http.MethodPost, "/save?key=bad&key=other").Code; got != http.StatusNotFound {
		t.Errorf("a selection with an unknown picture gives %d", got)
	}
}

func TestWindowsCanUnpackEveryName(t *testing.T) {
	packed := synth.ZIP(synth.Files{"A*.PCD": basePac(), "A?.PCD": basePac(), "CON.PCD": basePac()}, synth.Stored)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.zip": packed})
	names := strings.Join(openSource(t, filepath.Join(dir, "d.zip"), Options{}).save("").names, " ")
	if isRight, _ := filepath.Match("A_.jpg A_~??????.jpg CON_.jpg", names); !isRight {
		t.Errorf("it has %s", names)
	}
}

func TestASelectionOpensNoOtherDisc(t *testing.T) {
	s := openFiles(t, synth.Files{"a.pcd": basePac(), "b.pcd": basePac(), "broken.iso": make([]byte, 99999)})
	if names := s.save("key=b").names; !slices.Equal(names, []string{"b.jpg"}) || s.log.Len() > 0 {
		t.Errorf("it has %q, and the log has %q", names, s.log)
	}
	if note := s.save("").note; !strings.Contains(note, "broken.iso") || s.log.Len() == 0 {
		t.Errorf("with all saved, the note is %q", note)
	}
}

func TestAFileOfLongSectorsIsNamedAsNotWhole(t *testing.T) {
	t.Parallel() // it mostly waits for other programs
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a": basePac()})
	testenv.WriteVideo(t, dir)
	testenv.Run(t, dir, "vcdimager", "--add-file=a,A.PCD", "v.mpg")
	note := openSource(t, filepath.Join(dir, "videocd.cue"), Options{}).save("as=masters").note
	if !strings.Contains(note, "AVSEQ01.DAT: its audio or video") || strings.Contains(note, "A.PCD") {
		t.Errorf("the note is %q", note)
	}
}

func TestAnOriginalWithAGapIsLeftOut(t *testing.T) {
	s := openFiles(t, synth.Files{"a.pcd": basePac()})
	s.addGap(0, 2048, fault.BadSector)
	saved := s.save("as=masters")
	if slices.Contains(saved.names, "original/a.pcd") || !strings.Contains(saved.note, "a.pcd: a scratch") {
		t.Errorf("it has %q, and the note is %q", saved.names, saved.note)
	}
}

func TestAPictureThatIsNotWholeComesAndIsNoted(t *testing.T) {
	const damaged, isHere = "b (damaged).jpg", "b (damaged).jpg is here"
	for name, c := range map[string]struct {
		pac         []byte
		file, noted string
	}{
		"bad rows":                           {withBadRows(), damaged, isHere},
		"cut short within Base":              {largePac()[:500_000], damaged, isHere},
		"cut short after Base":               {largePac()[:384*2048], damaged, isHere},
		"no header":                          {zeroed(largePac(), 2048, 2048), damaged, isHere},
		"noise that only a comparison shows": {withNoise(), "b.jpg", "doubtful"},
	} {
		t.Run(name, func(t *testing.T) {
			saved := openFiles(t, synth.Files{"a.pcd": basePac(), "b.pcd": c.pac}).save("")
			if !slices.Equal(saved.names, []string{"a.jpg", c.file, leftOutFile}) || !strings.Contains(saved.note, c.noted) {
				t.Errorf("it has %q, and the note is %q", saved.names, saved.note)
			}
		})
	}
}

// cancelling ends a request as soon as its response begins.
type cancelling struct {
	*httptest.ResponseRecorder
	cancel context.CancelFunc
}

func (c cancelling) Write(p []byte) (int, error) {
	c.cancel()
	return c.ResponseRecorder.Write(p)
}

func TestASaveThatIsEndedEarlyDoesNotLookFinished(t *testing.T) {
	s := openFiles(t, synth.Files{"a.pcd": basePac(), "b.pcd": basePac()})
	ctx, cancel := context.WithCancel(t.Context())
	answer := cancelling{httptest.NewRecorder(), cancel}
	defer func() {
		_, err := zip.NewReader(bytes.NewReader(answer.Body.Bytes()), int64(answer.Body.Len()))
		if ending := recover(); ending != http.ErrAbortHandler || err == nil { //nolint:errorlint // as net/http compares it
			t.Errorf("the handler ended with %v, and opening the ZIP gives %v", ending, err)
		}
	}()
	s.pages.ServeHTTP(answer, httptest.NewRequestWithContext(ctx, http.MethodPost, "/save", nil))
}
