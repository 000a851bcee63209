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

// pacs are three pictures with one and the same header.
var pacs = sync.OnceValue(func() (list [][]byte) {
	for _, scene := range []synth.Scene{synth.Sunset, synth.Balloons, synth.Lighthouse} {
		list = append(list, synth.Spec{Scene: scene, Highest: decode.Base, Grain: 3}.Encode().Pac)
	}
	return list
})

// parseFlags reads export's flags. There are no encodings unless some are named, and the resolution is base16.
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
	return found[0].Check(ctx, ChecksumsOnly, silent)
}

func filesIn(dir string) (map[string][]byte, error) {
	files := map[string][]byte{}
	return files, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			files[name], err = os.ReadFile(filepath.Join(dir, name))
		}
		return err
	})
}

func silent(int) func(string) { return func(string) {} }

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

// sandbox is a folder with sources in it, and the destination out.
type sandbox struct {
	*testing.T
	dir, out string
}

func setUp(t *testing.T, files synth.Files) sandbox {
	t.Parallel()
	dir := testenv.Write(t, t.TempDir(), files)
	return sandbox{t, dir, filepath.Join(dir, "out")}
}

func (p sandbox) try(ctx context.Context, source, flags string, begin Progress) (*Summary, error) {
	opts, err := parseFlags(flags)
	testenv.Check(p, err)
	return run(ctx, filepath.Join(p.dir, source), p.out, opts, begin)
}

func (p sandbox) export(source, flags string, want outcome) *Summary {
	p.Helper()
	s, err := p.try(p.Context(), source, flags, silent)
	testenv.Check(p, err)
	if outcomeOf(s) != want {
		p.Fatalf("export %s %s: want %s, got %+v", source, flags, want, s)
	}
	return s
}

// collides expects a source to be refused as another disc, with nothing changed.
func (p sandbox) collides(source, flags string) {
	p.Helper()
	before := p.files()
	_, err := p.try(p.Context(), source, flags, silent)
	if err == nil || !strings.Contains(err.Error(), "different pictures") {
		p.Errorf("export %s %s: %v", source, flags, err)
	}
	after := p.files()
	for _, files := range []map[string][]byte{before, after} {
		maps.DeleteFunc(files, func(name string, _ []byte) bool { return strings.HasPrefix(name, partialFolder) })
	}
	if !maps.EqualFunc(before, after, bytes.Equal) {
		p.Error("the export changed")
	}
}

// verify expects a whole export or, if there are any words, one that is not, with these in the report.
func (p sandbox) verify(words ...string) *Report {
	p.Helper()
	r, err := check(p.Context(), p.out)
	testenv.Check(p, err)
	said := fmt.Sprint(r.Files, r.Lacks)
	isUnsaid := func(word string) bool { return !strings.Contains(said, word) }
	if r.Whole != (len(words) == 0) || slices.ContainsFunc(words, isUnsaid) {
		p.Fatalf("whole: %v, %s; want %q", r.Whole, said, words)
	}
	return r
}

func (p sandbox) files() map[string][]byte {
	files, err := filesIn(p.out)
	testenv.Check(p, err)
	return files
}

// has expects a file of the export to have these bytes.
func (p sandbox) has(name string, want []byte) {
	p.Helper()
	if files := p.files(); files[name] == nil || !bytes.Equal(files[name], want) {
		p.Errorf("%s is not as expected, among %q", name, slices.Sorted(maps.Keys(files)))
	}
}

func (p sandbox) change(name string, change func([]byte) []byte) []byte {
	data := change(testenv.Read(p, p.out, name))
	testenv.Write(p, p.out, synth.Files{name: data})
	return data
}

func (p sandbox) remove(name string) { testenv.Check(p, os.RemoveAll(filepath.Join(p.out, name))) }

func flip(data []byte) []byte { data[len(data)-min(len(data), 200)] ^= 4; return data }
func junk(data []byte) []byte { return append(data, 1) }

// zeroed returns a copy of a file with zeros in some sectors.
func zeroed(file []byte, sectors ...int) []byte {
	file = slices.Clone(file)
	for _, index := range sectors {
		clear(file[index*2048:][:2048])
	}
	return file
}
