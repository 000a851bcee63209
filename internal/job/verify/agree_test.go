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

// spoiledDisc returns an image of one picture, in which one sector is zeros or noise, before or after it was burnt.
func spoiledDisc(pac []byte, seed int) (image []byte, how string) {
	const firstSector = 21
	random := rand.New(rand.NewPCG(uint64(seed), 20))
	index := []int{2, 10, 50, 200, 400}[seed%5] + random.IntN(2)
	wrong := make([]byte, 2048)
	isNoise, form := seed%2 == 0, seed%3
	for i := 0; isNoise && i < len(wrong); i++ {
		wrong[i] = byte(random.Uint32())
	}
	how = fmt.Sprintf("sector %d, noise %v, form %d", index, isNoise, form)
	disc := new(synth.Disc).Add(synth.Files{synth.ImagePath(1): pac})
	if form == 0 {
		image = disc.Raw(2352)
		copy(image[(firstSector+index)*2352+24:], wrong)
		return image, how
	}
	copy(disc.Data[(firstSector+index)*2048:], wrong)
	return disc.Raw([]int{2048, 2352}[form-1]), how
}

func TestEveryCommandGivesOneVerdict(t *testing.T) {
	pac := synth.Spec{Scene: synth.Balloons, Highest: decode.Base4x, Detail: decode.Base, Grain: 4}.Encode().Pac
	planes, err := output.Folders([]string{"ycc"}, nil)
	testenv.Check(t, err)
	seen := map[fault.Verdict]bool{}
	for seed := range 30 {
		image, how := spoiledDisc(pac, seed)
		t.Run(how, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"disc.bin": image})
			files, pages := open(t, dir+"/disc.bin")
			contents := files.Source().Catalog().Flatten()
			report, err := verify.Source(t.Context(), contents, func(string) {})
			testenv.Check(t, err)
			want := report.Pictures[0]
			seen[want.Verdict] = true

			var shown struct{ Verdict fault.Verdict }
			testenv.Check(t, json.Unmarshal(ask(pages, http.MethodGet, "/check?name=IMG0001").Body.Bytes(), &shown))
			saved := ask(pages, http.MethodPost, "/save").Body.Bytes()
			archive, err := zip.NewReader(bytes.NewReader(saved), int64(len(saved)))
			testenv.Check(t, err)
			hasNote := slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(f.Name, ".txt") })
			if shown.Verdict != want.Verdict || hasNote == want.Whole {
				t.Errorf("verify says %s, the gallery %s, and a note in its ZIP is %v", want.Verdict, shown.Verdict, hasNote)
			}

			summary, err := export.Run(
				t.Context(),
				contents,
				dir+"/out",
				export.Options{Folders: planes, Sizes: output.Sizes()},
				func(int) func(string) { return func(string) {} },
			)
			testenv.Check(t, err)
			isVerdict := func(p fault.Problem) bool { return p.Verdict == want.Verdict }
			if summary.IsWhole() != want.Whole || !want.Whole && !slices.ContainsFunc(summary.Problems, isVerdict) {
				t.Errorf("verify says %s, and export %v", want.Verdict, summary.Problems)
			}
			for _, state := range want.Resolutions {
				name := fmt.Sprintf("ycc/%v/IMG0001.ycc", state.Resolution)
				exported, _ := os.ReadFile(dir + "/out/" + name)
				mounted, err := fs.ReadFile(files, name)
				if (err == nil) != state.IsDelivered() || !bytes.Equal(exported, mounted) {
					t.Errorf("%+v, but %d bytes are exported, and the mount gives %v", state, len(exported), err)
				}
			}
		})
	}
	if !seen[fault.Delivered] || !seen[fault.Doubtful] || !seen[fault.Damaged] {
		t.Errorf("the cases gave only %v", seen)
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
