package disc

import (
	"bytes"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
)

const (
	// maxDiscSectors is the capacity of the longest CD. No more sectors than that are searched for sessions.
	maxDiscSectors = 450_000
	// maxRootDistance is how far after its descriptor a root directory is looked for.
	maxRootDistance = 1000
)

// session is one session of a disc. Its directory lists the files of the earlier sessions too.
type session struct {
	start     int // its address
	directory *iso.Directory
	err       error // why there is no directory
}

// sessionReader finds a disc's sessions and reads their directories. On the way it corrects its sectorMap, where the
// directories show that sectors are misplaced.
type sessionReader struct {
	*sectorMap
	directories iso.Reader
	sessions    []session

	searched      int  // how many sectors have been looked at
	laterPictures int  // how many pictures the search has passed since the last readable directory
	highSierra    bool // it met a descriptor of High Sierra, the forerunner of ISO 9660
}

// newest returns the last session that has a directory, or nil.
func (r *sessionReader) newest() *session {
	for i := range slices.Backward(r.sessions) {
		if r.sessions[i].directory != nil {
			return &r.sessions[i]
		}
	}
	return nil
}

// readListed reads the sessions that start at the given addresses. A drive knows those, and must not be searched,
// because each read that fails takes it seconds.
func (r *sessionReader) readListed(starts []int) {
	r.sessions = make([]session, len(starts))
	for i, start := range slices.Backward(starts) {
		directory, err := r.directories.Read(r.sectorMap, start+iso.DescriptorSector)
		r.sessions[i] = session{start, directory, err}
	}
}

// search finds the sessions of an image. Each lies somewhere after the last file of the one before.
func (r *sessionReader) search() {
	for from := -sector.Pregap; len(r.sessions) < MaxSessions; {
		found, ok := r.nextDescriptor(from)
		if !ok {
			return
		}
		unaligned := r.sectorMap
		at := r.align(found, from)
		directory, err := r.directories.Read(r.sectorMap, at)
		if err == nil && r.isLeftOver(directory, at) {
			r.sectorMap, r.laterPictures = unaligned, 0
			return
		}
		r.sessions, from = append(r.sessions, session{at - iso.DescriptorSector, directory, err}), at+1
		if err == nil {
			r.mendPregaps(directory, at)
			from, r.laterPictures = max(from, directory.End), 0
		}
	}
}

// isLeftOver reports whether the directory whose volume descriptor is at that address is no later session, but was left
// on a rewritable disc when that was blanked. A true later session is not older than the one before it, and agrees with
// that one about the files that were there already.
func (r *sessionReader) isLeftOver(directory *iso.Directory, descriptor int) bool {
	before := r.newest()
	if before == nil {
		return false
	}
	type fileExtent struct {
		first int
		size  int64
	}
	earlierPaths := map[fileExtent]string{}
	for _, f := range before.directory.Files {
		earlierPaths[fileExtent{f.First, f.Size}] = f.Path
	}
	isDatedEarlier := directory.Created.Before(before.directory.Created)
	contradicts := false
	for _, f := range directory.Files {
		if f.Size == 0 {
			continue
		}
		path, wasListed := earlierPaths[fileExtent{f.First, f.Size}]
		if wasListed && path == f.Path && !isDatedEarlier {
			return false
		}
		// A file after the earlier session's end is no contradiction: it may be from a lost session in between.
		liesInEarlierSession := f.First < min(descriptor, before.directory.End)
		contradicts = contradicts || !wasListed && liesInEarlierSession
	}
	isOlder := isDatedEarlier && !directory.Created.IsZero()
	return contradicts || isOlder && !r.followsGap(before, descriptor)
}

// followsGap reports whether a volume descriptor is separated from the session before by an empty gap as long as that
// between two real sessions. Then an older date means only that a clock was wrong.
func (r *sessionReader) followsGap(before *session, descriptor int) bool {
	const shortestGap = 6750
	return descriptor-before.directory.End >= shortestGap && !r.holdsData(before.directory.End+shortestGap/2)
}

// holdsData reports whether the map has a sector at address that does not start with zeros.
func (m *sectorMap) holdsData(address int) bool {
	return slices.ContainsFunc(m.peek(address, 256), func(b byte) bool { return b != 0 })
}

// nextDescriptor finds the first primary volume descriptor at or after from.
func (r *sessionReader) nextDescriptor(from int) (address int, found bool) {
	for at, start := range r.sectorStarts(from) {
		r.searched++
		switch {
		case bytes.HasPrefix(start, []byte(iso.PrimarySignature)):
			return at, true
		case bytes.HasPrefix(start, []byte(decode.Signature)):
			r.laterPictures++
		case bytes.HasSuffix(start, []byte("\x01CDROM")):
			r.highSierra = true
		}
		if r.highSierra || r.searched >= maxDiscSectors {
			break
		}
	}
	return 0, false
}

// align shifts the map so that a session lies at its true address, and returns the new address of its volume
// descriptor, which is never below floor.
//
// The descriptor and the root directory both record the root's address. If the map has the root elsewhere, the image
// left out a gap or the sheet described it wrongly. That happens only with sectors that have no addresses.
func (r *sessionReader) align(descriptor, floor int) int {
	head := r.peek(descriptor, iso.DescriptorHead)
	if head == nil {
		return descriptor
	}
	isRoot := func(at int) bool { return iso.IsRoot(r.peek(at, iso.RootHead), head) }
	stated := iso.RootOf(head)
	if isRoot(stated) {
		return descriptor
	}
	for at := descriptor + 1; at < descriptor+maxRootDistance; at++ {
		if shift := stated - at; isRoot(at) && descriptor+shift >= floor {
			r.sectorMap = r.moved(descriptor-iso.DescriptorSector, shift)
			return descriptor + shift
		}
	}
	return descriptor
}
