package catalog

import (
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// unknownName stands for the files of a folder that cannot be listed.
const unknownName = "?"

// holdPlace marks the folders in which something that cannot be read for now would appear.
func (b *builder) holdPlace(p fault.Problem, name, original string) {
	b.Incomplete = true
	member := Member{Unread: &Unread{p, b.disc, b.Catalog}}
	wanted := pictureName(namePath(name, original))
	key := "/" + folded(name)
	if strings.Contains(key, "/IPE/") || strings.HasSuffix(key, "/"+volume.TopFolder+"/"+unknownName) {
		wanted = unknownName // it bears on the disc's pictures, and is no folder among them
	}
	b.names = append(b.names, claim{wanted: wanted, source: b.shown(name), member: member})
	if file, listed := b.volume.Files.Find(name); !listed || !b.kept[file] {
		b.originals = append(b.originals, claim{wanted: original, source: b.shown(name), member: member})
	}
}

// Unread is the error of a folder in which something could not be read.
type Unread struct {
	problem fault.Problem
	disc    *Disc
	catalog *Catalog // the one it is in
}

func (u *Unread) Error() string { return u.problem.String() }

// Unwrap returns the *fault.Error that has the cause.
func (u *Unread) Unwrap() error { return u.problem.Err() }

// Retry reads again what failed, so that the disc's next catalog may have it.
func (u *Unread) Retry() {
	d := u.disc
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.catalog != u.catalog { // someone else just has
		return
	}
	if known := d.volume; isPartlyListed(known) {
		d.volume = nil
		if d.readVolume() != nil {
			d.volume, d.refusal = known, nil
			return
		}
	}
	d.rebuild()
}
