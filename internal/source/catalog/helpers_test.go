package catalog

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// These are Image Pacs that end at Base. Their headers are alike, and their pixels differ. Tests never change them.
var (
	pac      = synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	otherPac = synth.Spec{Scene: synth.Balloons, Highest: decode.Base}.Encode().Pac
	// headerlessPac has lost its header, but has the attribute sectors from which one can be rebuilt.
	headerlessPac = overwritten(pac, sector.DataSize, make([]byte, sector.DataSize))
	// claims16Base has the header of a 16Base picture, whose 4Base and 16Base are ten sectors of zeros each.
	claims16Base = slices.Concat(overwritten(pac, 0xE02, []byte{2 << 2, 1, 395 - 256, 1, 405 - 256}),
		make([]byte, 20*sector.DataSize))

	picture4Base = sync.OnceValue(synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 4}.Encode)

	// large is of no known kind, and has room for a whole picture.
	large = noise(900_000)
)

const (
	mp4Start  = "\x00\x00\x00\x18ftypmp42\x00\x00\x00\x00mp42isom"
	jpegStart = "\xff\xd8\xff\xe0"
	webPage   = "<html><body>404</body></html>"
)

var errNoAnswer = fault.New(fault.ReadFailure, "no answer")

func noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// overwritten returns a copy of data that has patch at an offset.
func overwritten(data []byte, offset int, patch []byte) []byte {
	data = slices.Clone(data)
	copy(data[offset:], patch)
	return data
}

func withBlankStart(data []byte, size int) []byte { return overwritten(data, 0, make([]byte, size)) }

// restrictedAt is the byte of an Image Pac that says whether its use is restricted. The rights file's name follows.
const restrictedAt = sector.DataSize + 331

// withRightsFile returns pac with a header that says that its use is restricted, as the file of that name explains.
func withRightsFile(name string) []byte {
	return overwritten(pac, restrictedAt, []byte("\x01"+name))
}

func macBinary(data []byte) []byte {
	header := overwritten(make([]byte, 128), 1, []byte("\x05a.pcd"))
	binary.BigEndian.PutUint32(header[83:], uint32(len(data)))
	return slices.Concat(header, data, make([]byte, 256))
}

// merged returns the files of all the sets. A later one replaces an earlier one's file of the same name.
func merged(sets ...synth.Files) synth.Files {
	all := synth.Files{}
	for _, files := range sets {
		maps.Copy(all, files)
	}
	return all
}

// openIn writes files to a new folder, and opens the path name in it for the length of the test.
func openIn(t *testing.T, files synth.Files, name string, opts Options) *Source {
	t.Helper()
	source, err := Open(filepath.Join(testenv.Write(t, t.TempDir(), files), name), opts)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, source.Close()) })
	return source
}

// contentsOf returns what a folder with the files holds.
func contentsOf(t *testing.T, files synth.Files) *Contents {
	t.Helper()
	return openIn(t, files, ".", Options{MayBeEmpty: true}).Catalog().Flatten()
}

// memoryFile returns data as a file in which the gaps cannot be read.
func memoryFile(name string, data []byte, gaps ...volume.Gap) *volume.File {
	return (&volume.File{Path: name, Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}).Without(gaps)
}

// failingSector returns the gap of one sector, with an error of that cause.
func failingSector(index int64, cause fault.Cause) volume.Gap {
	err := fault.New(cause, "sector %d fails", index)
	return volume.Gap{Start: index * sector.DataSize, End: (index + 1) * sector.DataSize, Err: err}
}

// folderOf returns the volume of a folder that has the files.
func folderOf(files ...*volume.File) *volume.Volume {
	v := &volume.Volume{Info: volume.Info{Container: volume.Folder}, Chosen: "."}
	for _, file := range files {
		v.Add(file)
	}
	v.Files.Sort()
	return v
}

func discOf(v *volume.Volume) *Disc {
	return &Disc{read: func() (*volume.Volume, error) { return v, nil }, settings: settings{report: ignoreProblem}}
}

func mustOpen(t *testing.T, d *Disc) *Catalog {
	t.Helper()
	c, err := d.Open()
	testenv.Check(t, err)
	return c
}

func mustReadPicture(t *testing.T, file *volume.File) *Picture {
	t.Helper()
	p, err := readPicture(file)
	testenv.Check(t, err)
	return p
}

// readerFunc is a function as an io.ReaderAt.
type readerFunc func(p []byte, offset int64) (int, error)

func (f readerFunc) ReadAt(p []byte, offset int64) (int, error) { return f(p, offset) }

// countingReads returns content that adds the length of each read to *total.
func countingReads(content io.ReaderAt, total *int) io.ReaderAt {
	return readerFunc(func(p []byte, offset int64) (int, error) {
		*total += len(p)
		return content.ReadAt(p, offset)
	})
}

// list is texts in the order in which a catalog has them.
type list = []string

// account is what a test expects of a source. A list that is left out must be empty.
type account struct {
	pictures   list   // by name
	rescued    list   // by name
	problems   list   // the serious ones, as "path: cause"
	notes      list   // the harmless ones, likewise
	passedOver list   // as "path: kind"
	says       string // a part of some problem's message or advice
}

func namesOf(pictures []*Picture) (names list) {
	for _, p := range pictures {
		names = append(names, p.Name)
	}
	return names
}

func originalsOf(all *Contents) (names list) {
	for _, original := range all.Originals {
		names = append(names, original.Name)
	}
	return names
}

func checkList(t *testing.T, what string, got, want list) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func (want account) check(t *testing.T, all *Contents) {
	t.Helper()
	var got account
	for _, p := range all.Problems {
		line := fmt.Sprint(p.Path, ": ", p.Cause)
		if p.Harmless {
			got.notes = append(got.notes, line)
		} else {
			got.problems = append(got.problems, line)
		}
		if p.Verdict == "" || p.Advice == "" && !p.Harmless {
			t.Errorf("%+v has no verdict or no advice", p)
		}
	}
	for _, p := range all.PassedOver {
		got.passedOver = append(got.passedOver, fmt.Sprint(p.Path, ": ", p.Kind))
	}
	checkList(t, "pictures", namesOf(all.Pictures), want.pictures)
	checkList(t, "rescued", namesOf(all.Rescued), want.rescued)
	checkList(t, "problems", got.problems, want.problems)
	checkList(t, "notes", got.notes, want.notes)
	checkList(t, "passed over", got.passedOver, want.passedOver)
	if said := fmt.Sprint(all.Problems); !strings.Contains(said, want.says) {
		t.Errorf("%q is not in %s", want.says, said)
	}
}

// folderCases are named folders, each with what must become of its files.
type folderCases map[string]struct {
	files synth.Files
	want  account
}

func (cases folderCases) run(t *testing.T) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { c.want.check(t, contentsOf(t, c.files)) })
	}
}
