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

// version is one of the files that can be rendered from a picture.
type version struct {
	folder  *output.Folder
	size    output.Size
	quality int
}

func (v version) path(p *catalog.Picture) string { return v.folder.Path(v.size, p) }
func (v version) recipe() string                 { return v.folder.Recipe(v.quality) }

func (e *exporter) chosenVersions() (versions []version) {
	for _, size := range e.Sizes {
		for _, folder := range e.Folders {
			versions = append(versions, version{folder, size, e.Quality})
		}
	}
	return versions
}

// dueVersion is a file that has to be made, or compared with what would be made.
type dueVersion struct {
	version
	slot     slot
	isChosen bool
}

// renderings decodes each resolution that some file calls for, once.
func (j *pictureJob) renderings() error {
	if isLost(j.p.Picture) { // the destination may have it with its header
		if err := j.load(); err != nil {
			return err
		}
	}
	if isLost(j.p.Picture) {
		return j.reportLost()
	}
	due, err := j.dueVersions()
	if err != nil {
		return err
	}
	if len(j.Folders) > 0 && len(j.chosenPaths(&subject{picture: j.p.Picture})) == 0 {
		j.note(&j.summary.TooSmall, j.name, fmt.Sprintf("it goes up to %v only; add best to --resolutions", j.p.Best))
	}
	for res := decode.Base16; res <= j.p.Best; res++ {
		if len(due[res]) > 0 {
			if err := j.render(res, due[res]); err != nil {
				return err
			}
		}
	}
	return nil
}

// reportLost puts on record which files a picture without a header leaves out.
func (j *pictureJob) reportLost() error {
	flawOfFile(j.p) // to learn what is whole of it
	j.identify(j.p)
	isItsProblem := func(p fault.Problem) bool { return p.Path == j.picture.Path && !p.Harmless }
	files := j.chosenPaths(j.subject)
	if i := slices.IndexFunc(j.contents.Problems, isItsProblem); i >= 0 && len(files) > 0 {
		j.report(j.picture.Path, j.contents.Problems[i].Err(), files...)
	}
	return nil
}

// dueVersions returns, by resolution, the chosen files that are not there already, and the picture's
// other renderings that are there and are not known to be right.
func (j *pictureJob) dueVersions() (map[decode.Resolution][]dueVersion, error) {
	due, seen := map[decode.Resolution][]dueVersion{}, map[string]bool{}
	for _, v := range j.chosenVersions() {
		res, has := v.size.Of(j.p.Picture)
		if !has {
			continue
		}
		s, err := j.look(v.path(j.p.Picture))
		if err != nil {
			return nil, err
		}
		seen[s.path] = true
		if !j.keeps(s, j.renderingOrigin(v, res)) {
			due[res] = append(due[res], dueVersion{v, s, true})
			continue
		}
		j.countKept(s)
		if err := j.removeSalvaged(s.wanted); err != nil {
			return nil, err
		}
	}
	for _, name := range j.held {
		v, isKnown := j.versionAt(name)
		if !isKnown || seen[name] || name != v.path(j.p.Picture) {
			continue
		}
		s, err := j.lookAt(name, name)
		if err != nil {
			return nil, err
		}
		if res, has := v.size.Of(j.p.Picture); has && (s.state == unknown || s.state == changed) {
			v.quality = cmp.Or(output.QualityOf(readWhole(j.payload(), name)), v.quality)
			due[res] = append(due[res], dueVersion{version: v, slot: s})
		}
	}
	return due, nil
}

func (j *pictureJob) renderingOrigin(v version, res decode.Resolution) Origin {
	origin := j.origin(v.recipe())
	origin.Resolution = &res
	return origin
}

func (j *pictureJob) render(res decode.Resolution, due []dueVersion) error {
	if err := j.fetch(res); err != nil {
		return err
	}
	decoded, state := j.p.Examine(res), j.p.State(res)
	j.identify(j.p)
	if !state.IsDelivered() {
		return j.salvage(decoded, state, slices.DeleteFunc(due, func(d dueVersion) bool { return !d.isChosen }))
	}
	for _, d := range due {
		if _, err := j.putOrRefuse(d.slot, j.rendering(j.p, d.version, decoded)); err != nil {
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

// fetch reads no more of the picture than a resolution needs, unless the rest will be needed too.
func (j *pictureJob) fetch(res decode.Resolution) error {
	if res >= j.p.Header.Highest || !j.PicturesOnly || len(j.held) > 0 {
		return j.load()
	}
	fetched, err := j.picture.Fetch(j.ctx, max(res, decode.Base), volume.Now) // the plain resolutions are compared
	if err == nil && !j.isLoaded {
		j.p.Picture = fetched
	}
	return err
}

func wantedPaths(due []dueVersion) (paths []string) {
	for _, d := range due {
		paths = append(paths, d.slot.wanted)
	}
	return paths
}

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

// versionAt returns how a rendering would have been made, if its folder is a chosen one or a built-in one.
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
