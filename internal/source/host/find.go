package host

import (
	"io/fs"
	"path"
	"strings"

	"pcdfs/internal/source/volume"
)

// lookup returns the file at a path in a folder or an archive, or nil if there is none. It prefers an exact match, and
// otherwise ignores letter case.
type lookup func(name string) (*volume.File, error)

// find returns the file that a sheet in dir refers to as name, or nil. The name may be a path on the computer that made
// the sheet, so its last part alone is tried too. That is tried first if the name is absolute or leads out of dir. No
// name leads out of the source.
func (at lookup) find(dir, name string) (*volume.File, error) {
	name = path.Clean(strings.ReplaceAll(name, `\`, "/"))
	base := name[strings.LastIndexAny(name, "/:")+1:]
	candidates := []string{name, base}
	if !fs.ValidPath(name) {
		candidates = []string{base, name}
	}
	for _, candidate := range candidates {
		whole := path.Join(dir, candidate)
		leavesSource := path.IsAbs(candidate) || strings.HasPrefix(whole+"/", "../")
		if candidate == "" || leavesSource {
			continue
		}
		if file, err := at(whole); file != nil || err != nil {
			return file, err
		}
	}
	return nil, nil
}

// lookup implements the type lookup for the files of this computer.
func (f *folder) lookup(name string) (*volume.File, error) {
	if file, err := f.regularFile(name); file != nil || err != nil {
		return file, err
	}
	at := "."
	for part := range strings.SplitSeq(name, "/") {
		spelled, err := f.spelling(at, part)
		if err != nil {
			return nil, err
		}
		at = path.Join(at, spelled)
	}
	return f.regularFile(at)
}

// memberLookup returns a lookup for the members of an archive.
func memberLookup(members []*volume.File) lookup {
	exact, folded := map[string]*volume.File{}, map[string]*volume.File{}
	for _, member := range members {
		exact[member.Path], folded[volume.Fold(member.Path)] = member, member
	}
	return func(name string) (*volume.File, error) {
		if file := exact[name]; file != nil {
			return file, nil
		}
		return folded[volume.Fold(name)], nil
	}
}
