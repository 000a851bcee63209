package export

import (
	"bytes"
	"maps"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/internal/synth"
)

func threePictures() synth.Files {
	return synth.Files{"disc/A.PCD": pacs()[0], "disc/B.PCD": pacs()[1], "disc/C.PCD": pacs()[2]}
}

// rot changes a byte of the picture's last sector, which decoding does not notice.
func rot(data []byte) []byte { data[len(data)-1] ^= 1; return data }

func TestASourcesOwnChecksumsAreHeeded(t *testing.T) {
	for name, c := range map[string]struct{ flags, payload, source string }{
		"an export":               {"", "", "shelf/old"},
		"a folder that holds one": {"", "", "shelf"},
		"its originals":           {"", "", "shelf/old/original"},
		"a bag":                   {"--bag", "data", "shelf/old"},
		"a bag's payload":         {"--bag", "data", "shelf/old/data"},
		"a bag's originals":       {"--bag", "data", "shelf/old/data/original"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, threePictures())
			old, fresh := p, p
			old.out, fresh.out = filepath.Join(p.dir, "shelf/old"), filepath.Join(p.dir, "fresh")
			old.export("disc", c.flags, wantWhole)
			fresh.export(c.source, "", wantWhole)
			old.change(path.Join(c.payload, "original/A.PCD"), rot)
			old.remove(path.Join(c.payload, "original/B.PCD"))
			if c.payload != "" { // the manifest is enough
				old.remove(RecordFile)
			}
			p.export(c.source, "", wantLacking)
			p.verify("A.PCD", "it is changed", "B.PCD", "it is missing")
		})
	}
}

func TestOnlyThePartThatIsExportedCounts(t *testing.T) {
	p := setUp(t, threePictures())
	old := p
	old.out = filepath.Join(p.dir, "old")
	old.export("disc", "", wantWhole)
	old.change("original/A.PCD", rot)
	p.export("old/original/C.PCD", "", wantWhole)
	p.export("old/original/A.PCD", "", wantLacking)
}

func TestARottedOriginalIsNotExportedInPlace(t *testing.T) {
	p := setUp(t, threePictures())
	p.export("disc", "--encodings srgb", wantWhole)
	p.export("out/original", "--encodings srgb", wantWhole)
	p.change("original/A.PCD", rot)
	before := p.files()
	_, err := p.try(t.Context(), "out/original", "--encodings srgb --force", silent)
	if err == nil || !strings.Contains(err.Error(), "A.PCD has changed") ||
		!maps.EqualFunc(before, p.files(), bytes.Equal) {
		t.Errorf("got %v, or the export changed", err)
	}
}
