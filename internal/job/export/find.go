package export

import (
	"context"
	"io/fs"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Found is an export, with or without a record, or anybody's bag.
type Found struct {
	tree catalog.Tree
	dir  string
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

// omitSetAside takes the export's replaced/ out of a source: what is there is known to be worse, or is checked by
// its checksum.
func (f Found) omitSetAside(contents *catalog.Contents) {
	isSetAside := func(name string) bool {
		return f.holds(name, replacedFolder) || f.holds(name, path.Join(bagit.PayloadFolder, replacedFolder))
	}
	contents.Omit(isSetAside)
	contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool { return isSetAside(p.Path) })
}

// LeaveToRecords takes out of a source's account what the records of the exports in it give a better one of.
func LeaveToRecords(contents *catalog.Contents, exports []Found) {
	for _, f := range exports {
		if !f.isRecorded() {
			continue
		}
		f.omitSetAside(contents)
		for i, p := range contents.Pictures { // the record has any doubt about them
			if f.holds(p.Path, output.OriginalFolder) ||
				f.holds(p.Path, path.Join(bagit.PayloadFolder, output.OriginalFolder)) {
				contents.Pictures[i] = p.VouchedFor()
			}
		}
		folders := append(ownFolders(f.top()), bagit.PayloadFolder)
		isOwn := func(name string) bool {
			return slices.ContainsFunc(folders, func(dir string) bool { return f.holds(name, dir) })
		}
		contents.PassedOver = slices.DeleteFunc(
			contents.PassedOver,
			func(p catalog.PassedOver) bool { return isOwn(p.Path) },
		)
		contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool {
			isOfNoPictures := p.Harmless && p.Path == f.tree.Path
			return isOfNoPictures || isOwn(p.Path)
		})
	}
}

// Find returns every export and bag in some folders and archives, also those within others.
func Find(ctx context.Context, trees []catalog.Tree) (found []Found, err error) {
	for _, tree := range trees {
		isPart := map[string]bool{} // folders that look like an export because they are a part of one
		err := fs.WalkDir(tree, ".", func(name string, e fs.DirEntry, err error) error {
			switch {
			case err != nil || !e.IsDir(): // the source's own listing reports what cannot be read
			case volume.IsLitter(name):
				return fs.SkipDir
			default:
				f := Found{tree, name}
				isPart[name] = isPart[name] || isPart[path.Dir(name)]
				if f.isRecorded() || bagit.Is(f.top()) || !isPart[name] && isLaidOutAsExport(f.top()) {
					found = append(found, f)
					for _, part := range []string{bagit.PayloadFolder, output.SalvagedFolder, replacedFolder} {
						isPart[path.Join(name, part)] = true
					}
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

// isLaidOutAsExport is how an export without a record is known.
func isLaidOutAsExport(dir fs.FS) bool {
	has := func(name string) bool {
		_, err := fs.Stat(dir, name)
		return err == nil
	}
	isMount := has(output.ProfilesFolder) // or a copy of one
	return !isMount && slices.ContainsFunc(append(output.Names(), output.MetadataFolder), has) &&
		len(foldersOfPictures(dir)) > 0
}
