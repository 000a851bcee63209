package bag

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"
)

// Existing returns the manifest of the bag that is already in a folder, which
// must be empty or hold a bag that Seal can extend. The ignored name does not count.
func Existing(bag fs.FS, ignored string) (Manifest, error) {
	entries, err := fs.ReadDir(bag, ".")
	if err != nil {
		return nil, err
	}
	declaration, _ := fs.ReadFile(bag, DeclarationFile) // without it, nothing else may be there
	for _, e := range entries {
		ours := slices.Contains([]string{PayloadFolder, DeclarationFile, infoFile, manifestFile, tagManifestFile}, e.Name())
		if e.Name() != ignored && e.Name() != "lost+found" && (!ours || string(declaration) != Declaration) {
			return nil, fmt.Errorf("it holds %s, so it is neither empty nor a bag that pcdfs wrote; choose an empty folder", e.Name())
		}
	}
	m, err := readManifest(bag, manifestFile)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Manifest{}, nil
	case err != nil:
		return nil, fmt.Errorf("%s: %w; restore it from a copy, or choose an empty folder", manifestFile, err)
	}
	return m, nil
}

// Seal writes the tag files through put. It trusts the sums in known, so a file
// that has decayed since an earlier run still fails verification, and adds the
// payload files that known lacks.
func Seal(bag fs.FS, known Manifest, today time.Time, put func(name string, data []byte) error) error {
	sizes, err := listFiles(bag, PayloadFolder)
	if err != nil {
		return err
	}
	m := maps.Clone(known)
	for name, size := range sizes {
		if m[name] == "" && size >= 0 {
			if m[name], err = Sum(bag, name); err != nil {
				return err
			}
		}
	}
	tags := Manifest{DeclarationFile: fmt.Sprintf("%x", sha256.Sum256([]byte(Declaration)))}
	for _, file := range []struct {
		name string
		data []byte
	}{{manifestFile, m.encode()}, {infoFile, info(bag, oxum(sizes), today)}} {
		if err := put(file.name, file.data); err != nil {
			return err
		}
		tags[file.name] = fmt.Sprintf("%x", sha256.Sum256(file.data))
	}
	return put(tagManifestFile, tags.encode())
}

const oxumLabel = "Payload-Oxum:"

// info keeps the lines of an earlier bag-info.txt, which archives add their own to.
func info(bag fs.FS, oxum string, today time.Time) (b []byte) {
	earlier, err := fs.ReadFile(bag, infoFile)
	if err != nil {
		earlier = fmt.Appendf(nil, "Bag-Software-Agent: pcdfs\nBagging-Date: %s\n", today.Format(time.DateOnly))
	}
	for line := range strings.Lines(string(earlier)) {
		if !strings.HasPrefix(line, oxumLabel) {
			b = append(b, strings.TrimRight(line, "\r\n")+"\n"...)
		}
	}
	return fmt.Appendf(b, "%s %s\n", oxumLabel, oxum)
}
