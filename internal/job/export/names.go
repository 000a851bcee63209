package export

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// names gives each wanted path one that the destination can hold.
type names struct {
	disk *disk
	// ignoresCase is true of FAT and exFAT, and of the usual disks of Windows and macOS.
	ignoresCase bool
	isAlbum     bool
	paths       map[string]string // by wanted path
	taken       map[string]string // each path and each folder in use, by its key
	holdable    map[string]bool   // the odd names that have been tried
}

func newNames(s *disk, r *Record) *names {
	n := &names{
		disk:        s,
		ignoresCase: s.ignoresCase(),
		isAlbum:     r.Album != nil,
		paths:       map[string]string{},
		taken:       map[string]string{},
		holdable:    map[string]bool{},
	}
	for at, file := range r.Files {
		wanted := at
		if file.Wanted != "" {
			wanted = file.Wanted
		}
		n.paths[wanted] = at
		for ; at != "."; at = path.Dir(at) {
			n.taken[n.key(at)] = at
		}
	}
	return n
}

// found takes in a file that the record does not list, so that it is looked at when its path is wanted.
func (n *names) found(at string) {
	if _, isTaken := n.taken[n.key(at)]; !isTaken {
		n.pathFor(at)
	}
}

// key is the same for paths that are one to the destination, or would be after a copy to a Mac.
func (n *names) key(at string) string {
	if n.ignoresCase {
		return volume.Fold(at)
	}
	return norm.NFC.String(at)
}

// usual returns where a wanted path lies if nothing speaks against its name.
func (n *names) usual(wanted string) string {
	if n.isAlbum {
		return inAlbum(wanted)
	}
	return wanted
}

func (n *names) pathFor(wanted string) string {
	if at, known := n.paths[wanted]; known {
		return at
	}
	at, parts := "", strings.Split(n.usual(wanted), "/")
	for i, part := range parts {
		next := path.Join(at, n.holdableForm(part))
		if spelled, used := n.taken[n.key(next)]; used && i < len(parts)-1 {
			next = spelled // one folder for both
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

// holdableForm changes a name no more than the destination demands.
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

func (n *names) canHold(name string) bool {
	const shortestLimit = 143 // eCryptfs's
	if len(name) <= shortestLimit && plainName().MatchString(name) && text.ForWindows(name) == name {
		return true
	}
	if _, tried := n.holdable[name]; !tried {
		n.holdable[name] = n.disk.canHold(name)
	}
	return n.holdable[name]
}

// try makes an empty file in the partial folder, and reports what look makes of it.
func (d *disk) try(name string, look func() bool) bool {
	file, err := d.root.OpenFile(partialFolder+"/"+name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return isOutOfRoom(err) // which is no fault of the name, and will show soon enough
	}
	_ = file.Close()
	defer d.unlink(partialFolder + "/" + name) //nolint:errcheck // closing tries again
	return look()
}

func (d *disk) ignoresCase() bool {
	return d.try("case", func() bool {
		_, err := d.root.Lstat(partialFolder + "/CASE")
		return err == nil
	})
}

// canHold reports whether a file can have that name. Some systems take it and store another.
func (d *disk) canHold(name string) bool {
	return d.try(name, func() bool {
		entries, _ := fs.ReadDir(d.root.FS(), partialFolder)
		return slices.ContainsFunc(entries,
			func(e fs.DirEntry) bool { return norm.NFC.String(e.Name()) == norm.NFC.String(name) })
	})
}
