package export

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// Found is an export, with or without a record, or a bag of any program, that lies in a source.
type Found struct {
	tree catalog.Tree
	dir  string
	// isPayload means that the folder is the data/ of a bag, and that the bag is checked too.
	isPayload bool
}

// Path returns where it is in the source, or "." if it is the source.
func (f Found) Path() string { return path.Join(f.tree.Path, f.dir) }

// top returns the export's files.
func (f Found) top() fs.FS {
	sub, _ := fs.Sub(f.tree, f.dir) // the name came from a listing
	return sub
}

// isRecorded reports whether the export has a record, be it readable or not.
func (f Found) isRecorded() bool { return exists(f.top(), RecordFile) }

// holds reports whether a path of the source is, or lies below, an entry of the export. The entry "."
// stands for all of the export.
func (f Found) holds(name, folder string) bool {
	dir := path.Join(f.Path(), folder)
	return dir == "." || name == dir || strings.HasPrefix(name, dir+"/")
}

// shortenedMark matches the names that the record and bagit.txt get on a disc without long names.
var shortenedMark = text.Pattern(`^(PCDFS[-_]EX(PORT)?\.JSON?|BAGIT\.TXT)$`)

var errShortNames = fault.New(fault.OtherFormat,
	"this export or bag was not checked, as its names have been shortened or put in capitals").
	Advise("verify its disc with --long-names, or mount that with your system and verify the folder")

// Find returns every export and bag in some trees, including those within others. It also returns a
// problem for each that cannot be checked because its files' names have been shortened, or because it is
// an album that has lost its record.
func Find(ctx context.Context, trees []catalog.Tree) (found []Found, unchecked []fault.Problem, err error) {
	for _, tree := range trees {
		// isPart has the folders, such as replaced/, that look like an export only because they are a part of one.
		// isCovered has those that are in an export that has been found or reported.
		isPart, isCovered := map[string]bool{}, map[string]bool{}
		err := fs.WalkDir(tree, ".", func(name string, e fs.DirEntry, err error) error {
			switch dir := path.Dir(name); {
			case err != nil: // the source's own listing reports what cannot be read
			case !e.IsDir():
				if !isCovered[dir] && shortenedMark().MatchString(volume.Fold(e.Name())) {
					isCovered[dir] = true
					unchecked = append(unchecked, fault.Report(Found{tree: tree, dir: dir}.Path(), errShortNames))
				}
			case volume.IsLitter(name):
				return fs.SkipDir
			default:
				f := Found{tree: tree, dir: name}
				isPart[name] = isPart[name] || isPart[dir]
				isCovered[name] = isCovered[dir]
				if !isPart[name] && f.hasLostItsRecord() {
					unchecked = append(unchecked, fault.Report(path.Join(f.Path(), RecordFile), errNoRecord))
				}
				if f.isRecorded() || bagit.Is(f.top()) || !isPart[name] && isLaidOutAsExport(f.top()) {
					found, isCovered[name] = append(found, f), true
					for _, part := range []string{bagit.PayloadFolder, output.SalvagedFolder, replacedFolder} {
						isPart[path.Join(name, part)] = true
					}
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, nil, err
		}
	}
	return found, unchecked, nil
}

// WithEnclosingBag takes the exports that were found in a folder. If that folder is the data/ of a
// bag, it adds the bag. The closer, which may be nil, must be closed after the check.
func WithEnclosingBag(exports []Found, folder string) ([]Found, io.Closer) {
	resolved, err := host.Resolve(folder)
	if err != nil || filepath.Base(resolved) != bagit.PayloadFolder {
		return exports, nil
	}
	tree, closer, err := catalog.OpenTree(filepath.Dir(resolved))
	if err != nil { // the user may have no right to it, and did not name it
		return exports, nil
	}
	if !bagit.Is(tree) {
		return exports, closer
	}
	for i, f := range exports {
		exports[i].isPayload = f.Path() == "."
	}
	tree.Path = ".."
	return append(exports, Found{tree: tree, dir: "."}), closer
}

// isLaidOutAsExport reports whether a folder without a record is an export: it has an export's
// folders, and a file in them that pcdfs wrote. A mount, or a copy of one, is not an export.
func isLaidOutAsExport(dir fs.FS) bool {
	has := func(name string) bool { return exists(dir, name) }
	if isMount := has(output.ProfilesFolder); isMount {
		return false
	}
	hasOurFolder := slices.ContainsFunc(append(output.Names(), output.MetadataFolder), has)
	return hasOurFolder && len(foldersOfPictures(dir)) > 0 && hasOurFile(dir)
}

// hasOurFile reports whether one of the first files in any of an export's folders shows that pcdfs wrote it.
// The names of the folders prove nothing: anyone may have a jpeg/best.
func hasOurFile(dir fs.FS) (found bool) {
	const triesInFolder = 100
	for _, folder := range ownFolders(dir) {
		tries := 0
		_ = fs.WalkDir(dir, folder, func(name string, e fs.DirEntry, err error) error { // most are not there
			if r, _ := roleOf(name); err == nil && e.Type().IsRegular() && r != noRole && !found {
				found, tries = looksLikeOurs(dir, name), tries+1
			}
			if found || tries == triesInFolder {
				return fs.SkipAll
			}
			return nil
		})
	}
	return found
}

// looksLikeOurs reports whether a file's tags or content show that pcdfs wrote it. It also returns
// true for a file that cannot be read, so that the check reports it.
func looksLikeOurs(dir fs.FS, name string) bool {
	const ourNamespace, headSize = "urn:pcdfs:xmp:", 256 << 10
	r, picture := roleOf(name)
	if r == anOriginal || path.Ext(name) == rawExtension { // these have no tags
		return foreign.PromiseOf(name) == foreign.APicture || r == aRendering
	}
	file, err := dir.Open(name)
	if err != nil {
		return true
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, headSize))
	if r == aDescription {
		var description output.Description
		return err != nil || json.Unmarshal(head, &description) == nil && description.Name == picture
	}
	return err != nil || bytes.Contains(head, []byte(ourNamespace))
}
