package host

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Together returns the one source that stands for several files: the nearest
// folder that has them all, and their paths in it, for volume.Options.Only.
func Together(names []string) (source string, only []string, err error) {
	var paths []string
	for _, name := range names {
		for _, match := range expand(name) {
			absolute, err := filepath.Abs(match)
			if err == nil {
				_, err = os.Stat(absolute)
			}
			if err != nil {
				return "", nil, fmt.Errorf("%s: %w", match, fault.OfHost(err))
			}
			paths = append(paths, absolute)
		}
	}
	slices.Sort(paths)
	if paths = slices.Compact(paths); len(paths) == 1 {
		return paths[0], nil, nil
	}
	for source = filepath.Dir(paths[0]); ; source = filepath.Dir(source) {
		if only, ok := below(source, paths); ok {
			return source, only, nil
		}
		if source == filepath.Dir(source) {
			return "", nil, fault.New(fault.OtherContent, "the files are on different drives, and cannot be opened together")
		}
	}
}

// Match returns the source and the options that a pattern stands for. Any other name comes back as it is.
func Match(name string, opts volume.Options) (source string, _ volume.Options, err error) {
	if matches := expand(name); matches[0] != name {
		name, opts.Only, err = Together(matches)
	}
	return name, opts, err
}

// below returns sorted paths as seen from a folder, if they are all in it. It leaves out those that are in another.
func below(folder string, paths []string) (relative []string, ok bool) {
	taken := map[string]bool{}
	for _, p := range paths {
		name, err := filepath.Rel(folder, p)
		if err != nil || !filepath.IsLocal(name) {
			return nil, false
		}
		outer := filepath.Dir(name)
		for outer != "." && !taken[outer] {
			outer = filepath.Dir(outer)
		}
		if taken[name] = true; outer == "." {
			relative = append(relative, filepath.ToSlash(name))
		}
	}
	return relative, true
}

// expand returns what a name with * or ? in its last part matches, in either case, since Windows leaves that to
// the program. A name that exists, or that matches nothing, stays as it is.
func expand(name string) (matches []string) {
	dir, pattern := filepath.Split(name)
	if _, err := os.Lstat(name); err == nil || !strings.ContainsAny(pattern, "*?") {
		return []string{name}
	}
	pattern = strings.ReplaceAll(volume.Fold(pattern), "[", "[[]")
	entries, _ := os.ReadDir(filepath.Clean(dir)) // opening the name will say what is wrong
	for _, entry := range entries {
		if ok, _ := filepath.Match(pattern, volume.Fold(entry.Name())); ok {
			matches = append(matches, dir+entry.Name())
		}
	}
	if matches == nil {
		return []string{name}
	}
	return matches
}
