package export

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// names gives each wanted path a path that the destination's file system can hold and that no other file has.
type names struct {
	disk *disk
	// ignoresCase is true of FAT and exFAT, and of the usual disks of Windows and macOS.
	ignoresCase bool
	isAlbum     bool
	// paths has the path that each wanted one has been given.
	paths map[string]string
	// taken has each path and each folder that is in use, by its key.
	taken map[string]string
	// holdable remembers the results of disk.canHold.
	holdable map[string]bool
}

func newNames(s *disk, r *Record) *names {
	n := &names{
		disk:        s,
		ignoresCase: s.ignoresCase(),
		isAlbum:     r.isAlbum(),
		paths:       map[string]string{},
		taken:       map[string]string{},
		holdable:    map[string]bool{},
	}
	for at, file := range r.Files {
		n.paths[cmp.Or(file.Wanted, at)] = at
		for ; at != "."; at = path.Dir(at) {
			n.taken[n.key(at)] = at
		}
	}
	return n
}

// found registers a file that the record does not list, so that lookIfNamed finds it.
func (n *names) found(at string) {
	if _, isTaken := n.taken[n.key(at)]; !isTaken {
		n.pathFor(at)
	}
}

// key returns the same string for paths that the destination takes for one file, or that macOS would,
// which ignores how accents are encoded.
func (n *names) key(at string) string {
	if n.ignoresCase {
		return volume.Fold(at)
	}
	return norm.NFC.String(at)
}

// usual returns the path that a wanted one gets if the file system can hold it and no other file has it.
func (n *names) usual(wanted string) string {
	if n.isAlbum {
		return inAlbum(wanted)
	}
	return wanted
}

// pathFor returns the path of a wanted one, which it chooses and reserves on the first call. A name
// that clashes with another gets a mark, such as ~95eb28.
func (n *names) pathFor(wanted string) string {
	if at, known := n.paths[wanted]; known {
		return at
	}
	at, parts := "", strings.Split(n.usual(wanted), "/")
	for i, part := range parts {
		next := path.Join(at, n.holdableForm(part))
		if spelled, used := n.taken[n.key(next)]; used && i < len(parts)-1 {
			next = spelled // folders whose names clash are merged
		} else if used {
			next = text.Marked(next, wanted)
		}
		at, n.taken[n.key(next)] = next, next
	}
	n.paths[wanted] = at
	return at
}

var (
	plainName  = text.Pattern(`^[\w.~ -]*[\w~-]$`)
	anyOddPart = text.Pattern(`[^\w.~ -]|[. ]$`)
)

// holdableForm returns a name that the destination can hold. It tries the name itself, then the name
// without what Windows forbids, and last a short one in plain ASCII.
func (n *names) holdableForm(name string) string {
	const shortened = 100
	if n.canHold(name) {
		return name
	}
	stem := strings.TrimSuffix(name, path.Ext(name)) // so that all files of a picture get one mark
	if mild := text.Marked(text.ForWindows(name), stem); n.canHold(mild) {
		return mild
	}
	plain := anyOddPart().ReplaceAllString(name, "_")
	return text.Marked("_"+plain[max(len(plain)-shortened, 0):], stem)
}

// canHold reports whether a file can have a name. It asks the file system only about unusual names.
func (n *names) canHold(name string) bool {
	const shortestLimit = 143 // the lowest limit on a name's length that is in use, which is that of eCryptfs
	if len(name) <= shortestLimit && plainName().MatchString(name) && text.ForWindows(name) == name {
		return true
	}
	if _, tried := n.holdable[name]; !tried {
		n.holdable[name] = n.disk.canHold(name)
	}
	return n.holdable[name]
}

// try creates an empty file in the partial folder, calls look, and removes the file. It returns the
// result of look, or false if the name is refused.
func (d *disk) try(name string, look func() bool) bool {
	file, err := d.root.OpenFile(partialFolder+"/"+name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return isOutOfRoom(err) // a full disk is not the name's fault, and the first write will report it
	}
	_ = file.Close()
	defer d.unlink(partialFolder + "/" + name) //nolint:errcheck // closing tries again
	return look()
}

// ignoresCase reports whether the file system takes names that differ only in case for the same.
func (d *disk) ignoresCase() bool {
	return d.try("case", func() bool {
		_, err := d.root.Lstat(partialFolder + "/CASE")
		return err == nil
	})
}

// canHold reports whether a file can have a name. It lists the folder, as some file systems accept a
// name and then store another.
func (d *disk) canHold(name string) bool {
	return d.try(name, func() bool {
		entries, _ := fs.ReadDir(d.root.FS(), partialFolder)
		return slices.ContainsFunc(entries,
			func(e fs.DirEntry) bool { return norm.NFC.String(e.Name()) == norm.NFC.String(name) })
	})
}
