package verify

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/synth"
)

// harm changes the bytes of an image from at up to end.
type harm struct {
	name  string
	apply func(r *rand.Rand, image []byte, at, end int) []byte
}

var harms = []harm{
	{"zeroing", func(_ *rand.Rand, b []byte, at, end int) []byte { clear(b[at:end]); return b }},
	{"filling", func(r *rand.Rand, b []byte, at, end int) []byte {
		copy(b[at:], bytes.Repeat([]byte{byte(1 + r.IntN(255))}, end-at))
		return b
	}},
	{"dropping", func(_ *rand.Rand, b []byte, at, end int) []byte { return slices.Delete(b, at, end) }},
	{"cutting", func(_ *rand.Rand, b []byte, at, _ int) []byte { return b[:at] }},
	{"noise", func(r *rand.Rand, b []byte, at, end int) []byte {
		for i := at; i < end; i++ {
			b[i] = byte(r.Uint32())
		}
		return b
	}},
}

// truth is the planes of each picture of a disc, by name.
type truth map[string][decode.Base64x + 1][]byte

// theSource is what compare returns if a source that lacks a picture is called whole.
const theSource = "the source"

// compare verifies a source, and compares its pixels with the truth. It reports whether
// something is wrong or missing, and describes whatever of that is called whole all the same.
func (want truth) compare(tb testing.TB, path string) (harmed bool, unseen string) {
	source, err := catalog.Open(path, catalog.Options{})
	if err != nil {
		return true, ""
	}
	defer source.Close()
	all := source.Catalog().Flatten()
	r, err := Source(tb.Context(), all, func(string) {})
	testenv.Check(tb, err)
	harmed = len(all.Pictures) < len(want)
	if harmed && r.Whole {
		unseen = theSource
	}
	for i, p := range all.Pictures {
		for _, state := range r.Pictures[i].Resolutions {
			img := p.Decode(state.Resolution, nil).Image
			if img == nil || !bytes.Equal(img.Pix, want[p.Name][state.Resolution]) {
				harmed = true
				if state.Whole {
					unseen = fmt.Sprint(p.Name, " at ", state.Resolution)
				}
			}
		}
	}
	return harmed, unseen
}

func TestWhateverIsCalledWholeHasTheTrueBytes(t *testing.T) {
	want, toc := truth{}, []byte{}
	for i, p := range pictures() {
		want[fmt.Sprintf("IMG%04d", i+1)] = p.Planes
	}
	for _, s := range sessions() {
		toc = fmt.Appendf(toc, "TRACK MODE2_RAW\nDATAFILE \"disc.bin\" %s\n", disctest.Time(len(s.Data)/2048))
	}
	trials := 8 // each harm but noise, once by sectors and once by bytes
	if IsFullSweep {
		trials = 48
	}
	for source, c := range map[string]struct {
		sectorSize int
		sheet      []byte // the content of source, unless that is the data file
		dataFile   string
	}{
		"bare.bin":  {2352, nil, "bare.bin"},
		"sub.bin":   {2448, nil, "sub.bin"},
		"d.toc":     {2352, toc, "disc.bin"},
		"d.ccd":     {2352, cloneCDSheet(), "d.img"},
		"raw.cue":   {2352, disctest.Cue(2352, sessionStarts(), ""), "disc.bin"},
		"mode2.cue": {2336, disctest.Cue(2336, sessionStarts(), ""), "disc.bin"},
	} {
		t.Run(source, func(t *testing.T) {
			t.Parallel()
			image, dir := imageOf(3, c.sectorSize), testenv.Write(t, t.TempDir(), synth.Files{source: c.sheet})
			r, harmful := rand.New(rand.NewPCG(uint64(len(source)), uint64(c.sectorSize))), 0
			for trial := range trials {
				at, length := r.IntN(len(image)), 1+r.IntN(1<<r.IntN(20))
				if isBySectors := trial%8 < 4; isBySectors {
					at, length = at-at%c.sectorSize, (1+length/c.sectorSize)*c.sectorSize
				}
				h := harms[trial%4]
				testenv.Write(t, dir, synth.Files{c.dataFile: h.apply(r, slices.Clone(image), at, min(at+length, len(image)))})
				isHarmed, unseen := want.compare(t, filepath.Join(dir, source))
				// With no sheet, nothing tells of a session that has gone whole.
				if isUnknowable := unseen == theSource && c.sheet == nil; unseen != "" && !isUnknowable {
					t.Errorf("after %s %d bytes at %d, %s is called whole", h.name, length, at, unseen)
				}
				if isHarmed {
					harmful++
				}
			}
			if harmful < trials/2 {
				t.Errorf("only %d trials did harm", harmful)
			}
		})
	}
}

// BenchmarkDetectionWithoutEDC prints the rates in docs/usage.md. Run it with -benchtime 500x.
func BenchmarkDetectionWithoutEDC(b *testing.B) {
	daylight, _ := filepath.Glob(testenv.Corpus(b, "pcd0992") + "/*.PCD")
	for part, c := range map[string]struct {
		files []string
		from  int
	}{"plain": {daylight, 4 * 2048}, "coded": {[]string{testenv.Corpus(b, "real/Portrait.PCD")}, 384 * 2048}} {
		flip := harm{"flipping", func(r *rand.Rand, b []byte, at, _ int) []byte { b[at] ^= 1 << r.IntN(8); return b }}
		for _, h := range append(slices.Clone(harms), flip) {
			for _, e := range extents {
				if h.name != flip.name || e == shortBurst {
					b.Run(part+"/"+h.name+"/"+e.name, func(b *testing.B) { measureDetection(b, c.files, c.from, h, e) })
				}
			}
		}
	}
}

// extent is how much is harmed: between 1 and most units, each of so many bytes.
type extent struct {
	name       string
	unit, most int
}

var (
	shortBurst = extent{"burst", 1, 32}
	extents    = []extent{{"sectors", 2048, 8}, {"bytes", 1, 2048}, shortBurst}
)

// measureDetection harms one of the files in an ISO image, anywhere from an offset in it on,
// and reports in what share of the trials that changed pixels the harm was found.
func measureDetection(b *testing.B, files []string, from int, h harm, e extent) {
	var images [][]byte
	var truths []truth
	for _, name := range files {
		data := testenv.Read(b, name)
		var planes [decode.Base64x + 1][]byte
		for res := range decode.Base64x {
			if img, err := decode.Decode(bytes.NewReader(data), res); err == nil {
				planes[res] = img.Pix
			}
		}
		images = append(images, synth.ISO(synth.Files{synth.ImagePath(1): data}))
		truths = append(truths, truth{"IMG0001": planes})
	}
	r, path := rand.New(rand.NewPCG(1, 2)), filepath.Join(b.TempDir(), "d.iso")
	var harmful, found float64
	for b.Loop() {
		i := r.IntN(len(images))
		start := offsetOf(0, 2048) + from
		at := (start + r.IntN(len(images[i])-start)) / e.unit * e.unit
		end := min(at+e.unit*(1+r.IntN(e.most)), len(images[i]))
		more := make([]byte, 16*2048) // as for any picture but a disc's last
		testenv.Check(b, os.WriteFile(path, h.apply(r, slices.Concat(images[i], more), at, end), 0o644))
		harmed, unseen := truths[i].compare(b, path)
		if harmed {
			harmful++
		}
		if harmed && unseen == "" {
			found++
		}
	}
	b.ReportMetric(100*found/harmful, "%found")
}

// BenchmarkDetectionInHealthyDrawings prints the rate of false doubts in docs/usage.md.
func BenchmarkDetectionInHealthyDrawings(b *testing.B) {
	seed, doubted := 0, 0
	for b.Loop() {
		name, pac := synth.Drawing(seed)
		seed++
		for res := decode.Base16; res <= decode.Base; res++ {
			_, doubt, err := decode.Decoder{}.Examine(bytes.NewReader(pac), res)
			testenv.Check(b, err)
			if doubt != nil {
				b.Log(name, doubt)
				doubted++
				break
			}
		}
	}
	b.ReportMetric(100*float64(doubted)/float64(seed), "%doubted")
}
