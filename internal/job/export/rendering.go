package export

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// version says how a picture is rendered: into which folder, at which size and at which JPEG quality.
type version struct {
	folder  *output.Folder
	size    output.Size
	quality int
}

func (v version) path(p *catalog.Picture) string { return v.folder.Path(v.size, p) }
func (v version) recipe() string                 { return v.folder.Recipe(v.quality) }

// chosenVersions returns the versions that the options ask for.
func (e *exporter) chosenVersions() (versions []version) {
	for _, size := range e.Sizes {
		for _, folder := range e.Folders {
			versions = append(versions, version{folder, size, e.Quality})
		}
	}
	return versions
}

// dueVersion is a rendering that has to be made, either to be written or to be compared with the file that is there.
type dueVersion struct {
	version
	slot slot
	// isChosen is false for a file that the options do not ask for, and that is only compared.
	isChosen bool
}

// renderings offers the picture's renderings. It decodes each resolution at most once, and only if a file needs it.
func (j *pictureJob) renderings() error {
	if !j.judge.HasHeader() { // the destination may have it with its header
		if err := j.load(); err != nil {
			return err
		}
	}
	if !j.judge.HasHeader() {
		return j.reportLost()
	}
	due, err := j.dueVersions()
	if err != nil {
		return err
	}
	if len(j.Folders) > 0 && len(j.chosenPaths(&subject{picture: j.judge.Picture})) == 0 {
		j.note(&j.summary.TooSmall, j.name, fmt.Sprintf("it goes up to %v only; add best to --resolutions", j.judge.Best))
	}
	for res := decode.Base16; res <= j.judge.Best; res++ {
		if len(due[res]) > 0 {
			if err := j.render(res, due[res]); err != nil {
				return err
			}
		}
	}
	return nil
}

// reportLost puts on record the renderings that cannot be made because the picture has no header.
func (j *pictureJob) reportLost() error {
	flawOfFile(j.judge) // for its side effect: identify then learns which resolutions are whole
	j.identify(j.judge)
	isItsProblem := func(p fault.Problem) bool { return p.Path == j.picture.Path && !p.Harmless }
	files := j.chosenPaths(j.subject)
	if i := slices.IndexFunc(j.contents.Problems, isItsProblem); i >= 0 && len(files) > 0 {
		j.report(j.picture.Path, j.contents.Problems[i].Err(), files...)
	}
	return nil
}

// dueVersions returns the renderings that have to be made, by resolution. It counts as kept the chosen
// ones that are intact and could not be better.
func (j *pictureJob) dueVersions() (map[decode.Resolution][]dueVersion, error) {
	due, chosen := map[decode.Resolution][]dueVersion{}, map[string]bool{}
	for _, v := range j.chosenVersions() {
		res, has := v.size.Of(j.judge.Picture)
		if !has {
			continue
		}
		s, err := j.look(v.path(j.judge.Picture))
		if err != nil {
			return nil, err
		}
		chosen[s.path] = true
		if !j.keeps(s, j.renderingOrigin(v, res)) {
			due[res] = append(due[res], dueVersion{version: v, slot: s, isChosen: true})
			continue
		}
		j.countKept(s)
		if err := j.removeSalvaged(s.wanted); err != nil {
			return nil, err
		}
	}
	return due, j.addUnchosen(due, chosen)
}

// addUnchosen adds to due the picture's other renderings in the destination that are unrecorded or
// have changed, so that they are compared with the source too. It skips the paths in chosen.
func (j *pictureJob) addUnchosen(due map[decode.Resolution][]dueVersion, chosen map[string]bool) error {
	for _, name := range j.held {
		v, isKnown := j.versionAt(name)
		if !isKnown || chosen[name] || name != v.path(j.judge.Picture) {
			continue
		}
		s, err := j.lookAt(name, name)
		if err != nil {
			return err
		}
		if res, has := v.size.Of(j.judge.Picture); has && (s.state == unknown || s.state == changed) {
			v.quality = cmp.Or(output.QualityOf(readWhole(j.payload(), name)), v.quality)
			due[res] = append(due[res], dueVersion{version: v, slot: s})
		}
	}
	return nil
}

// renderingOrigin returns the origin of a whole rendering.
func (j *pictureJob) renderingOrigin(v version, res decode.Resolution) Origin {
	origin := j.origin(v.recipe())
	origin.Resolution = &res
	return origin
}

// render decodes one resolution and offers its renderings or, if it is damaged, salvages them.
func (j *pictureJob) render(res decode.Resolution, due []dueVersion) error {
	if err := j.fetch(res); err != nil {
		return err
	}
	decoded, state := j.judge.Examine(res), j.judge.State(res)
	j.identify(j.judge)
	if !state.IsDelivered() {
		return j.salvage(decoded, state, slices.DeleteFunc(due, func(d dueVersion) bool { return !d.isChosen }))
	}
	for _, d := range due {
		if _, err := j.putOrRefuse(d.slot, j.rendering(j.judge, d.version, decoded)); err != nil {
			return err
		}
		if err := j.removeSalvaged(d.slot.wanted); err != nil {
			return err
		}
	}
	if !state.Whole {
		j.report(j.name, state.Err(), wantedPaths(due)...)
	} else if state.Err() != nil {
		j.mu.Lock()
		defer j.mu.Unlock()
		j.summary.Notes = append(j.summary.Notes, fault.Note(j.name, state.Err()))
	}
	return nil
}

// fetch reads what decoding a resolution needs. If the rest of the file will be needed too, it reads
// all of it at once, so that a drive does not have to come back.
func (j *pictureJob) fetch(res decode.Resolution) error {
	if res >= j.judge.Header.Highest || !j.PicturesOnly || len(j.held) > 0 {
		return j.load()
	}
	// The three lowest resolutions are checked against each other, so all of them are needed.
	fetched, err := j.picture.Fetch(j.ctx, max(res, decode.Base), volume.Now)
	if err == nil && !j.isLoaded {
		j.judge.Picture = fetched
	}
	return err
}

func wantedPaths(due []dueVersion) (paths []string) {
	for _, d := range due {
		paths = append(paths, d.slot.wanted)
	}
	return paths
}

// rendering returns the offer of one version of a decoded picture.
func (j *pictureJob) rendering(p *catalog.Judge, v version, d catalog.Decoded) offer {
	res := d.Image.Resolution
	origin := j.renderingOrigin(v, res).withFlaw(flawOf(p.State(res)))
	origin.Damaged, origin.Rescue = output.GradeOf(p.Picture, d) == output.Damaged, p.Rescue
	folder := v.folder.WithProvenance(j.provenance)
	o := offer{
		origin:    origin,
		modTime:   p.ModTime,
		write:     func(w io.WriterAt) error { return folder.Write(w, p.Picture, d, v.quality) },
		hasPixels: func(data []byte) bool { return v.folder.MatchesAt(data, d.Image, v.quality) },
	}
	if !folder.IsRaw() {
		o.title = j.provenance.Title
	}
	return o
}

// versionAt returns how the rendering at a path would have been made. That is known only if its folder
// is a chosen or a built-in one.
func (e *exporter) versionAt(name string) (v version, isKnown bool) {
	parts := strings.SplitN(strings.TrimPrefix(name, output.SalvagedFolder+"/"), "/", 3)
	folders := slices.Concat(e.Folders, e.builtIn)
	i := slices.IndexFunc(folders, func(f *output.Folder) bool { return f.Name == parts[0] })
	if r, _ := roleOf(name); r != aRendering || i < 0 {
		return v, false
	}
	size, _ := output.ParseSize(parts[1]) // a rendering has one
	return version{folder: folders[i], size: size, quality: e.Quality}, true
}
