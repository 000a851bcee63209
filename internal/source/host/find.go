package host

import (
	"io/fs"
	"path"
	"strings"

	"pcdfs/internal/source/volume"
)

// lookup returns the file at a path of a folder or an archive, or nil. Failing an exact match, letter case is ignored.
type lookup func(name string) (*volume.File, error)

// find returns the file that a sheet in dir means by name, or nil. The name may come from another
// computer, so its last part counts too: last of all, or first if the name leads out of dir.
func (at lookup) find(dir, name string) (*volume.File, error) {
	name = path.Clean(strings.ReplaceAll(name, `\`, "/"))
	base := name[strings.LastIndexAny(name, "/:")+1:]
	tries := []string{name, base}
	if !fs.ValidPath(name) {
		tries = []string{base, name}
	}
	for _, try := range tries {
		if whole := path.Join(dir, try); try != "" && !path.IsAbs(try) && !strings.HasPrefix(whole+"/", "../") {
			if file, err := at(whole); file != nil || err != nil {
				return file, err
			}
		}
	}
	return nil, nil
}

// lookup is the lookup of the host's files.
func (f *folder) lookup(name string) (*volume.File, error) {
	if file, err := f.regular(name); file != nil || err != nil {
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
	return f.regular(at)
}

// lookupIn returns the lookup of an archive's members.
func lookupIn(members []*volume.File) lookup {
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
