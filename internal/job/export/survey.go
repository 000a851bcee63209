package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

// relation says how a subject compares with what the destination has under its name.
type relation int

const (
	nameIsFree        relation = iota // the destination has no picture under that name
	samePhotograph                    // it has the same photograph
	noPixelsToCompare                 // one of the two has no pixels to tell by
	otherPhotograph                   // it has another photograph, or one that cannot be shown to be the same
)

// survey finds out, before anything is changed, which photograph the destination has under each subject's name,
// and which of the record's sources this one is. It returns the subjects whose names other photographs have.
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
	e.aliases = e.findAliases()
	for _, a := range e.aliases {
		recognised = append(recognised, a.recorded)
	}
	e.identifySource(recognised)
	for i, s := range e.subjects {
		// A picture without pixels counts as the recorded one if the other pictures show that this is the same disc.
		recorded := e.record.Pictures[s.name]
		isOfSameDisc := recorded != nil && recorded.Source == e.source
		if relations[i] == otherPhotograph || relations[i] == noPixelsToCompare && !isOfSameDisc {
			collisions = append(collisions, s)
		}
	}
	return collisions, nil
}

// checkFolders returns an error if one of the export's folders cannot be entered, as when it is a link
// that leads out of the destination. The run then fails before it has changed anything.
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

// listHeld sets each subject's held: the destination's files that belong to its name, according to the
// record or, for unrecorded files, to their paths.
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
		for _, wanted := range slices.Concat(e.originalPaths(s), e.chosenPaths(s)) {
			byPath[e.pathFor(wanted)] = s // for a file that had to be renamed, roleOf would not give this picture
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

// unmarked returns the picture's name for an original that got a mark, such as ~95eb28, because another
// copy had its plain name. The mark must fit the file's checksum. For any other file it returns "".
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
