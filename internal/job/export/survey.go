package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// relation is how a subject stands to what the destination has under its name.
type relation int

const (
	nameIsFree        relation = iota // the destination has no pixels under that name
	samePhotograph                    // it has the same photograph
	noPixelsToCompare                 // one of the two has no pixels to tell by
	otherPhotograph                   // it has another photograph, or one that cannot be shown to be the same
)

// survey finds out, before anything is changed, whose files the destination has under each subject's name.
// It returns the subjects that have collisions there.
func (e *exporter) survey(ctx context.Context) (collisions []*subject, err error) {
	if err := e.checkFolders(); err != nil {
		return nil, err
	}
	if err := e.listHeld(); err != nil {
		return nil, err
	}
	relations, jobs := make([]relation, len(e.subjects)), make([]job, len(e.subjects))
	for i, s := range e.subjects {
		jobs[i].run = func() (err error) {
			relations[i], err = e.relateInTurn(ctx, s)
			return err
		}
	}
	if _, err := inParallel(ctx, allCores(), jobs, func(string) {}); err != nil {
		return nil, err
	}
	var recognised []string
	for i, s := range e.subjects {
		if relations[i] == samePhotograph {
			recognised = append(recognised, s.name)
		}
	}
	e.identifySource(append(recognised, e.recognisedUnderOtherNames()...))
	for i, s := range e.subjects {
		// What has nothing left to tell it by goes by the disc that it is on.
		isOfAnotherDisc := relations[i] == noPixelsToCompare &&
			(e.record.Pictures[s.name] == nil || e.record.Pictures[s.name].Source != e.source)
		if relations[i] == otherPhotograph || isOfAnotherDisc {
			collisions = append(collisions, s)
		}
	}
	return collisions, nil
}

// ErrCollision means that a destination is another disc's, and that nothing was written.
var ErrCollision = errors.New("it holds different pictures of the same names")

func collisionError(collisions []*subject) error {
	var names []string
	for _, s := range collisions {
		names = append(names, s.name)
	}
	return fmt.Errorf("%w (%s), or ones that cannot be shown to be the same, "+
		"so nothing was written; give each disc a folder of its own, or use --force, which moves them to replaced/",
		ErrCollision, text.List(names, 4))
}

// checkFolders refuses at once a destination that the run would fail in, as when a folder is a link that leads out.
func (e *exporter) checkFolders() error {
	folders := recordedFolders(e.payload(), e.record)
	for _, folder := range e.Folders {
		folders = append(folders, folder.Name)
	}
	for _, folder := range folders {
		if _, err := fs.Stat(e.payload(), folder); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s cannot be entered (%w); %s", e.prefix+folder, fault.OfHost(err), adviceOnFolder)
		}
	}
	return nil
}

const adviceOnFolder = "if it is a link, put the folder itself back: an export follows no link that leads out of it"

// listHeld gives each subject the paths that have its name, by the record or else by their form.
func (e *exporter) listHeld() error {
	files := bagit.FileSizes{}
	for _, dir := range ownFolders(e.payload()) {
		if err := files.List(e.payload(), dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for name := range e.record.Files {
		files[name] = 0
	}
	byName, byPath := map[string]*subject{}, map[string]*subject{}
	for _, s := range e.subjects {
		byName[s.name] = s
		for _, wanted := range slices.Concat(e.originalPaths(s), e.chosenPaths(s)) { // these may have marks in their names
			byPath[e.pathFor(wanted)] = s
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		recorded := e.entry(name)
		_, picture := roleOf(name)
		s := byPath[name]
		if recorded.Picture != "" {
			s = byName[recorded.Picture]
		} else if s == nil {
			s = cmp.Or(byName[picture], byName[e.unmarked(name)])
		}
		if s != nil {
			s.held = append(s.held, name)
			e.names.found(name)
		}
	}
	return nil
}

var markedOriginal = text.Pattern(`^(original/.*)~[0-9a-f]{6}(\.[^./]*)?$`)

// unmarked returns the picture of an original whose name got a mark because another copy had the plain one, or "".
func (e *exporter) unmarked(name string) string {
	match := markedOriginal().FindStringSubmatch(name)
	if match == nil {
		return ""
	}
	if sum, err := e.sum(name); err != nil || text.Marked(match[1]+match[2], sum) != name {
		return ""
	}
	_, picture := roleOf(match[1] + match[2])
	return picture
}

// relateInTurn waits for a slow source's head, if the source has to be read at all.
func (e *exporter) relateInTurn(ctx context.Context, s *subject) (relation, error) {
	listed := s.picture
	if listed != nil && (len(s.held) > 0 || e.record.Pictures[s.name] != nil) {
		fetched, err := listed.Fetch(ctx, e.highestCompared(s), volume.Now)
		if err != nil {
			return nameIsFree, err
		}
		if s.picture = fetched; e.contents.Head.IsSlow() && !e.PicturesOnly {
			s.surveyed = new(scanFile(fetched.File, nil))
		}
		defer func() { s.picture = listed }()
	}
	return e.relate(s), nil
}

// highestCompared returns how much of a picture relate will read.
func (e *exporter) highestCompared(s *subject) decode.Resolution {
	recorded := e.record.Pictures[s.name]
	if recorded == nil || !e.PicturesOnly {
		return s.picture.Best
	}
	return slices.Max(append(slices.Collect(maps.Keys(recorded.Parts)), decode.Base))
}

// relate goes by the record, then by the originals that are there, and then by the files made from them.
func (e *exporter) relate(s *subject) relation {
	found, hasPixels := unproven, false
	if recorded := e.record.Pictures[s.name]; recorded != nil {
		s.photograph = recorded.clone()
		found, hasPixels = s.likenessTo(recorded), !recorded.isBlank()
	}
	for _, name := range s.held {
		if r, _ := roleOf(name); r == anOriginal && found == unproven {
			if held := e.examine(name); held != nil && !held.photograph.isBlank() {
				found, hasPixels = s.likenessTo(held.photograph), true
			}
		}
	}
	for _, name := range s.held {
		if r, _ := roleOf(name); r == aRendering && found == unproven {
			hasPixels = true
			if e.hasPixelsOf(name, s) {
				found = same
			}
		}
	}
	switch {
	case found == same:
		return samePhotograph
	case found == different:
		return otherPhotograph
	case !hasPixels && s.photograph == nil:
		return nameIsFree
	case hasPixels && !s.isBlank():
		return otherPhotograph
	case s.photograph != nil && s.hasScanOf(s.photograph):
		return samePhotograph
	}
	return noPixelsToCompare
}

// heldOriginal is a picture's file in the destination, as it was found to be.
type heldOriginal struct {
	*catalog.Judge
	photograph *Photograph
	data       []byte
}

// examine returns nil for a file that cannot be read.
func (e *exporter) examine(name string) *heldOriginal {
	data := readWhole(e.payload(), name)
	if data == nil {
		return nil
	}
	held := &heldOriginal{
		Judge:      catalog.NewJudge(catalog.PictureIn(inMemory(data)), new([]byte)),
		photograph: &Photograph{Parts: map[decode.Resolution]string{}},
		data:       data,
	}
	held.Verdict(held.Best)
	held.photograph.learn(held.Picture, held.KnownWhole())
	return held
}

func inMemory(data []byte) *volume.File {
	return &volume.File{Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}
}

// shows reports whether a rendering has the pixels of a subject.
func (e *exporter) hasPixelsOf(name string, s *subject) bool {
	v, isKnown := e.versionAt(name)
	if !isKnown {
		return false
	}
	return slices.ContainsFunc(s.copies(), func(p *catalog.Picture) bool {
		res, _ := v.size.Of(p)
		img := p.Examine(min(res, p.Best), nil).Image // as salvaged, if it is damaged
		return img != nil && v.folder.Matches(readWhole(e.payload(), name), img)
	})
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

// recognisedUnderOtherNames returns the recorded pictures that this source has too, where one of the
// two rips has lost its directory, and so names its pictures after their sectors.
func (e *exporter) recognisedUnderOtherNames() (names []string) {
	nameless := map[string]bool{}
	for _, file := range e.record.Files {
		if file.Rescue == catalog.FromSignature && e.record.Pictures[file.Picture] != nil {
			nameless[file.Picture] = true
		}
	}
	for _, s := range e.subjects {
		p := s.copies()[0]
		candidates := maps.Keys(nameless)
		if p.Rescue == catalog.FromSignature {
			candidates = maps.Keys(e.record.Pictures)
		}
		var sampled samples
		for name := range candidates {
			if sampled == nil {
				sampled = sample(p)
			}
			if recorded := e.record.Pictures[name]; recorded.Samples.agreeWith(sampled) && recorded.compare(p) == same {
				names = append(names, name)
			}
		}
	}
	return names
}

// evict sets aside all files of the collisions' names, so that no two photographs ever share one.
func (e *exporter) evict(collisions []*subject) error {
	if len(collisions) == 0 {
		return nil
	}
	before := map[*SourceEntry]int{}
	for _, s := range collisions { // if this is cut short, their sources are in part gone
		if p := e.record.Pictures[s.name]; p != nil {
			source := e.record.Sources[p.Source-1]
			if _, isMarked := before[source]; !isMarked {
				before[source], source.Unfinished = source.Unfinished, max(source.Unfinished, 1)
			}
		}
	}
	for _, s := range collisions {
		for _, name := range s.held {
			if err := e.takeAway(name, nil); err != nil {
				return err
			}
		}
	}
	for _, s := range collisions {
		e.dropPicture(s.name)
		s.photograph, s.held = nil, nil
	}
	for source, unfinished := range before {
		source.Unfinished = unfinished
	}
	for _, name := range e.filesOfEmptiedSources() {
		if err := e.takeAway(name, nil); err != nil {
			return err
		}
	}
	return nil
}
