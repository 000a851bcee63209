package keep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/adrg/xdg"

	"pcdfs/internal/job/export"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// The limits on a library and its names.
const (
	// maxDepth is how far below the library a disc's folder is looked for, as people sort them into years.
	maxDepth = 3
	// maxName is in bytes, and leaves room for the paths in the folder.
	maxName = 100
)

// ripFile is the rip in a disc's folder.
const ripFile = "disc/disc.cue"

// folder is a disc's folder in the library.
type folder struct {
	path string
	// album is nil until the export has begun, which is after the rip.
	album  *export.StoredAlbum
	hasRip bool
	// isGuess means that it was cut short before its first picture, and has the name that the disc would get.
	isGuess bool
}

func openFolder(dir string) (folder, error) {
	_, noRip := os.Stat(filepath.Join(dir, ripFile))
	album, err := export.OpenAlbum(os.DirFS(dir))
	return folder{path: dir, album: album, hasRip: noRip == nil}, err
}

// foldersIn returns the discs' folders below dir. It follows no links. One whose record
// cannot be read is left alone, and so its disc gets a new one.
func foldersIn(dir string, depth int) (found []folder) {
	entries, _ := os.ReadDir(dir) // a library that is not there yet has none
	for _, entry := range entries {
		if !entry.IsDir() || volume.IsLitter(entry.Name()) {
			continue
		}
		switch f, err := openFolder(filepath.Join(dir, entry.Name())); {
		case err != nil:
		case f.album != nil || f.hasRip:
			found = append(found, f)
		case depth > 1:
			found = append(found, foldersIn(f.path, depth-1)...)
		}
	}
	return found
}

// candidates returns the folders that may be the disc's own, the likeliest first. Rip and export
// have the last word, since each refuses another disc before it writes.
func (k keeper) candidates(ctx context.Context, d disc) ([]folder, error) {
	var known, guessed []folder
	recogniser := export.NewRecogniser(d.contents)
	for _, f := range foldersIn(k.Library, maxDepth) {
		var isOwn bool
		var err error
		isBegun, canGoOn := f.album == nil || f.album.IsEmpty(), !f.hasRip || d.sectors != noSectors
		if !isBegun {
			isOwn, err = recogniser.Knows(ctx, f.album)
		} else if f.hasRip && canGoOn {
			isOwn, err = f.isRipOf(ctx, recogniser)
		}
		switch {
		case err != nil:
			return nil, err
		case isOwn:
			known = append(known, f)
		case isBegun && canGoOn && numberedName().ReplaceAllString(filepath.Base(f.path), "") == k.nameOf(d):
			f.isGuess = true
			guessed = append(guessed, f)
		}
	}
	return append(known, guessed...), nil
}

// numberedName matches what newFolder adds to a name that is taken.
var numberedName = text.Pattern(` \(\d+\)$`)

// isRipOf is for a folder whose rip was cut short, so that it has no record yet.
func (f folder) isRipOf(ctx context.Context, disc *export.Recogniser) (bool, error) {
	ripped, err := catalog.Open(filepath.Join(f.path, ripFile), catalog.Options{Options: volume.Options{Salvage: true}})
	if err != nil { // it has no picture yet
		return false, ctx.Err()
	}
	defer ripped.Close()
	return disc.SharesAPhotograph(ctx, ripped.Catalog().Flatten())
}

// titleOf returns the title that the user gave a disc. Those of a collection are told apart.
func (k keeper) titleOf(d disc) string {
	title := strings.TrimSpace(k.Title)
	if title != "" && d.company == inCollection {
		return title + " " + text.Printable(d.ownName())
	}
	return title
}

func (d disc) ownName() string {
	return cmp.Or(d.contents.Info.Serial, d.contents.Info.Label, strings.TrimSuffix(d.name, filepath.Ext(d.name)))
}

func (k keeper) nameOf(d disc) string { return folderName(cmp.Or(k.titleOf(d), d.ownName())) }

// folderName makes of any text one name that every system can hold, and that none hides.
func folderName(title string) string {
	name := strings.Map(func(r rune) rune {
		switch {
		case r == '/' || r == '\\':
			return '-'
		case !unicode.IsPrint(r):
			return ' '
		}
		return r
	}, strings.ToValidUTF8(title, "_"))
	name = strings.ToValidUTF8(name[:min(len(name), maxName)], "")
	if name = strings.Trim(name, " .-"); name == "" {
		return "Photo CD"
	}
	if name = text.ForWindows(name); volume.IsLitter(name) {
		return "Photo CD " + name
	}
	return name
}

// newFolder makes a folder that was not there, so it is nobody else's.
func (k keeper) newFolder(name string) (folder, error) {
	if err := os.MkdirAll(k.Library, 0o777); err != nil {
		return folder{}, err
	}
	for n := 1; ; n++ {
		dir := filepath.Join(k.Library, name)
		if n > 1 {
			dir += fmt.Sprintf(" (%d)", n)
		}
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return folder{path: dir}, err
		}
	}
}

// DefaultLibrary returns "Photo CDs" in the user's folder of pictures.
func DefaultLibrary() (string, error) {
	if xdg.UserDirs.Pictures == "" {
		return "", errors.New("you have no folder of pictures; name a folder to keep the discs in")
	}
	return filepath.Join(xdg.UserDirs.Pictures, "Photo CDs"), nil
}
