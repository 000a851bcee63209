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

// Found is an export, with or without a record, or anybody's bag.
type Found struct {
	tree catalog.Tree
	dir  string
	// isPayload means that it is data/ of a bag that is checked too.
	isPayload bool
}

// Path returns where it is in the source, or "." if it is the source.
func (f Found) Path() string { return path.Join(f.tree.Path, f.dir) }

func (f Found) top() fs.FS {
	sub, _ := fs.Sub(f.tree, f.dir) // the name came from a listing
	return sub
}

// isRecorded reports whether its record says what it holds and lacks.
func (f Found) isRecorded() bool {
	_, err := fs.Stat(f.top(), RecordFile)
	return err == nil
}

// holds reports whether a path of the source lies in the export, or in one folder of it.
func (f Found) holds(name, folder string) bool {
	dir := path.Join(f.Path(), folder)
	return dir == "." || name == dir || strings.HasPrefix(name, dir+"/")
}

// shortenedMark matches the record and a bag's declaration as a disc without long names has them.
var shortenedMark = text.Pattern(`^(PCDFS[-_]EX(PORT)?\.JSON?|BAGIT\.TXT)$`)

var errShortNames = fault.New(fault.OtherFormat,
	"this export or bag was not checked, as its names have been shortened or put in capitals").
	Advise("verify its disc with --long-names, or mount that with your system and verify the folder")

// Find returns every export and bag in some trees, also those within others, and a problem for each
// that cannot be checked because its files have lost their names.
func Find(ctx context.Context, trees []catalog.Tree) (found []Found, unchecked []fault.Problem, err error) {
	for _, tree := range trees {
		isPart := map[string]bool{}    // folders that look like an export because they are a part of one
		isCovered := map[string]bool{} // folders that are checked or reported already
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

// WithEnclosingBag adds to the exports in a folder the bag whose payload that folder is. The closer may be nil.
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

// isLaidOutAsExport is how an export without a record is known.
func isLaidOutAsExport(dir fs.FS) bool {
	has := func(name string) bool {
		_, err := fs.Stat(dir, name)
		return err == nil
	}
	isMount := has(output.ProfilesFolder) // or a copy of one
	return !isMount && slices.ContainsFunc(append(output.Names(), output.MetadataFolder), has) &&
		len(foldersOfPictures(dir)) > 0 && hasOurFile(dir)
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

// looksLikeOurs is also true of a file that has our name and cannot be read, so that the check reports it.
func looksLikeOurs(dir fs.FS, name string) bool {
	const ourNamespace, headSize = "urn:pcdfs:xmp:", 256 << 10
	r, picture := roleOf(name)
	if r == anOriginal || path.Ext(name) == ".ycc" { // these have no tags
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
