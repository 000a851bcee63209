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
	// maxName limits the name of a disc's folder, in bytes. It leaves room for the paths within the folder.
	maxName = 100
)

// ripFile is the cue sheet of the rip in a disc's folder.
const ripFile = export.RipFolder + "/disc.cue"

// folder is a disc's folder in the library.
type folder struct {
	path string
	// album is nil if the folder has no record.
	album  *export.StoredAlbum
	hasRip bool
	// isGuess means that only its name suggests that the folder is this disc's, as it has no picture yet.
	isGuess bool
}

func (f folder) cueSheet() string { return filepath.Join(f.path, ripFile) }

// openFolder finds out whether a folder has a rip and an album's record. It changes nothing.
func openFolder(dir string) (folder, error) {
	_, ripErr := os.Stat(filepath.Join(dir, ripFile))
	album, err := export.OpenAlbum(os.DirFS(dir))
	return folder{path: dir, album: album, hasRip: ripErr == nil}, err
}

// foldersIn returns the discs' folders down to some depth below dir, without following links. It
// leaves out one whose record cannot be read, and so that disc gets a new folder.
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

// candidates returns the folders that may be the disc's own: first those that have its pictures, then those that have
// none yet and have its name. A wrong one does no harm, as rip and export each refuse another disc before they write.
func (k keeper) candidates(ctx context.Context, d disc) ([]folder, error) {
	var known, guessed []folder
	recogniser := export.NewRecogniser(d.contents)
	for _, f := range foldersIn(k.Library, maxDepth) {
		var isOwn bool
		var err error
		hasPhotographs := f.album != nil && !f.album.IsEmpty()
		canGoOn := !f.hasRip || d.sectors != noSectors // a rip that was cut short needs sectors to finish it
		hasItsName := numberedName().ReplaceAllString(filepath.Base(f.path), "") == k.nameOf(d)
		if hasPhotographs {
			isOwn, err = recogniser.Knows(ctx, f.album)
		} else if f.hasRip && canGoOn {
			isOwn, err = f.isRipOf(ctx, recogniser)
		}
		switch {
		case err != nil:
			return nil, err
		case isOwn:
			known = append(known, f)
		case !hasPhotographs && canGoOn && hasItsName:
			f.isGuess = true
			guessed = append(guessed, f)
		}
	}
	return append(known, guessed...), nil
}

// numberedName matches what newFolder adds to a name that is taken.
var numberedName = text.Pattern(` \(\d+\)$`)

// isRipOf reports whether the folder's rip has one of a disc's photographs. It is for a folder that
// has no photographs on record, as its rip was cut short or its record is gone.
func (f folder) isRipOf(ctx context.Context, disc *export.Recogniser) (bool, error) {
	ripped, err := catalog.Open(f.cueSheet(), catalog.Options{Options: volume.Options{Salvage: true}})
	if err != nil { // it has no picture yet
		return false, ctx.Err()
	}
	defer ripped.Close()
	return disc.SharesAPhotograph(ctx, ripped.Catalog().Flatten())
}

// titleOf returns the title that the user gave, or "". In a collection each disc's own name is added to it.
func (k keeper) titleOf(d disc) string {
	title := strings.TrimSpace(k.Title)
	if title != "" && d.company == inCollection {
		return title + " " + text.Printable(d.ownName())
	}
	return title
}

// ownName returns the disc's serial number, its label, or the name of its file.
func (d disc) ownName() string {
	return cmp.Or(d.contents.Info.Serial, d.contents.Info.Label, strings.TrimSuffix(d.name, filepath.Ext(d.name)))
}

// nameOf returns the name of a new folder for a disc.
func (k keeper) nameOf(d disc) string { return folderName(cmp.Or(k.titleOf(d), d.ownName())) }

// folderName turns any text into a single file name that Linux, Windows and macOS can hold, and that they do not hide.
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

// newFolder creates a folder in the library, or takes an empty one. If the name is in use, it adds " (2)", " (3)" and so on.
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
		if hasNoFiles(dir) {
			return folder{path: dir}, nil
		}
	}
}

// hasNoFiles reports whether dir is a folder with nothing but empty folders in it.
func hasNoFiles(dir string) bool {
	return filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			return fs.ErrExist
		}
		return err
	}) == nil
}

// DefaultLibrary returns "Photo CDs" in the user's folder of pictures.
func DefaultLibrary() (string, error) {
	if xdg.UserDirs.Pictures == "" {
		return "", errors.New("your folder of pictures could not be found; name a folder to keep the discs in")
	}
	return filepath.Join(xdg.UserDirs.Pictures, "Photo CDs"), nil
}
