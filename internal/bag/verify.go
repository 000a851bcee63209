package bag

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"pcdfs/internal/par"
)

// Is reports whether a folder is a bag, even one that has lost a tag file.
func Is(dir fs.FS) bool {
	return slices.ContainsFunc([]string{DeclarationFile, manifestFile, tagManifestFile}, func(name string) bool {
		_, err := fs.Stat(dir, name)
		return err == nil
	})
}

// State is what is wrong with a file.
type State string

// The states.
const (
	Changed    State = "changed"
	Missing    State = "missing"
	Extra      State = "extra"
	Unreadable State = "unreadable"
)

// Finding is a file that is not as the bag says.
type Finding struct {
	Path   string `json:"path"`
	State  State  `json:"state"`
	Detail string `json:"detail,omitempty"`
}

// Report is the result of Verify.
type Report struct {
	Whole    bool      `json:"whole"`
	Files    int       `json:"files"`
	Findings []Finding `json:"findings"`
}

// Verify reads every file of a bag. It calls begin with their number, and then
// what begin returns after each.
func Verify(ctx context.Context, bag fs.FS, begin func(total int) (step func(name string))) (*Report, error) {
	sizes, err := listFiles(bag, ".")
	if err != nil {
		return nil, err
	}
	r := &Report{Findings: []Finding{}}
	sums, hasTags := r.readTagFiles(bag, sizes)
	if sums == nil {
		return r, nil
	}
	names := slices.Sorted(maps.Keys(sums))
	found, step := make([]Finding, len(names)), begin(len(names))
	par.For(len(names), func(i int) {
		if ctx.Err() == nil {
			found[i] = checkFile(bag, names[i], sums[names[i]], sizes)
			step(names[i])
		}
	})
	r.Findings = append(r.Findings, slices.DeleteFunc(found, func(f Finding) bool { return f.State == "" })...)
	for name := range sizes {
		if sums[name] == "" && (inPayload(name) || hasTags && !strings.HasPrefix(name, "tagmanifest-")) {
			r.Findings = append(r.Findings, Finding{Path: name, State: Extra})
		}
	}
	slices.SortFunc(r.Findings, func(a, b Finding) int { return strings.Compare(a.Path, b.Path) })
	r.Findings = slices.Compact(r.Findings)
	r.Files, r.Whole = len(names), len(r.Findings) == 0
	return r, ctx.Err()
}

// readTagFiles returns the sums of both manifests, or nil if the payload's is lost.
func (r *Report) readTagFiles(bag fs.FS, sizes map[string]int64) (sums Manifest, hasTags bool) {
	read := func(name string, required bool) Manifest {
		m, err := Manifest(nil), fs.ErrNotExist
		if size, ok := sizes[name]; ok && size >= 0 {
			m, err = readManifest(bag, name)
		}
		if errors.Is(err, fs.ErrNotExist) && required {
			r.Findings = append(r.Findings, Finding{name, Missing, "only SHA-256 bags are checked; if an export was cut short, run it again"})
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
			r.Findings = append(r.Findings, Finding{name, Unreadable, err.Error()})
		}
		return m
	}
	if _, ok := sizes[DeclarationFile]; !ok {
		r.Findings = append(r.Findings, Finding{Path: DeclarationFile, State: Missing})
	}
	var info []byte
	if sizes[infoFile] > 0 {
		info, _ = fs.ReadFile(bag, infoFile) // if it is unreadable, the tag manifest tells
	}
	// A tag manifest is optional, but our own bags always have one.
	sums, tags := read(manifestFile, true), read(tagManifestFile, strings.Contains(string(info), "Bag-Software-Agent: pcdfs"))
	if sums != nil {
		maps.Copy(sums, tags)
	}
	return sums, tags != nil
}

func checkFile(bag fs.FS, name, want string, sizes map[string]int64) Finding {
	switch size, ok := sizes[name]; {
	case !ok:
		return Finding{Path: name, State: Missing}
	case size < 0:
		return Finding{name, Changed, "not a regular file"}
	}
	switch got, err := Sum(bag, name); {
	case err != nil:
		return Finding{name, Unreadable, fmt.Sprint(err)}
	case got != want:
		return Finding{Path: name, State: Changed}
	}
	return Finding{}
}
