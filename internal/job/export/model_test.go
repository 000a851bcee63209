package export

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// rip is one of the sources that histories export. It maps each picture's name to an index in world.photographs.
type rip struct {
	name        string
	photographs map[string]int
}

// isBlank reports whether a picture is the one that is all zeros. An export can only judge that by
// the disc's other picture, which two discs share.
func (r rip) isBlank(picture string) bool {
	return strings.HasSuffix(r.name, "7.iso") && picture == "IMG0001"
}

// world holds the sources that all histories share. All its pictures have one header, and its discs one label.
type world struct {
	dir         string
	photographs [][]byte
	rips        []rip
	// rightBytes has, for each photograph, the essence of every file that an undamaged source gives.
	rightBytes map[string]map[string]bool
}

var modelFolders = []string{
	"--encodings srgb", "--encodings jpeg", "--encodings jpeg --quality 70", "--encodings srgb,ycc",
	"--encodings ycc --resolutions best", "--encodings ycc --resolutions base4,best", "--view own=srgb,mono",
	"--view own=srgb,mirror",
}

func newWorld(t *testing.T) *world {
	w := &world{dir: t.TempDir(), photographs: slices.Clone(pacs()), rightBytes: map[string]map[string]bool{}}
	for seed, scene := range []synth.Scene{synth.Sunset, synth.Balloons} { // the same scenes, with other grain
		spec := synth.Spec{Scene: scene, Highest: decode.Base, Grain: 9, Seed: uint64(seed + 1)}
		w.photographs = append(w.photographs, spec.Encode().Pac)
	}
	w.addDisc(t, "a", "111", 0, 1)
	w.addDisc(t, "b", "111", 2, 3)
	w.add(t, "grown.iso", discOf("111", w.photographs[0], w.photographs[1], w.photographs[4]).Data, 0, 1, 4)
	w.add(t, "half-same.iso", discOf("222", w.photographs[0], w.photographs[3]).Data, 0, 3)
	w.add(t, "IMG0001.PCD", w.photographs[4], 4)
	testenv.Write(t, w.dir, synth.Files{"loose.pcd": w.photographs[2]})
	w.rips = append(w.rips, rip{"loose.pcd", map[string]int{"loose": 2}})
	for number, pac := range w.photographs {
		w.rightBytes[fmt.Sprint(number)] = map[string]bool{string(pac): true}
		source := testenv.Write(t, t.TempDir(), synth.Files{"p.pcd": pac})
		for _, flags := range modelFolders {
			opts, _ := parseFlags(flags + " --pictures-only")
			out := t.TempDir()
			_, err := run(t.Context(), source, out, opts, noProgress)
			testenv.Check(t, err)
			files, _ := filesIn(out)
			for _, data := range files {
				w.rightBytes[fmt.Sprint(number)][essence(data)] = true
			}
		}
	}
	return w
}

var ownTags = regexp.MustCompile(`<(dc:description|exif:ImageUniqueID)>.*`)

// essence returns what of a file does not depend on its name and its disc: all
// that follows its XMP, which is the last of its tags, with its caption and its ID.
func essence(data []byte) string {
	tags, rest, hasTags := bytes.Cut(data, []byte(`<?xpacket end="w"?>`))
	if !hasTags {
		return string(data)
	}
	const chunkSum = 4 // in a PNG, it covers the XMP
	return string(slices.Concat(append(ownTags.FindAll(tags, -1), rest[min(chunkSum, len(rest)):])...))
}

func (w *world) add(t *testing.T, name string, data []byte, photographs ...int) {
	testenv.Write(t, w.dir, synth.Files{name: data})
	r := rip{name, map[string]int{}}
	for i, number := range photographs {
		r.photographs[fmt.Sprintf("IMG%04d", i+1)] = number
	}
	w.rips = append(w.rips, r)
}

// addDisc adds a disc of two pictures: whole, and with the first damaged in many ways.
func (w *world) addDisc(t *testing.T, name, serial string, first, second int) {
	pac := w.photographs[first]
	noisy := slices.Clone(pac)
	for i := range 2 * 2048 {
		noisy[150*2048+i] = byte(i * i >> 3)
	}
	for kind, file := range [][]byte{
		pac, zeroed(pac, 200), zeroed(pac, 10, 50, 300), zeroed(pac, 1), zeroed(pac, 1, 60), noisy, pac[:250*2048],
		make([]byte, len(pac)),
	} {
		w.add(t, fmt.Sprintf("%s%d.iso", name, kind), discOf(serial, file, w.photographs[second]).Data, first, second)
	}
	for kind, sectors := range [][]int{{200, 201}, {12, 70, 310}, {1}} {
		image := scratched(discOf(serial, pac, w.photographs[second]), sectors...)
		w.add(t, fmt.Sprintf("%s%d.bin", name, kind), image, first, second)
	}
}

// history is one destination that goes through random steps, with what the test knows must be true of it.
type history struct {
	*world
	out, prefix string
	bagFlag     string
	files       map[string][]byte
	// photographOf has, for the bytes that exports have written, which photograph they are of.
	photographOf map[[sha256.Size]byte]int
	// originals and usersFiles must never be lost.
	originals, usersFiles map[string]bool
	// tampered are the bytes that no export wrote. Without a record, decay in them cannot always be seen.
	tampered                      map[string]bool
	hasLostRecord, hasBadOriginal bool
}

func (h *history) refresh(t *rapid.T) {
	files, err := filesIn(h.out)
	if err != nil {
		t.Fatal(err)
	}
	h.files = files
}

// pictureOf returns the name of the picture that a file in the export's own folders is of, or "".
func (h *history) pictureOf(name string) string {
	name = strings.TrimPrefix(name, h.prefix)
	stem, _, _ := strings.Cut(path.Base(name), ".")
	stem, _, _ = strings.Cut(stem, "~")
	isOurs := strings.HasPrefix(stem, "IMG") || stem == "loose"
	if !isOurs || strings.HasPrefix(name, "replaced/") || path.Ext(name) == ".json" || path.Ext(name) == ".txt" {
		return ""
	}
	return stem
}

func isOriginal(name string) bool { return strings.EqualFold(path.Ext(name), ".pcd") }

// export runs one export, which may fail part of the way, and checks the outcome.
func (h *history) export(t *rapid.T) {
	r := rapid.SampledFrom(h.rips).Draw(t, "source")
	flags := rapid.SampledFrom(modelFolders).Draw(t, "folders") + h.bagFlag
	for _, option := range []string{"--force", "--salvage", "--pictures-only"} {
		if rapid.IntRange(0, 2).Draw(t, option) == 1 {
			flags += " " + option
		}
	}
	if rapid.IntRange(0, 9).Draw(t, "--forget") == 5 {
		flags += " --forget"
	}
	opts, _ := parseFlags(flags)
	isFailing := rapid.IntRange(0, 3).Draw(t, "fails") == 1
	if isFailing {
		length := rapid.SampledFrom([]outage{oneChange, forGood}).Draw(t, "outage")
		opts.beforeChange = failing(rapid.Int64Range(0, 60).Draw(t, "at change"), length)
	}
	before := h.files
	summary, err := run(t.Context(), filepath.Join(h.dir, r.name), h.out, opts, noProgress)
	t.Logf("export %s %s: %.60v, %+v", r.name, flags, err, summary)
	if err != nil && !isFailing && !strings.Contains(err.Error(), "different pictures") {
		t.Fatalf("it failed: %v", err)
	}
	h.refresh(t)
	h.noteNewFiles(t, r, before)
	if err == nil && outcomeOf(summary) == wantWhole {
		h.checkWhole(t, r, opts)
	}
	if !isFailing {
		first := h.files
		again, _ := run(t.Context(), filepath.Join(h.dir, r.name), h.out, opts, noProgress)
		if h.refresh(t); !maps.EqualFunc(first, h.files, bytes.Equal) || again != nil && again.Written > 0 {
			difference := changedLines(first[RecordFile], h.files[RecordFile])
			t.Fatalf("the same command again changed it: %+v\n%s", again, difference)
		}
	}
}

// changedLines returns the lines that one text has more often than the other.
func changedLines(before, after []byte) (lines string) {
	counts := map[string]int{}
	for line := range bytes.Lines(before) {
		counts[string(line)]--
	}
	for line := range bytes.Lines(after) {
		counts[string(line)]++
	}
	for line, count := range counts {
		if count != 0 {
			lines += fmt.Sprintf("%+d %s", count, line)
		}
	}
	return lines
}

// noteNewFiles notes which photograph each new file shows, and fails if an original has got worse.
func (h *history) noteNewFiles(t *rapid.T, r rip, before map[string][]byte) {
	for name, data := range h.files {
		if bytes.Equal(data, before[name]) || strings.HasPrefix(name, partialFolder) || h.tampered[string(data)] {
			continue
		}
		if isOriginal(name) {
			h.originals[string(data)] = true
		}
		picture := h.pictureOf(name)
		if picture == "" || isFiller(data) {
			continue
		}
		if !r.isBlank(picture) {
			h.photographOf[sha256.Sum256(data)] = r.photographs[picture]
		}
		for number := range h.photographs {
			if h.rightBytes[fmt.Sprint(number)][essence(data)] {
				h.photographOf[sha256.Sum256(data)] = number
			}
		}
		old := before[name]
		if isOriginal(name) && !h.tampered[string(old)] && h.isCopyOf(old, data) && !h.isCopyOf(data, old) &&
			!strings.Contains(name, "salvaged/") && !h.hasBadOriginal {
			t.Fatalf("%s has been replaced by a worse copy", name)
		}
	}
}

// isCopyOf reports whether a file has every sector of some photograph that another has.
func (h *history) isCopyOf(file, other []byte) bool {
	return slices.ContainsFunc(h.photographs, func(pac []byte) bool {
		right := 0
		for at := 0; at+2048 <= min(len(other), len(pac)); at += 2048 {
			if want := pac[at:][:2048]; bytes.Equal(other[at:][:2048], want) && !isFiller(want) {
				if right++; len(file) < at+2048 || !bytes.Equal(file[at:][:2048], want) {
					return false
				}
			}
		}
		return right > 100 // more than the headers, which all photographs share
	})
}

// checkWhole checks what exit code 0 promises: verify agrees, each name has files of one photograph,
// and those are right.
func (h *history) checkWhole(t *rapid.T, r rip, opts Options) {
	if report, err := check(t.Context(), h.out); err != nil || !report.Whole {
		t.Fatalf("verify disagrees: %+v, %v", report, err)
	}
	photographNamed := map[string]int{}
	for name, data := range h.files {
		picture := h.pictureOf(name)
		number, isWritten := h.photographOf[sha256.Sum256(data)]
		if picture == "" || !isWritten {
			continue
		}
		if other, seen := photographNamed[picture]; seen && other != number {
			t.Fatalf("%s is of photograph %d, and another file of that name of %d", name, number, other)
		}
		photographNamed[picture] = number
		mayBeFooled := h.hasLostRecord && (h.hasBadOriginal || isOriginal(name))
		if !strings.Contains(name, "salvaged/") && !h.rightBytes[fmt.Sprint(number)][essence(data)] && !mayBeFooled {
			t.Fatalf("%s is not as the whole photograph %d gives it", name, number)
		}
	}
	for picture, want := range r.photographs {
		name := h.prefix + path.Join(opts.Folders[0].Name, opts.Sizes[0].String(), picture+opts.Folders[0].Extension())
		if got, there := photographNamed[picture]; h.files[name] == nil || there && got != want && !r.isBlank(picture) {
			t.Fatalf("%s is not photograph %d", name, want)
		}
	}
}

func (h *history) deleteRecord(t *rapid.T) {
	if os.Remove(filepath.Join(h.out, RecordFile)) != nil {
		t.Skip("there is none")
	}
	t.Log("the record is deleted")
	h.hasLostRecord = true
	h.refresh(t)
}

// tamper changes one of the files, and returns its new bytes.
func (h *history) tamper(t *rapid.T, change func([]byte) []byte) (name string, data []byte) {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(h.files)), func(name string) bool {
		return !strings.Contains(name, "/") || strings.HasPrefix(name, partialFolder) || len(h.files[name]) == 0
	})
	if len(names) == 0 {
		t.Skip("there is no file")
	}
	name = rapid.SampledFrom(names).Draw(t, "file")
	old := h.files[name]
	data = change(slices.Clone(old))
	h.put(t, name, data)
	h.hasBadOriginal = h.hasBadOriginal || isOriginal(name)
	// What the user or the disk has destroyed is not the export's to keep, nor what that had taken the place of.
	maps.DeleteFunc(h.originals, func(original string, _ bool) bool { return !h.survives(original) })
	maps.DeleteFunc(h.usersFiles, func(file string, _ bool) bool { return !h.has(file) })
	return name, data
}

func (h *history) put(t *rapid.T, name string, data []byte) {
	file := filepath.Join(h.out, name)
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil || os.WriteFile(file, data, 0o666) != nil {
		t.Fatalf("cannot write %s", name)
	}
	t.Log("other bytes are at", name)
	h.tampered[string(data)] = true
	h.refresh(t)
}

// edit appends a byte to a file, as the user might.
func (h *history) edit(t *rapid.T) {
	if name, data := h.tamper(t, appendByte); isOriginal(name) { // a better copy has the edit too
		h.originals[string(data)] = true
	} else {
		h.usersFiles[string(data)] = true
	}
}

// rot flips a bit or wipes a sector of a file, as a disk might.
func (h *history) rot(t *rapid.T) {
	name, data := h.tamper(t, func(data []byte) []byte {
		at := rapid.IntRange(0, len(data)-1).Draw(t, "at")
		if data[at] ^= 0x10; rapid.Bool().Draw(t, "a whole sector") {
			clear(data[at/2048*2048 : min(at/2048*2048+2048, len(data))])
		}
		return data
	})
	if isOriginal(name) {
		h.originals[string(data)] = true
	} else if !isFiller(data) && !h.hasLostRecord {
		h.usersFiles[string(data)] = true
	}
}

// add puts a file of the user's where an export may want to write.
func (h *history) add(t *rapid.T) {
	name := h.prefix + rapid.SampledFrom([]string{
		"srgb/base16/IMG0001.png", "srgb/base16/IMG0001.png.xmp", firstOriginal, "original/PHOTO_CD/INFO.PCD",
		"metadata/IMG0002.json", "salvaged/ycc/best/IMG0001.ycc", "replaced/srgb/base16/IMG0001.png", "original/.DS_Store",
	}).Draw(t, "path")
	if h.files[name] != nil || h.prefix != "" && h.files["bagit.txt"] == nil {
		t.Skip("it is there, or there is no bag yet")
	}
	data := fmt.Append(nil, "the user's own file number ", len(h.tampered))
	h.put(t, name, data)
	h.usersFiles[string(data)] = true
}

func (h *history) has(file string) bool {
	for name, data := range h.files {
		if string(data) == file && !strings.HasPrefix(name, partialFolder) {
			return true
		}
	}
	return false
}

// survives reports whether an original is there, or a copy that has all that was right in it.
func (h *history) survives(original string) bool {
	if h.has(original) || isFiller([]byte(original)) {
		return true
	}
	for name, data := range h.files {
		if isOriginal(name) && h.isCopyOf(data, []byte(original)) {
			return true
		}
	}
	return false
}

func (h *history) checkNothingIsLost(t *rapid.T) {
	for file := range h.usersFiles {
		if !h.has(file) {
			t.Fatalf("a user's file has gone: %.40q", file)
		}
	}
	for original := range h.originals {
		if !h.survives(original) {
			t.Fatalf("an original of %d bytes has gone: %.40q", len(original), original)
		}
	}
}

// TestHistories runs a few fixed sequences of exports, failures, edits and decay, and checks after
// each step that nothing is lost. Add -rapid.checks=N -rapid.seed=0 for N new ones.
func TestHistories(t *testing.T) {
	t.Parallel()
	checkHistories(t)
}

func checkHistories(t *testing.T) {
	w, number := newWorld(t), 0
	rapid.Check(t, func(t *rapid.T) {
		number++
		h := &history{
			world: w, out: filepath.Join(w.dir, fmt.Sprint("out", number)), photographOf: map[[sha256.Size]byte]int{},
			originals: map[string]bool{}, usersFiles: map[string]bool{}, tampered: map[string]bool{},
		}
		if err := os.Mkdir(h.out, 0o777); err != nil {
			t.Fatal(err)
		}
		defer os.RemoveAll(h.out) //nolint:errcheck // the test's folder goes at the end
		if rapid.Bool().Draw(t, "bag") {
			h.prefix, h.bagFlag = "data/", " --bag"
		}
		steps := map[string]func(*rapid.T){
			"delete the record": h.deleteRecord, "edit": h.edit, "rot": h.rot, "add": h.add, "": h.checkNothingIsLost,
		}
		for i := range 7 { // most steps are exports
			steps[fmt.Sprint("export ", i)] = h.export
		}
		t.Repeat(steps)
	})
}

func TestMain(m *testing.M) {
	defaults := map[string]string{
		"seed": "19", "checks": "4", "steps": "8", "nofailfile": "true", "shrinktime": "5s",
	}
	for name, value := range defaults {
		_ = flag.Set("rapid."+name, value) // the command line overrides these
	}
	os.Exit(m.Run())
}
