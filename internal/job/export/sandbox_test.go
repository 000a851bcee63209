package export

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/spf13/pflag"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// pacs are the files of three different pictures. They have the same header, so only their pixels tell them apart.
var pacs = sync.OnceValue(func() (list [][]byte) {
	for _, scene := range []synth.Scene{synth.Sunset, synth.Balloons, synth.Lighthouse} {
		list = append(list, synth.Spec{Scene: scene, Highest: decode.Base, Grain: 3}.Encode().Pac)
	}
	return list
})

// parseFlags turns the flags of `pcdfs export` into options. To keep tests quick, there are no
// encodings unless some are named, and the default resolution is base16.
func parseFlags(line string) (opts Options, err error) {
	flags := pflag.NewFlagSet("export", pflag.ContinueOnError)
	encodings, views := flags.StringSlice("encodings", nil, ""), flags.StringArray("view", nil, "")
	resolutions, force := flags.StringSlice("resolutions", []string{"base16"}, ""), flags.Bool("force", false, "")
	flags.IntVar(&opts.Quality, "quality", output.DefaultQuality, "")
	flags.BoolVar(&opts.Forget, "forget", false, "")
	flags.BoolVar(&opts.Bag, "bag", false, "")
	flags.BoolVar(&opts.Salvage, "salvage", false, "")
	flags.BoolVar(&opts.PicturesOnly, "pictures-only", false, "")
	flags.StringVar((*string)(&opts.Title), "title", "", "")
	if err := flags.Parse(strings.Fields(line)); err != nil {
		return opts, err
	}
	if *force {
		opts.Conflicts = SetAside
	}
	for _, name := range *resolutions {
		opts.Sizes = append(opts.Sizes, output.Size(slices.Index(output.SizeNames(), name)))
	}
	opts.Folders, err = output.Folders(*encodings, *views)
	return opts, err
}

// run opens a source and exports it, as the command does.
func run(ctx context.Context, source, dest string, opts Options, begin Progress) (*Summary, error) {
	opened, err := catalog.Open(source, catalog.Options{Options: volume.Options{Salvage: opts.Salvage}})
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	opts.SourceName = filepath.Base(source)
	contents := opened.Catalog().Flatten()
	if err := AddRecordedProblems(ctx, contents, source, dest); err != nil {
		return nil, err
	}
	return Run(ctx, contents, dest, opts, begin)
}

// check verifies a folder, which must be exactly one export.
func check(ctx context.Context, dir string) (*Report, error) {
	tree, closer, err := catalog.OpenTree(dir)
	if err != nil {
		return nil, err
	}
	defer closer.Close()
	found, _, err := Find(ctx, []catalog.Tree{tree})
	if err != nil || len(found) != 1 || found[0].Path() != "." {
		return nil, fmt.Errorf("%d exports were found: %w", len(found), err)
	}
	return found[0].Check(ctx, ChecksumsOnly, noProgress)
}

// filesIn returns the content of all files below a folder, by their paths.
func filesIn(dir string) (map[string][]byte, error) {
	files := map[string][]byte{}
	return files, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			files[name], err = os.ReadFile(filepath.Join(dir, name))
		}
		return err
	})
}

// outcome is an export's exit code in words.
type outcome string

const (
	wantWhole   outcome = "whole"
	wantLacking outcome = "lacking"
	wantRefused outcome = "refused"
)

func outcomeOf(s *Summary) outcome {
	switch {
	case len(s.Refused) > 0:
		return wantRefused
	case !s.IsWhole():
		return wantLacking
	}
	return wantWhole
}

// sandbox is a test's temporary folder, dir, with its sources in it. Exports go to out.
type sandbox struct {
	*testing.T
	dir, out string
}

// setUp makes a test parallel, and returns a sandbox that holds some files.
func setUp(t *testing.T, files synth.Files) sandbox {
	t.Parallel()
	dir := testenv.Write(t, t.TempDir(), files)
	return sandbox{t, dir, filepath.Join(dir, "out")}
}

// options is parseFlags for flags that must be valid.
func (p sandbox) options(flags string) Options {
	opts, err := parseFlags(flags)
	testenv.Check(p, err)
	return opts
}

// try exports one of the sandbox's sources, which may fail.
func (p sandbox) try(source string, opts Options) (*Summary, error) {
	return run(p.Context(), filepath.Join(p.dir, source), p.out, opts, noProgress)
}

// export exports one of the sandbox's sources with some of the command's flags, and requires an outcome.
func (p sandbox) export(source, flags string, want outcome) *Summary {
	p.Helper()
	return p.exportWith(source, p.options(flags), want)
}

func (p sandbox) exportWith(source string, opts Options, want outcome) *Summary {
	p.Helper()
	s, err := p.try(source, opts)
	testenv.Check(p, err)
	if outcomeOf(s) != want {
		p.Fatalf("export %s: want %s, got %+v", source, want, s)
	}
	return s
}

// requireFailure requires an export to fail with some words in its error, and to leave all files as they were.
func (p sandbox) requireFailure(source, flags, words string) {
	p.Helper()
	before := p.files()
	if _, err := p.try(source, p.options(flags)); err == nil || !strings.Contains(err.Error(), words) {
		p.Errorf("export %s %s: got %v, want %q", source, flags, err, words)
	}
	after := p.files()
	for _, files := range []map[string][]byte{before, after} {
		maps.DeleteFunc(files, func(name string, _ []byte) bool { return strings.HasPrefix(name, partialFolder) })
	}
	if !maps.EqualFunc(before, after, bytes.Equal) {
		p.Error("the export changed")
	}
}

// requireCollision requires a source to be refused as another disc.
func (p sandbox) requireCollision(source, flags string) {
	p.Helper()
	p.requireFailure(source, flags, ErrCollision.Error())
}

// requireWhole requires verify to find the export whole.
func (p sandbox) requireWhole() *Report {
	p.Helper()
	return p.requireReported()
}

// requireReported requires verify to report each of some phrases. The export must be whole just if there are none.
func (p sandbox) requireReported(phrases ...string) *Report {
	p.Helper()
	r, err := check(p.Context(), p.out)
	testenv.Check(p, err)
	said := fmt.Sprint(r.Files, r.Lacks)
	isUnsaid := func(phrase string) bool { return !strings.Contains(said, phrase) }
	if r.Whole != (len(phrases) == 0) || slices.ContainsFunc(phrases, isUnsaid) {
		p.Fatalf("whole: %v, %s; want %q", r.Whole, said, phrases)
	}
	return r
}

// record returns the export's record as it is on the disk.
func (p sandbox) record() *Record {
	record, err := readRecord(os.DirFS(p.out))
	testenv.Check(p, err)
	return record
}

func (p sandbox) requireAbsent(name string) {
	p.Helper()
	if exists(os.DirFS(p.out), name) {
		p.Errorf("%s is there, among %q", name, slices.Sorted(maps.Keys(p.files())))
	}
}

// requireSaid requires the printed form of a value, such as a list of problems, to have a phrase.
func requireSaid[T any](t testing.TB, got T, phrase string) {
	t.Helper()
	if said := fmt.Sprint(got); !strings.Contains(said, phrase) {
		t.Errorf("%q lacks %q", said, phrase)
	}
}

func (p sandbox) files() map[string][]byte {
	files, err := filesIn(p.out)
	testenv.Check(p, err)
	return files
}

// requireFile requires a file of the export to have these bytes.
func (p sandbox) requireFile(name string, want []byte) {
	p.Helper()
	if files := p.files(); files[name] == nil || !bytes.Equal(files[name], want) {
		p.Errorf("%s is not as expected, among %q", name, slices.Sorted(maps.Keys(files)))
	}
}

// change rewrites a file of the export, and returns its new content.
func (p sandbox) change(name string, change func([]byte) []byte) []byte {
	data := change(testenv.Read(p, p.out, name))
	testenv.Write(p, p.out, synth.Files{name: data})
	return data
}

func (p sandbox) remove(name string) { testenv.Check(p, os.RemoveAll(filepath.Join(p.out, name))) }

func flipBit(data []byte) []byte    { data[len(data)-min(len(data), 200)] ^= 4; return data }
func appendByte(data []byte) []byte { return append(data, 1) }

// Some sectors of a picture's file, for tests to damage.
const (
	headerSector   = 1
	sectorInBase16 = 10
	sectorInBase4  = 50
	sectorInBase   = 200
)

// zeroed returns a copy of a file with zeros in some sectors.
func zeroed(file []byte, sectors ...int) []byte {
	file = slices.Clone(file)
	for _, index := range sectors {
		clear(file[index*2048:][:2048])
	}
	return file
}

// withoutLine returns a change that drops the lines of a text that have a word.
func withoutLine(word string) func([]byte) []byte {
	hasWord := func(line []byte) bool { return bytes.Contains(line, []byte(word)) }
	return func(data []byte) []byte {
		return bytes.Join(slices.DeleteFunc(bytes.SplitAfter(data, []byte("\n")), hasWord), nil)
	}
}

// discOf returns a disc with a serial number and some pictures, which are named IMG0001 and so on.
func discOf(serial string, pictures ...[]byte) synth.Session {
	files := synth.Files{"PHOTO_CD/INFO.PCD": synth.Info(serial, len(pictures))}
	for i, pac := range pictures {
		files[synth.ImagePath(i+1)] = pac
	}
	return new(synth.Disc).Add(files)
}

// scratched returns a raw rip in which some sectors of the first picture are lost.
func scratched(s synth.Session, indexes ...int) []byte {
	image := s.Raw(2352)
	for _, index := range indexes {
		clear(image[(21+index)*2352:][:2352])
	}
	return image
}

// changes are two ways in which a file decays or is edited.
var changes = map[string]func([]byte) []byte{"a flipped bit": flipBit, "an added byte": appendByte}

// withoutDirectory returns an ISO image with zeros before its first picture, whose file is given.
func withoutDirectory(iso, firstPicture []byte) []byte {
	start := bytes.Index(iso, firstPicture)
	return slices.Concat(make([]byte, start), iso[start:])
}

var firstOriginal = "original/" + synth.ImagePath(1)
