package verify_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

func open(t *testing.T, source string) (*tree.FS, http.Handler) {
	files, err := tree.Open(source, tree.Options{Log: log.New(io.Discard, "", 0)})
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, files.Close()) })
	pages, err := gallery.New(files, gallery.Options{})
	testenv.Check(t, err)
	return files, pages
}

func ask(pages http.Handler, method, address string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	pages.ServeHTTP(answer, httptest.NewRequest(method, address, nil))
	return answer
}

// spoiledDisc returns a disc image of one picture, in which one sector is wrong, and describes it.
// Thirty consecutive seeds give every combination of where, with what, and in which kind of image.
func spoiledDisc(pac []byte, seed int) (image []byte, how string) {
	const firstSector, dataInRawSector = 21, 24
	random := rand.New(rand.NewPCG(uint64(seed), 20))
	index := []int{2, 10, 50, 200, 400}[seed%5] + random.IntN(2) // in no resolution, and then in each of the four
	wrong, what := make([]byte, 2048), "zeros"
	if seed%2 == 0 {
		what = "noise"
		for i := range wrong {
			wrong[i] = byte(random.Uint32())
		}
	}
	how = fmt.Sprintf("%s in sector %d", what, index)
	disc := new(synth.Disc).Add(synth.Files{synth.ImagePath(1): pac})
	if seed%3 == 0 {
		image = disc.Raw(2352)
		copy(image[(firstSector+index)*2352+dataInRawSector:], wrong)
		return image, how + " of a raw rip"
	}
	copy(disc.Data[(firstSector+index)*2048:], wrong)
	if seed%3 == 1 {
		return disc.Data, how + " of an ISO"
	}
	return disc.Raw(2352), how + " before the disc was written"
}

func TestEveryCommandGivesOneVerdict(t *testing.T) {
	pac := synth.Spec{Scene: synth.Balloons, Highest: decode.Base4x, Detail: decode.Base4, Grain: 4}.Encode().Pac
	firstSeed, seen := 20, map[fault.Verdict]bool{}
	if verify.IsFullSweep {
		firstSeed = 0
	}
	for seed := firstSeed; seed < 30; seed++ {
		image, how := spoiledDisc(pac, seed)
		t.Run(how, func(t *testing.T) {
			files, pages := open(t, testenv.Write(t, t.TempDir(), synth.Files{"disc.bin": image})+"/disc.bin")
			report, err := verify.Source(t.Context(), files.Source().Catalog().Flatten(), func(string) {})
			testenv.Check(t, err)
			want := report.Pictures[0]
			seen[want.Verdict] = true
			checkGalleryAgrees(t, pages, want)
			checkExportAndMountAgree(t, files, want)
		})
	}
	if !seen[fault.Delivered] || !seen[fault.Doubtful] || !seen[fault.Damaged] {
		t.Errorf("the cases gave only %v", seen)
	}
}

func checkGalleryAgrees(t *testing.T, pages http.Handler, want catalog.Verdict) {
	t.Helper()
	var shown struct{ Verdict fault.Verdict }
	testenv.Check(t, json.Unmarshal(ask(pages, http.MethodGet, "/check?name=IMG0001").Body.Bytes(), &shown))
	saved := ask(pages, http.MethodPost, "/save").Body.Bytes()
	archive, err := zip.NewReader(bytes.NewReader(saved), int64(len(saved)))
	testenv.Check(t, err)
	hasNote := slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(f.Name, ".txt") })
	if shown.Verdict != want.Verdict || hasNote == want.Whole {
		t.Errorf("verify says %s, the gallery %s, and a note in its ZIP is %v", want.Verdict, shown.Verdict, hasNote)
	}
}

func checkExportAndMountAgree(t *testing.T, files *tree.FS, want catalog.Verdict) {
	t.Helper()
	planes, err := output.Folders([]string{"ycc"}, nil)
	testenv.Check(t, err)
	dir, options := t.TempDir()+"/out", export.Options{Folders: planes, Sizes: output.Sizes()}
	noProgress := func(int) func(string) { return func(string) {} }
	summary, err := export.Run(t.Context(), files.Source().Catalog().Flatten(), dir, options, noProgress)
	testenv.Check(t, err)
	hasVerdict := slices.ContainsFunc(summary.Problems, func(p fault.Problem) bool { return p.Verdict == want.Verdict })
	if summary.IsWhole() != want.Whole || !want.Whole && !hasVerdict {
		t.Errorf("verify says %s, and export %v", want.Verdict, summary.Problems)
	}
	for _, state := range want.Resolutions {
		name := fmt.Sprintf("ycc/%v/IMG0001.ycc", state.Resolution)
		exported, _ := os.ReadFile(dir + "/" + name)
		mounted, err := fs.ReadFile(files, name)
		if (err == nil) != state.IsDelivered() || !bytes.Equal(exported, mounted) {
			t.Errorf("%+v, but %d bytes are exported, and the mount gives %v", state, len(exported), err)
		}
	}
}

func TestATouchedImageInACollectionCannotBeReadForNow(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac, "d.iso": synth.ISO(synth.Files{"A.PCD": pac})})
	files, pages := open(t, dir)
	testenv.Check(t, os.Chtimes(dir+"/d.iso", time.Time{}, time.Unix(1, 0)))
	if _, err := fs.ReadDir(files, "srgb/best/d"); fault.CauseOf(err) != fault.SourceChanged {
		t.Errorf("the tree gives %v", fault.Explain(err))
	}
	if answer := ask(pages, http.MethodGet, "/picture?name=d/A"); answer.Code != http.StatusServiceUnavailable {
		t.Errorf("the gallery gives %d: %s", answer.Code, answer.Body)
	}
}
