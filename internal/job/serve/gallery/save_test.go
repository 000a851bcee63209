package gallery

import (
	"archive/zip"
	"bytes"
	"io"
	"io/fs"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

var pac = sync.OnceValue(func() []byte { return synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac })

// saved returns the names in the ZIP that a query gives, and its note. What is found wrong goes to messages.
func saved(t *testing.T, source, query string, messages io.Writer) (names, note string) {
	t.Helper()
	files, err := tree.Open(source, tree.Options{Log: log.New(messages, "", 0), HasGallery: true})
	testenv.Check(t, err)
	defer files.Close()
	pages, err := New(files, Options{})
	testenv.Check(t, err)
	answer := httptest.NewRecorder()
	pages.ServeHTTP(answer, httptest.NewRequest(http.MethodPost, "/save?"+query, nil))
	archive, err := zip.NewReader(bytes.NewReader(answer.Body.Bytes()), int64(answer.Body.Len()))
	testenv.Check(t, err)
	for _, file := range archive.File {
		names += file.Name + " "
	}
	content, _ := fs.ReadFile(archive, leftOutFile)
	return strings.TrimSpace(names), string(content)
}

func TestWindowsCanUnpackEveryName(t *testing.T) {
	packed := synth.ZIP(synth.Files{"A*.PCD": pac(), "A?.PCD": pac(), "CON.PCD": pac()}, synth.Stored)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.zip": packed})
	names, _ := saved(t, filepath.Join(dir, "d.zip"), "", io.Discard)
	if isRight, _ := filepath.Match("A_.jpg A_~??????.jpg CON_.jpg", names); !isRight {
		t.Errorf("it has %s", names)
	}
}

func TestASelectionOpensNoOtherDisc(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac(), "b.pcd": pac(), "broken.iso": make([]byte, 99999)})
	var messages strings.Builder
	if names, _ := saved(t, dir, "key=b", &messages); names != "b.jpg" || messages.Len() > 0 {
		t.Errorf("it has %s, and the log has %q", names, &messages)
	}
	if _, note := saved(t, dir, "", &messages); !strings.Contains(note, "broken.iso") || messages.Len() == 0 {
		t.Errorf("with all saved, the note is %q", note)
	}
}

func TestAFileOfLongSectorsIsNamedAsNotWhole(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a": pac()})
	testenv.WriteVideo(t, dir)
	testenv.Run(t, dir, "vcdimager", "--add-file=a,A.PCD", "v.mpg")
	_, note := saved(t, filepath.Join(dir, "videocd.cue"), "as=masters", io.Discard)
	if !strings.Contains(note, "AVSEQ01.DAT: its sound or video") || strings.Contains(note, "A.PCD") {
		t.Errorf("the note is %q", note)
	}
}

func TestADamagedPictureComesMarked(t *testing.T) {
	large := synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 3}.Encode().Pac
	zeroed := func(start, size int) []byte {
		pac := slices.Clone(large)
		clear(pac[start:][:size])
		return pac
	}
	for name, damaged := range map[string][]byte{
		"bad rows": zeroed(820_000, 4096), "cut short": large[:500_000], "no header": zeroed(2048, 2048),
	} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac(), "b.pcd": damaged})
			names, note := saved(t, dir, "", io.Discard)
			if names != "a.jpg b (damaged).jpg LEFT OUT.txt" || !strings.Contains(note, "b (damaged).jpg is here") {
				t.Errorf("it has %s, and the note is %q", names, note)
			}
		})
	}
}

func TestDamageThatOnlyComparingResolutionsShowsIsInTheNote(t *testing.T) {
	noisy := slices.Clone(pac())
	_, _ = rand.NewChaCha8([32]byte{}).Read(noisy[200*2048:][:2048]) // it cannot fail
	names, note := saved(t, testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": noisy}), "", io.Discard)
	if names != "a.jpg "+leftOutFile || !strings.Contains(note, "doubtful") {
		t.Errorf("it has %s, and the note is %q", names, note)
	}
}
