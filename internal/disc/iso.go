package disc

import (
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
	"unicode"

	"github.com/kdomanski/iso9660"

	"pcdfs/internal/cdrom"
	"pcdfs/internal/text"
)

const (
	maxDirectorySectors = 32_000 // in all sessions together
	maxEntries          = 100_000
	maxDepth            = 32
)

// directory is one session's list of files.
type directory struct {
	label    string
	files    []*isoFile
	end      int // the sector after the last file
	problems []Problem

	guard   *guard
	entries int
}

type isoFile struct {
	File
	offset int64
}

type unreadable struct{ err error }

func (u unreadable) ReadAt([]byte, int64) (int, error) { return 0, u.err }

var errInterleaved = errors.New("the file is interleaved with audio or stored in pieces, which is not supported; copy it off the mounted disc")

// readDirectory walks the volume whose descriptor is at that address.
func readDirectory(disc io.ReaderAt, descriptor int, budget *int) (*directory, error) {
	g := &guard{disc: disc, descriptor: descriptor, budget: budget, visited: map[int64]bool{}, scattered: map[int64]bool{}}
	d := &directory{guard: g}
	img, err := iso9660.OpenImage(g)
	if err == nil {
		var root *iso9660.File
		if root, err = img.RootDir(); err == nil {
			label, _ := img.Label() // there is a primary volume, or RootDir would have failed
			d.label, g.inDirectories = safeName(strings.TrimRight(label, "\x00 ")), true
			err = d.walk(root, "")
		}
	}
	if err == nil && len(d.files) == 0 && len(d.problems) > 0 {
		err = d.problems[0].Err
	}
	if err != nil {
		return nil, fmt.Errorf("the ISO 9660 directory is damaged: %w; rip the disc again", err)
	}
	return d, nil
}

func (d *directory) walk(dir *iso9660.File, at string) error {
	d.guard.begin()
	children, err := dir.GetAllChildren()
	if d.guard.malformed != nil { // the library swallows errors from its reader
		err = d.guard.malformed
	}
	if d.entries += len(children); err == nil && (d.entries > maxEntries || strings.Count(at, "/") >= maxDepth) {
		err = fmt.Errorf("it has more than %d entries or %d levels", maxEntries, maxDepth)
	}
	if err != nil {
		return err
	}
	if d.guard.lost != nil {
		d.problems = append(d.problems, Problem{Path: at, Err: fmt.Errorf("files may be missing from this folder: %w", d.guard.lost)})
	}
	taken := map[string]int{}
	for _, child := range children {
		if child.Name() == "\x00" || child.Name() == "\x01" {
			continue
		}
		name := safeName(child.Name())
		if name == "" || name == "." || name == ".." {
			return fmt.Errorf("%q is not a valid name", child.Name())
		}
		for stem, ext := strings.TrimSuffix(name, path.Ext(name)), path.Ext(name); taken[name] > 0; {
			taken[stem+ext]++
			name = fmt.Sprintf("%s~%d%s", stem, taken[stem+ext], ext)
		}
		taken[name]++
		if !child.IsDir() {
			d.addFile(child, path.Join(at, name))
		} else if err := d.walk(child, path.Join(at, name)); err != nil {
			return err
		}
	}
	return nil
}

func (d *directory) addFile(entry *iso9660.File, name string) {
	_, offset, size := entry.Reader().(*io.SectionReader).Outer()
	f := &isoFile{File{Path: name, Size: size, ModTime: entry.ModTime().UTC()}, offset}
	if d.guard.scattered[offset] && size > 0 {
		f.ReaderAt = unreadable{errInterleaved}
	}
	if d.files = append(d.files, f); size > 0 {
		d.end = max(d.end, int((offset+size+cdrom.DataSize-1)/cdrom.DataSize))
	}
}

// safeName makes a name from a disc valid UTF-8 that no terminal or system acts on.
func safeName(name string) string {
	replace := func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}
	return strings.Map(replace, text.Decode([]byte(strings.ReplaceAll(name, "\x00", "_"))))
}
