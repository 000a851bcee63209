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

// Volume reads the disc's directory.
func (l *Layout) Volume(opts volume.Options) (*volume.Volume, error) {
	r := sessionReader{sectorMap: l.sectorMap(), directories: iso.Reader{LongNames: opts.LongNames}}
	if l.Drive != nil {
		r.readKnown(l.Drive.Sessions)
	} else {
		r.search()
	}
	if err := r.refusal(l); err != nil {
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
		Problems: slices.Concat(l.Problems, shown.Problems, r.lostSession(), l.unmetClaims(r.sectorMap, starts)),
	}
	m := r.sectorMap // all that is kept of the sessions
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

// withoutDirectory returns a volume with nothing listed, for salvage, or else the reason why there is none.
func (l *Layout) withoutDirectory(m *sectorMap, why error, opts volume.Options) (*volume.Volume, error) {
	if !opts.Salvage || len(m.extents) == 0 || fault.CauseOf(why) == fault.DiscChanged || errors.Is(why, errFirstTrack) {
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

// refusal returns why the sessions make no volume, or nil.
func (r *sessionReader) refusal(l *Layout) error {
	for _, s := range r.sessions {
		if s.err != nil && fault.CauseOf(s.err) == fault.DiscChanged {
			return s.err
		}
	}
	switch newest := r.newest(); {
	case newest != nil && !r.holdsNoPictures(newest.directory):
		return nil
	case len(l.Problems) > 0 && fault.Serious(l.Problems[:1]):
		return l.Problems[0].Err()
	case newest != nil:
		return errFirstTrack
	case r.highSierra:
		return errHighSierra
	case len(r.sessions) > 0:
		return r.sessions[len(r.sessions)-1].err
	case len(r.extents) > 0 && r.extents[0].addressed && r.extents[0].first > maxDrift/2 && !l.startsBlank():
		return errLaterTrack
	}
	return errNoDirectory
}

// startsBlank tells a raw rip whose first sectors are lost from a later track, which starts with a sector.
func (l *Layout) startsBlank() bool {
	if len(l.Spans) == 0 || l.Spans[0].Size != sector.RawSize {
		return false
	}
	first := l.Spans[0]
	return string(volume.Peek(first.File, first.Offset, len(sector.Sync))) != sector.Sync
}

func (r *sessionReader) holdsNoPictures(dir *iso.Directory) bool {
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

// lostSession reports what was seen after the session that is shown.
func (r *sessionReader) lostSession() []fault.Problem {
	failure := r.sessions[len(r.sessions)-1].err
	if failure == nil && r.strays == 0 {
		return nil
	}
	without := ""
	if r.strays > 0 {
		without = fmt.Sprintf(", without %d later pictures,", r.strays)
	}
	err := fault.New(fault.LostSession, "an earlier session is shown%s because the last one cannot be read (%v)",
		without, cmp.Or(failure, errors.New("its volume descriptor is lost")))
	if failure != nil {
		err = err.Advise(fault.Report("", failure).Advice)
	}
	return []fault.Problem{fault.Report("", err)}
}

// droppedPictures returns the pictures that only earlier sessions list. One whose
// path is taken goes into a folder named after its session.
func (r *sessionReader) droppedPictures(shown *iso.Directory) (dropped []iso.File) {
	places, paths := map[int]bool{}, map[string]bool{}
	note := func(f iso.File) {
		places[f.First] = true
		for name := f.Path; name != "."; name = path.Dir(name) {
			paths[volume.Fold(name)] = true
		}
	}
	for _, f := range shown.Files {
		note(f)
	}
	for i, s := range slices.Backward(r.sessions) {
		if s.directory == nil {
			continue
		}
		for _, f := range s.directory.Files {
			name := volume.Fold(f.Path)
			isSystemFile := path.Dir(name) == volume.TopFolder || path.Dir(name) == "CDI" && paths[volume.TopFolder]
			if places[f.First] || path.Ext(name) != ".PCD" || isSystemFile || !r.startsPicture(f.First) {
				continue
			}
			for paths[volume.Fold(f.Path)] {
				f.Path = fmt.Sprintf("session%d/%s", i+1, f.Path)
			}
			note(f)
			dropped = append(dropped, f)
		}
	}
	return dropped
}
