package gallery

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

func TestACollectionsPageSaysWhatIsKnownAndOpensNothing(t *testing.T) {
	scratched := slices.Clone(synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 3}.Encode().Pac)
	clear(scratched[820_000:][:4096])
	disc := func(second []byte) []byte {
		return synth.ISO(synth.Files{synth.ImagePath(1): pac(), synth.ImagePath(2): second})
	}
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"a.iso": disc(pac()), "b.iso": disc(scratched), "c.iso": disc(pac()[:300_000]), "d.iso": disc(make([]byte, 9000)),
	})
	files, err := tree.Open(dir, tree.Options{Log: log.New(io.Discard, "", 0), HasGallery: true})
	testenv.Check(t, err)
	defer files.Close()
	pages, err := New(files, Options{})
	testenv.Check(t, err)
	get := func(address string) string {
		answer := httptest.NewRecorder()
		pages.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, address, nil))
		return answer.Body.String()
	}
	tile := regexp.MustCompile(`class="mark">(.*?)<.*class="count">(.*?)<`)
	for _, step := range []struct{ visit, want string }{
		{"/", "|||"},
		{"/disc?disc=a", "2 pictures|||"},
		{"/?disc=b", "2 pictures|2 pictures||"},
		{"/check?name=b/IMG0002", "2 pictures|Damaged 2 pictures||"},
		{"/disc?disc=c", "2 pictures|Damaged 2 pictures|Damaged 2 pictures|"},
		{"/disc?disc=d", "2 pictures|Damaged 2 pictures|Damaged 2 pictures|Damaged 1 picture"},
	} {
		get(step.visit)
		var tiles []string
		for _, parts := range tile.FindAllStringSubmatch(get("/"), -1) {
			tiles = append(tiles, strings.TrimSpace(parts[1]+" "+parts[2]))
		}
		if got := strings.Join(tiles, "|"); got != step.want {
			t.Errorf("after %s the page has %q, want %q", step.visit, got, step.want)
		}
	}
}
