package catalog

import (
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Unread is a member of a catalog that stands for a file or a folder that cannot be read for now.
// It is also the error that a listing of its folder in the mount ends with.
type Unread struct {
	problem fault.Problem
	disc    *Disc
	catalog *Catalog // the one that it is a member of
}

func (u *Unread) Error() string { return u.problem.String() }

// Unwrap returns the *fault.Error that has the cause.
func (u *Unread) Unwrap() error { return u.problem.Err() }

// Retry reads again what failed, and gives the disc a new catalog, which its next Open returns.
// If the disc's directory cannot be read at all, the present catalog stays.
func (u *Unread) Retry() {
	d := u.disc
	d.mu.Lock()
	defer d.mu.Unlock()
	if isOutdated := d.catalog != u.catalog; isOutdated { // another retry came first, or the disc was closed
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

// unknownName stands for the files of a folder that cannot be listed.
const unknownName = "?"

// addUnread puts an Unread member where the file name would be, both among the pictures and among the originals.
func (b *builder) addUnread(p fault.Problem, name, original string) {
	b.Incomplete = true
	request := pathRequest{source: b.shown(name), member: Member{Unread: &Unread{p, b.disc, b.Catalog}}}

	request.wanted = wantedName(name, original)
	key := keyOf(name)
	if isTopFolder := strings.HasSuffix("/"+key, "/"+volume.TopFolder+"/"+unknownName); isTopFolder || isInIPE(key) {
		request.wanted = unknownName // these folders bear on the disc's pictures, but are no part of their names
	}
	b.nameRequests = append(b.nameRequests, request)

	if file, isListed := b.volume.Files.Find(name); !isListed || !b.isOriginal[file] {
		request.wanted = original
		b.originalRequests = append(b.originalRequests, request)
	}
}
