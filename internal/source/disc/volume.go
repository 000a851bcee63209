package disc

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

const sheetAdvice = "put its cue sheet and its other tracks beside it, or rip the disc again with all its sessions"

var (
	errFirstTrack = fault.New(fault.LostSession, "this is a rip of the first track alone: "+
		"it lists the pictures but holds none of them").
		Advise(sheetAdvice)
	errLaterTrack = fault.New(fault.AbsentFile, "this is a later track of a disc, without its sheet").Advise(sheetAdvice)
	errHighSierra = fault.New(fault.OtherFormat, "this is a High Sierra disc, older than ISO 9660").
			Advise("mount it with `mount -t iso9660 -o loop,ro` and use that folder")
	errNoDirectory = fault.New(fault.LostDirectory,
		"no ISO 9660 directory was found, so this is not a Photo CD or is a damaged dump of one")
)

// Volume returns the disc's files, by the last directory that can be read, with its tracks and problems.
func (l *Layout) Volume(opts volume.Options) (*volume.Volume, error) {
	r := sessionReader{sectorMap: l.sectorMap(), directories: iso.Reader{LongNames: opts.LongNames}}
	if l.Drive != nil {
		r.readListed(l.Drive.Sessions)
	} else {
		r.search()
	}
	if err := r.whyNoVolume(l); err != nil {
		return l.withoutDirectory(r.sectorMap, err, opts)
	}
	var starts []int
	for _, s := range r.sessions {
		starts = append(starts, s.start)
	}
	shown := r.newest().directory
	v := &volume.Volume{
		Info: volume.Info{
			Container: l.Container,
			Label:     shown.Label,
			Sessions:  len(starts),
			Tracks:    l.listTracks(r.sectorMap, starts),
		},
		Chosen:   ".",
		Problems: slices.Concat(l.Problems, shown.Problems, r.lostSession(), l.missingTracks(r.sectorMap, starts)),
	}
	m := r.sectorMap // the volume's functions use this and not r, so that the sessions' directories can be freed
	v.Audio, v.Mended = l.audio(v.Info.Tracks), m.mended
	files := slices.Concat(shown.Files, r.droppedPictures(shown))
	if opts.Salvage {
		v.FindUnlisted = func() []*volume.File { return l.findUnlisted(m, files) }
	}
	for _, f := range files {
		if !f.AudioLink {
			v.Add(l.file(m, f))
		}
	}
	v.Files.Sort()
	return v, nil
}

// withoutDirectory is for a disc whose directory cannot be used, for the reason why. It returns that error, unless
// salvage is asked for and could find something. Then it returns a volume with no files, which can be searched.
func (l *Layout) withoutDirectory(m *sectorMap, why error, opts volume.Options) (*volume.Volume, error) {
	isSearchFutile := len(m.extents) == 0 || fault.CauseOf(why) == fault.DiscChanged || errors.Is(why, errFirstTrack)
	if !opts.Salvage || isSearchFutile {
		return nil, why
	}
	problem := fault.Report("", fault.New(fault.LostDirectory, "%v", why).Advise("rip the disc again"))
	return &volume.Volume{
		Info: volume.Info{
			Container: l.Container,
			Tracks:    l.listTracks(m, nil),
		},
		Chosen:       ".",
		Problems:     []fault.Problem{problem},
		Mended:       m.mended,
		FindUnlisted: func() []*volume.File { return l.findUnlisted(m, nil) },
	}, nil
}

// whyNoVolume returns nil if a usable directory was found, and otherwise the most likely reason why none was.
func (r *sessionReader) whyNoVolume(l *Layout) error {
	for _, s := range r.sessions {
		if s.err != nil && fault.CauseOf(s.err) == fault.DiscChanged {
			return s.err
		}
	}
	switch newest := r.newest(); {
	case newest != nil && !r.lacksAllPictures(newest.directory):
		return nil
	case len(l.Problems) > 0 && fault.Serious(l.Problems[:1]):
		return l.Problems[0].Err()
	case newest != nil:
		return errFirstTrack
	case r.highSierra:
		return errHighSierra
	case len(r.sessions) > 0:
		return r.sessions[len(r.sessions)-1].err
	case r.startsLate() && !l.startsBlank():
		return errLaterTrack
	}
	return errNoDirectory
}

// startsLate reports whether the first sector's own address is well past the start of the disc.
func (m *sectorMap) startsLate() bool {
	return len(m.extents) > 0 && m.extents[0].hasAddresses && m.extents[0].first > maxDrift/2
}

// startsBlank reports whether a raw image starts with something other than a sector. That tells a whole disc whose
// first sectors were not read from a file that holds only a later track.
func (l *Layout) startsBlank() bool {
	if len(l.Spans) == 0 || l.Spans[0].Size != sector.RawSize {
		return false
	}
	first := l.Spans[0]
	return string(volume.Peek(first.File, first.Offset, len(sector.Sync))) != sector.Sync
}

// lacksAllPictures reports whether dir lists pictures, and the image ends before the header of every one.
func (r *sessionReader) lacksAllPictures(dir *iso.Directory) bool {
	listed := false
	for _, f := range dir.Files {
		if isPicturePath(f.Path) && f.Size > 0 {
			if len(r.after(f.First+1)) > 0 {
				return false
			}
			listed = true
		}
	}
	return listed
}

// lostSession returns a problem if there are signs of a session after the one that is shown: a directory that cannot be
// read, or pictures that no directory lists.
func (r *sessionReader) lostSession() []fault.Problem {
	failure := r.sessions[len(r.sessions)-1].err
	if failure == nil && r.laterPictures == 0 {
		return nil
	}
	without := ""
	if r.laterPictures > 0 {
		without = fmt.Sprintf(", without %d later pictures,", r.laterPictures)
	}
	err := fault.New(fault.LostSession, "an earlier session is shown%s because the last one cannot be read (%v)",
		without, cmp.Or(failure, errors.New("its volume descriptor is lost")))
	if failure != nil {
		err = err.Advise(fault.Report("", failure).Advice)
	}
	return []fault.Problem{fault.Report("", err)}
}

// droppedPictures returns the pictures that earlier sessions list and the directory shown does not. One whose path is
// taken goes into a folder named after its session.
func (r *sessionReader) droppedPictures(shown *iso.Directory) (dropped []iso.File) {
	takenAddresses, takenPaths := map[int]bool{}, map[string]bool{}
	take := func(f iso.File) {
		takenAddresses[f.First] = true
		for name := f.Path; name != "."; name = path.Dir(name) {
			takenPaths[volume.Fold(name)] = true
		}
	}
	for _, f := range shown.Files {
		take(f)
	}
	for i, s := range slices.Backward(r.sessions) {
		if s.directory == nil {
			continue
		}
		for _, f := range s.directory.Files {
			name := volume.Fold(f.Path)
			// Each session replaces files such as PHOTO_CD/STARTUP.PCD, which are not the customer's pictures.
			isSystemFile := path.Dir(name) == volume.TopFolder || path.Dir(name) == "CDI" && takenPaths[volume.TopFolder]
			isNamedAsPicture := path.Ext(name) == ".PCD" && !isSystemFile
			if takenAddresses[f.First] || !isNamedAsPicture || !r.startsPicture(f.First) {
				continue
			}
			for takenPaths[volume.Fold(f.Path)] {
				f.Path = fmt.Sprintf("session%d/%s", i+1, f.Path)
			}
			take(f)
			dropped = append(dropped, f)
		}
	}
	return dropped
}
