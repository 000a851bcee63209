package disc

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"pcdfs/internal/cdrom"
)

const (
	descriptorSector = 16
	primarySignature = "\x01CD001"
	// maxSearch is how many sectors are looked at for later sessions: a full CD.
	maxSearch = 450_000
	// maxRootDistance is how far after its descriptor a root directory is looked for.
	maxRootDistance = 1000
)

var errFirstTrack = errors.New("this is a rip of the first track alone: it lists the pictures but holds none of them. " +
	"Rip every session with `cdrdao read-cd --read-raw --session N --datafile N.bin N.toc` for N = 1, 2, … " +
	"and join them with `cat 1.bin 2.bin > disc.bin`")

// sessionReader goes through a disc's sessions. Each directory lists the whole
// disc so far, and the next session lies somewhere after its last file.
type sessionReader struct {
	*sectorMap
	searched   int
	strays     int // pictures passed since the last readable directory
	highSierra bool
	budget     int // directory sectors left to read
}

func (l *layout) volume() (*Volume, error) {
	r := sessionReader{sectorMap: l.sectorMap(), budget: maxDirectorySectors}
	var last *directory
	var starts []int
	var failure error
	from := -cdrom.Pregap
	if l.lastSession != nil {
		starts = r.earlierSessions(l)
		from = *l.lastSession
	}
	for len(starts) < maxSessions {
		at, found := r.nextDescriptor(from)
		if !found {
			break
		}
		at = r.align(at, from)
		starts, from = append(starts, at-descriptorSector), at+1
		dir, err := readDirectory(r.sectorMap, at, &r.budget)
		if failure = err; err == nil {
			if l.lastSession == nil { // a drive knows its addresses
				r.mendPregaps(dir, at)
			}
			last, from, r.strays = dir, max(from, dir.end), 0
		}
		if l.lastSession != nil && err == nil {
			break
		}
	}
	if last == nil && l.lastSession != nil && *l.lastSession > 0 {
		return nil, fmt.Errorf("the last session's directory cannot be read (%w); clean the disc, or rip it and use the image", cmp.Or(failure, errNoDirectory))
	}
	switch {
	case last == nil && r.highSierra:
		return nil, errHighSierra
	case last == nil:
		return nil, cmp.Or(failure, errNoDirectory)
	case r.holdsNoPictures(last):
		if len(l.problems) > 0 {
			return nil, l.problems[0].Err
		}
		return nil, errFirstTrack
	}

	v := &Volume{
		Info:   Info{Container: l.container, Label: last.label, Sessions: len(starts), Tracks: l.listTracks(r.sectorMap, starts)},
		Chosen: ".", Problems: slices.Concat(l.problems, last.problems),
	}
	if failure != nil || r.strays > 0 {
		v.Problems = append(v.Problems, Problem{Err: fmt.Errorf(
			"an earlier session is shown, without %d later pictures, because the last one cannot be read (%w); rip the disc again",
			r.strays, cmp.Or(failure, errors.New("its volume descriptor is lost")))})
	}
	for _, f := range last.files {
		if f.ReaderAt == nil {
			f.ReaderAt = io.NewSectionReader(r.sectorMap, f.offset, f.Size)
		}
		v.add(&f.File)
	}
	v.Files.Sort()
	return v, nil
}

func (r *sessionReader) earlierSessions(l *layout) (starts []int) {
	for _, t := range l.tracks {
		if !t.Audio && t.First < *l.lastSession && string(r.peek(t.First+descriptorSector, len(primarySignature))) == primarySignature {
			starts = append(starts, t.First)
		}
	}
	return starts
}

// nextDescriptor finds the first primary volume descriptor at or after from.
func (r *sessionReader) nextDescriptor(from int) (address int, found bool) {
	for at, start := range r.starts(from) {
		switch r.searched++; {
		case bytes.HasPrefix(start, []byte(primarySignature)):
			return at, true
		case bytes.HasPrefix(start, []byte("PCD_IPI")):
			r.strays++
		case bytes.HasSuffix(start, []byte("\x01CDROM")):
			r.highSierra = true
		}
		if r.highSierra || r.searched >= maxSearch {
			break
		}
	}
	return 0, false
}

// align moves a session to where its root directory says it is, and returns the
// descriptor's new address. That mends gaps that are missing or described
// wrongly, where sectors have no addresses of their own.
func (r *sessionReader) align(descriptor, floor int) int {
	const rootRecord, dotSize = 156, 34
	head := r.peek(descriptor, rootRecord+dotSize)
	if head == nil {
		return descriptor
	}
	root := head[rootRecord+2:][:8]
	isRoot := func(at int) bool {
		b := r.peek(at, dotSize)
		return b != nil && bytes.Equal(b[2:10], root) && b[25]&flagDirectory != 0 && b[32] == 1 && b[33] == 0
	}
	claimed := int(binary.LittleEndian.Uint32(root) % maxAddress)
	if isRoot(claimed) {
		return descriptor
	}
	for at := descriptor + 1; at < descriptor+maxRootDistance; at++ {
		if shift := claimed - at; isRoot(at) && descriptor+shift >= floor {
			r.sectorMap = r.moved(descriptor-descriptorSector, shift)
			return descriptor + shift
		}
	}
	return descriptor
}

func (r *sessionReader) holdsNoPictures(dir *directory) bool {
	listed := false
	for _, f := range dir.files {
		if isPicturePath(f.Path) && f.Size > 0 {
			if listed = true; len(r.after(f.first()+1)) > 0 {
				return false
			}
		}
	}
	return listed
}
