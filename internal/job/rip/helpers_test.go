package rip

import (
	"bytes"
	"context"
	"errors"
	"hash/crc32"
	"io"
	"log"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// Where the first picture of the test discs lies.
const pictureStart, pictureEnd = 21, 406

// sharedDir holds the rips that several tests read.
var sharedDir string

func TestMain(m *testing.M) {
	var err error
	if sharedDir, err = os.MkdirTemp("", "rip"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(sharedDir) //nolint:errcheck // it is temporary
	m.Run()
}

func pacOf(scene synth.Scene) []byte {
	return synth.Spec{Scene: scene, Highest: decode.Base, Grain: 3}.Encode().Pac
}

// sessionsOf returns a disc with a session for each picture.
func sessionsOf(pacs ...[]byte) []synth.Session {
	var d synth.Disc
	for i, pac := range pacs {
		d.Add(synth.Files{synth.ImagePath(i + 1): pac})
	}
	return d.Sessions
}

// sharedRip rips a disc in a drive that behaves. Tests compare their rips with the result, and must not write to it.
func sharedRip(name string, disc disctest.Disc) (cue string) {
	cue = filepath.Join(sharedDir, name, "d.cue")
	d, err := drive.New(context.Background(), disctest.NewDrive(disc).Device())
	if err = errors.Join(err, os.Mkdir(filepath.Dir(cue), 0o777)); err == nil {
		_, err = FromDrive(context.Background(), d, "drive", cue, defaults)
	}
	if err != nil {
		log.Fatal(err)
	}
	return cue
}

var (
	sunset   = sync.OnceValue(func() []byte { return pacOf(synth.Sunset) })
	balloons = sync.OnceValue(func() []byte { return pacOf(synth.Balloons) })

	// The holiday disc has two sessions of one picture each.
	holiday     = sync.OnceValue(func() []synth.Session { return sessionsOf(sunset(), balloons()) })
	holidayDisc = sync.OnceValue(func() disctest.Disc { return disctest.DiscOf(holiday()) })
	holidayRip  = sync.OnceValue(func() string { return sharedRip("holiday", holidayDisc()) })

	// The portfolio disc has the holiday disc's first picture, and an audio track after it.
	portfolio    = sync.OnceValue(func() disctest.Disc { return disctest.DiscOf(holiday()[:1]).WithAudio(200) })
	portfolioRip = sync.OnceValue(func() string { return sharedRip("portfolio", portfolio()) })

	defaults = Options{Retries: DefaultRetries, MaxFailures: DefaultMaxFailures}
)

// changed returns a copy of a session in which one byte differs in each sector of some extents.
func changed(s synth.Session, extents ...extent) synth.Session {
	s.Data = slices.Clone(s.Data)
	for _, e := range extents {
		for address := e.first; address < e.end; address++ {
			s.Data[(address-s.First)*sector.DataSize+1000]++
		}
	}
	return s
}

// sectors returns the extent of count sectors from first on.
func sectors(first, count int) extent { return extent{first, first + count} }

// always is a number of reads that no test reaches.
const always = 999

// dead makes the first reads of the sectors from first up to end fail.
func dead(first, end, reads int) disctest.Misbehaviour {
	return disctest.Misbehaviour{Quirk: disctest.Dead, First: first, End: end, N: reads}
}

// anywhere is a quirk that does not depend on the address.
func anywhere(quirk disctest.Quirk) disctest.Misbehaviour { return disctest.Misbehaviour{Quirk: quirk} }

func tryDrive(ctx context.Context, t *testing.T, device *disctest.Drive, cue string, opts Options) (*Summary, error) {
	d, err := drive.New(ctx, device.Device())
	testenv.Check(t, err)
	return FromDrive(ctx, d, "drive", cue, opts)
}

// ripDrive rips a drive with the default options, and expects so many sectors to be missing afterwards.
func ripDrive(t *testing.T, device *disctest.Drive, cue string, missing int) *Summary {
	t.Helper()
	s, err := tryDrive(t.Context(), t, device, cue, defaults)
	testenv.Check(t, err)
	if s.Missing != missing || s.IsWhole() != (missing == 0) {
		t.Fatalf("want %d missing: %+v", missing, s)
	}
	return s
}

// ripPortfolio is ripDrive for a new rip of the portfolio disc.
func ripPortfolio(t *testing.T, missing int, odd ...disctest.Misbehaviour) (cue string) {
	t.Helper()
	cue = newCue(t)
	ripDrive(t, disctest.NewDrive(portfolio(), odd...), cue, missing)
	return cue
}

// ripToWhole adds an image to a rip, which must then be whole.
func ripToWhole(t *testing.T, image, cue string) *Summary {
	t.Helper()
	s, err := Run(t.Context(), image, cue, Options{})
	if err != nil || !s.IsWhole() {
		t.Fatalf("%s should make the rip whole: %+v, %v", image, s, err)
	}
	return s
}

// ripWithGaps adds an image to a rip, which must then still lack something.
func ripWithGaps(t *testing.T, image, cue string) *Summary {
	t.Helper()
	s, err := Run(t.Context(), image, cue, Options{})
	if err != nil || s.IsWhole() {
		t.Fatalf("%s should not make the rip whole: %+v, %v", image, s, err)
	}
	return s
}

func newCue(t *testing.T) string { return filepath.Join(t.TempDir(), "d.cue") }

func writeRip(t *testing.T, sheet, bin []byte) (cue string) {
	return filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"d.cue": sheet, "d.bin": bin}), "d.cue")
}

func copyRip(t *testing.T, cue string) string {
	return writeRip(t, testenv.Read(t, cue), testenv.Read(t, BinPath(cue)))
}

// writeImage writes one file to a new folder, and returns its path.
func writeImage(t *testing.T, name string, data []byte) string {
	return filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{name: data}), name)
}

// withoutRemarks returns a copy of a rip that cannot say what it lacks, as a CHD of it cannot.
func withoutRemarks(t *testing.T, cue string) string {
	sheet := regexp.MustCompile("REM .*\n").ReplaceAll(testenv.Read(t, cue), nil)
	return writeRip(t, sheet, testenv.Read(t, BinPath(cue)))
}

// asPacked returns the sheet of a rip of one session, changed to version 1.
func asPacked(t *testing.T, cue string) []byte {
	sheet := bytes.Replace(testenv.Read(t, cue), []byte("RIP 2"), []byte("RIP 1"), 1)
	return bytes.ReplaceAll(sheet, []byte("EXTENT"), []byte("TRACK"))
}

// checksums returns the CRC-32 of each file in a rip's folder.
func checksums(t *testing.T, cue string) map[string]uint32 {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(cue))
	testenv.Check(t, err)
	sums := map[string]uint32{}
	for _, entry := range entries {
		file, err := os.Open(filepath.Join(filepath.Dir(cue), entry.Name()))
		testenv.Check(t, err)
		sum := crc32.NewIEEE()
		_, err = io.Copy(sum, file)
		testenv.Check(t, errors.Join(err, file.Close()))
		sums[entry.Name()] = sum.Sum32()
	}
	return sums
}

// expectSame expects the folders of two rips to have the same files.
func expectSame(t *testing.T, cue, want string) {
	t.Helper()
	if got, want := checksums(t, cue), checksums(t, want); !maps.Equal(got, want) {
		t.Errorf("got the files %v, want %v; the sheet is\n%s", got, want, testenv.Read(t, cue))
	}
}

// expectRefusal expects an attempt to add to a rip to fail with some words, and to change nothing in its folder.
func expectRefusal(t *testing.T, cue, words string, attempt func() (*Summary, error)) {
	t.Helper()
	before := checksums(t, cue)
	if s, err := attempt(); s != nil || err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %+v and %v, want a refusal with %q", s, err, words)
	}
	if after := checksums(t, cue); !maps.Equal(before, after) {
		t.Errorf("the files have changed from %v to %v", before, after)
	}
}

func expectImageRefused(t *testing.T, image, cue, words string) {
	t.Helper()
	expectRefusal(t, cue, words, func() (*Summary, error) { return Run(t.Context(), image, cue, Options{}) })
}

func expectDriveRefused(t *testing.T, device *disctest.Drive, cue, words string) {
	t.Helper()
	expectRefusal(t, cue, words, func() (*Summary, error) { return tryDrive(t.Context(), t, device, cue, defaults) })
}

// openRip opens a rip for the length of a test.
func openRip(t *testing.T, cue string) *output {
	f, err := openOutput(cue)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, f.close()) })
	return f
}

// verifyRip returns what the verify command makes of a rip.
func verifyRip(t *testing.T, cue string) *verify.Report {
	source, err := catalog.Open(cue, catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	report, err := verify.Source(t.Context(), source.Catalog().Flatten(), func(string) {})
	testenv.Check(t, err)
	return report
}

// isWholeTo reports whether verify and export find a rip whole.
func isWholeTo(t *testing.T, cue string) (verified, exported bool) {
	source, err := catalog.Open(cue, catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	summary, err := export.Run(t.Context(), source.Catalog().Flatten(), t.TempDir(), export.Options{},
		func(int) func(string) { return func(string) {} })
	testenv.Check(t, err)
	return verifyRip(t, cue).Whole, summary.IsWhole()
}

func expectNotWhole(t *testing.T, cue string) {
	t.Helper()
	if verifyRip(t, cue).Whole {
		t.Errorf("whole to verify, with the sheet\n%s", testenv.Read(t, cue))
	}
}

// wrongSectors returns the addresses at which a rip has something that is not the disc's, and those at which it has
// nothing.
func wrongSectors(t *testing.T, cue string, truth disctest.Disc) (wrong, absent []int) {
	f, err := openOutput(cue)
	testenv.Check(t, err)
	defer f.close() //nolint:errcheck // it is only read
	for address, role := range layout(truth.Tracks).roles(nil) {
		want := truth.Sectors[address]
		if role != content || want == nil {
			continue
		}
		got, _ := f.read(address)
		switch g := f.gradeAt(address); {
		case !g.isPresent():
			absent = append(absent, address)
		case (g == good || f.layout.isAudio(address)) && !bytes.Equal(got, want),
			g < good && !bytes.Equal(dataOf(got), dataOf(want)):
			wrong = append(wrong, address)
		}
	}
	return wrong, absent
}
