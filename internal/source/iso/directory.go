// Package iso reads the ISO 9660 directory of one session. A bad record or
// sector costs only the files that it lists.
package iso

import (
	"cmp"
	"fmt"
	"io"
	"path"
	"strings"
	"time"
	"unicode"

	"github.com/kdomanski/iso9660"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/text"
)

const (
	// MaxSectors is how many sectors of directories are read, in all sessions together.
	MaxSectors = 32_000
	maxEntries = 100_000
	maxDepth   = 32
)

// Directory is one session's list of files.
type Directory struct {
	Label    string
	Created  time.Time // zero if unset
	Files    []File
	End      int // the sector after the last file
	Problems []fault.Problem

	guard   *guard
	entries int
}

// File is an entry of a directory.
type File struct {
	Path    string
	First   int // its first sector
	Size    int64
	ModTime time.Time
	Traits
}

// End returns the sector after the file.
func (f File) End() int { return f.First + int((f.Size+sector.DataSize-1)/sector.DataSize) }

// Reader reads the sessions of one disc.
type Reader struct {
	// LongNames prefers Joliet names, where a session has them.
	LongNames bool
	sectors   int // read so far
}

// Read returns the directory whose primary volume descriptor is at the address descriptor. The reader disc must have
// sectors of 2,048 bytes. Damage that loses only some files is in the result's Problems.
func (r *Reader) Read(disc io.ReaderAt, descriptor int) (*Directory, error) {
	primary, err := readDescriptor(disc, descriptor)
	if err != nil {
		return nil, damaged(err)
	}
	if r.LongNames {
		// The short names list the same files, so they stand in for damaged long ones.
		if joliet := findJoliet(disc, descriptor); joliet != nil {
			if d, err := r.read(disc, primary, joliet); err == nil && !fault.Serious(d.Problems) {
				return d, nil
			}
		}
	}
	return r.read(disc, primary, primary)
}

// damaged returns the error for a directory that is of no use. A failure to read, a short image and a limit keep their
// cause, since their advice differs.
func damaged(err error) error {
	if cause := fault.CauseOf(err); fault.IsFromReader(err) || cause == fault.ImageCutShort || cause == fault.OverLimit {
		return fmt.Errorf("the ISO 9660 directory cannot be read: %w", err)
	}
	return fault.New(fault.LostDirectory, "the ISO 9660 directory is damaged: %w", err)
}

// read walks the tree of the descriptor names, which is primary itself or a Joliet one.
func (r *Reader) read(disc io.ReaderAt, primary, names descriptor) (*Directory, error) {
	g := &guard{disc: disc, descriptor: names, sectors: &r.sectors, visited: map[int64]bool{}}
	d := &Directory{Label: SafeName(primary.label()), Created: primary.created(), guard: g}
	img, err := iso9660.OpenImage(g)
	if err != nil {
		return nil, damaged(err)
	}
	root, err := img.RootDir()
	if err != nil {
		return nil, damaged(err)
	}
	if err := d.walk(root, ""); err != nil {
		return nil, damaged(err)
	}
	if len(d.Files) == 0 && len(d.Problems) > 0 {
		return nil, damaged(d.Problems[0].Err())
	}
	return d, nil
}

// walk adds the files in and below the folder dir, whose path is at.
func (d *Directory) walk(dir *iso9660.File, at string) error {
	found := d.guard.beginFolder()
	children, err := dir.GetAllChildren()
	if err != nil {
		return err
	}
	d.entries += len(children)
	if *d.guard.sectors > MaxSectors || d.entries > maxEntries || strings.Count(at, "/") >= maxDepth {
		err := fault.New(fault.OverLimit, "it has more than %d sectors, %d entries or %d levels",
			MaxSectors, maxEntries, maxDepth)
		return err.Advise("mount it with your system, and give a folder of it as the source")
	}
	d.report(at, found)
	taken := map[string]int{}
	for i, child := range children {
		traits := found.traits[i]
		name := SafeName(cmp.Or(traits.longName, child.Name()))
		if strings.Trim(name, ".") == "" { // "", "." and ".." cannot be names
			name = "_" + name
		}
		name = path.Join(at, uniqueName(name, taken))
		if !child.IsDir() {
			d.addFile(child, name, traits)
		} else if err := d.walk(child, name); err != nil {
			return err
		}
	}
	return nil
}

// report adds what the guard found wrong in a folder to the problems.
func (d *Directory) report(folder string, found *folderState) {
	if found.harmlessFlaw != nil {
		d.Problems = append(
			d.Problems,
			fault.Note(folder, fault.New(fault.LostDirectory, "%w", found.harmlessFlaw).Advise("")),
		)
	}
	if found.loss == nil {
		return
	}
	err := fmt.Errorf("files may be missing from this folder: %w", found.loss)
	if !fault.IsFromReader(err) && fault.CauseOf(err) != fault.ImageCutShort {
		err = fault.New(fault.LostDirectory, "%w", err)
	}
	d.Problems = append(d.Problems, fault.Report(folder, err))
}

// uniqueName returns name or, if that is taken, a numbered form such as A~2.PCD. It records the result in taken.
func uniqueName(name string, taken map[string]int) string {
	extension := path.Ext(name)
	stem := strings.TrimSuffix(name, extension)
	for taken[name] > 0 {
		taken[stem+extension]++
		name = fmt.Sprintf("%s~%d%s", stem, taken[stem+extension], extension)
	}
	taken[name]++
	return name
}

func (d *Directory) addFile(entry *iso9660.File, name string, traits Traits) {
	_, offset, size := entry.Reader().(*io.SectionReader).Outer()
	f := File{name, int(offset / sector.DataSize), size, entry.ModTime().UTC(), traits}
	d.Files = append(d.Files, f)
	if size > 0 && !traits.isInconsistent {
		d.End = max(d.End, f.End())
	}
}

// SafeName returns a name from a disc as valid UTF-8, with "_" for control characters and for those that some system
// forbids in a file's name.
func SafeName(name string) string {
	replace := func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}
	return strings.Map(replace, text.Decode([]byte(strings.ReplaceAll(name, "\x00", "_"))))
}
