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

// Together turns several names or patterns into one source. It returns the nearest folder that contains them all, and
// their paths in that folder for volume.Options.Only. If they are all one file, it returns that and no paths.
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

// Match expands a pattern such as *.pcd, and returns the source and options that Together makes of its matches. Any
// other name is returned as it is.
func Match(name string, opts volume.Options) (source string, _ volume.Options, err error) {
	if matches := expand(name); matches[0] != name {
		name, opts.Only, err = Together(matches)
	}
	return name, opts, err
}

// below makes sorted, absolute paths relative to folder. It returns false if one of them is outside it. A path that
// lies within another of the paths is left out, so that no file is listed twice.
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
		taken[name] = true
		if outer == "." {
			relative = append(relative, filepath.ToSlash(name))
		}
	}
	return relative, true
}

// expand returns the files that match a name with * or ? in its last part, ignoring letter case. Shells on Windows
// leave that to the program. A name that exists, or that matches nothing, is returned as it is.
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
