package host

import (
	"os"
	"path/filepath"
	"slices"
)

// Within reports whether name, which need not exist, is dir or lies below it. Links are followed. If dir is a pattern,
// each of its matches counts.
func Within(name, dir string) bool {
	return slices.ContainsFunc(expand(dir), func(match string) bool { return within(name, match) })
}

func within(name, dir string) bool {
	top, err := os.Stat(dir)
	if err != nil {
		return false
	}
	for name, _ = filepath.Abs(name); ; name = filepath.Dir(name) {
		if resolved, err := Resolve(name); err == nil {
			name = resolved
		}
		if info, err := os.Stat(name); err == nil && os.SameFile(info, top) {
			return true
		}
		if name == filepath.Dir(name) {
			return false
		}
	}
}
