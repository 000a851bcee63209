package host

import (
	"path"
	"strings"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// candidate is a file and what it turned out to be.
type candidate struct {
	file  *volume.File
	image *container.DiscImage // nil for a plain file
	err   error                // why it could not be examined
}

// recogniser returns the disc image or archive that a file is, or nil.
type recogniser func(*volume.File) (*container.DiscImage, error)

// sortOutFiles adds each collected file to the volume as a disc, a plain file or a problem. The tracks that a sheet
// lists and the later parts of an archive are not added, since they belong to that disc.
func (s *scanner) sortOutFiles(recognise recogniser) {
	candidates := s.recogniseAll(recognise)
	isPartOfAnother, sheets := groupParts(candidates)
	var archives []int // indexes into s.volume.Discs
	for _, c := range candidates {
		name := c.file.Path
		switch sheet := sheets[dumpName(name)]; {
		case isPartOfAnother[name]:
		case sheet != "" && byProduct().MatchString(name):
			s.addProblem(fault.Report(name, fault.New(fault.OtherContent, "this is another form of %s", sheet)))
		case c.err != nil:
			s.report(name, c.err)
		case c.image == nil:
			c.file.Path = s.relative(name)
			s.volume.Add(c.file)
		case c.image.Unread != nil && volume.IsLitter(s.relative(name)):
			s.passOver(name, foreign.Litter)
		case c.image.Unread != nil:
			s.addProblem(fault.Report(name, c.image.Unread))
		default:
			if c.image.Archive != nil {
				archives = append(archives, len(s.volume.Discs))
			}
			s.volume.Discs = append(s.volume.Discs, s.discOf(c))
		}
	}
	nameArchives(s.volume, archives)
}

func (s *scanner) recogniseAll(recognise recogniser) []candidate {
	candidates := make([]candidate, len(s.found))
	for i, file := range s.found {
		c := candidate{file: file}
		if !standardDiscFile().MatchString(file.Path) {
			c.image, c.err = recognise(file)
		}
		candidates[i] = c
	}
	return candidates
}

// groupParts returns the set of paths that belong to another file's disc or archive, and the name of each sheet or
// leading part by its dumpName.
func groupParts(candidates []candidate) (isPartOfAnother map[string]bool, sheets map[string]string) {
	isPartOfAnother, sheets = map[string]bool{}, map[string]string{}
	for _, c := range candidates {
		if c.image == nil || len(c.image.Uses) == 0 {
			continue
		}
		if isSecondSheet := c.image.Archive == nil && isPartOfAnother[c.image.Uses[0].Path]; isSecondSheet {
			isPartOfAnother[c.file.Path] = true // as when a dump has both a .ccd and a .cue
		}
		for _, used := range c.image.Uses {
			isPartOfAnother[used.Path] = true
		}
		sheets[dumpName(c.file.Path)] = path.Base(c.file.Path)
	}
	return isPartOfAnother, sheets
}

// discOf returns the entry for a disc image or an archive, which is opened when it is needed.
func (s *scanner) discOf(c candidate) volume.Disc {
	f := s.folder // so that the entry does not keep the whole scanner in memory
	open := func() (*volume.Volume, error) { return f.openImage(c.file, c.image) }
	d := volume.Disc{Path: s.relative(c.file.Path), IsImage: true, Open: open}
	if packed := c.image.Archive; packed != nil {
		d.Path, d.IsSlow = s.relative(packed.Path), packed.Size() > largeArchive
	}
	return d
}

// standardDiscFile matches the paths of the files that every Photo CD has. They are not read to see whether they are
// disc images or archives, because in a drive each would cost a seek.
var standardDiscFile = text.Pattern(
	`(?i)(^|/)PHOTO_CD/(IMAGES/IMG\d{4}|INFO|OVERVIEW|STARTUP)\.PCD(;1)?$|^CDI/[^/]*\.(PCD|RTF|CDI)(;1)?$`,
)

// byProduct matches what DiscImageCreator and redumper leave beside a disc's
// sheet: the scrambled sectors, and the lead-in and lead-out as tracks.
var byProduct = text.Pattern(
	`(?i)(\.scm|\.scram|\(Track (0+|AA)\)[^/]*\.(bin|img)|\((Lead-(in|out)|Pregap|Subs [a-z]+)\)[^/]*\.bin)$`,
)

var dumpSuffix = text.Pattern(`(?i)( ?\((Track|Session|Lead|Pregap|Subs)[^/]*)?(\.[^./]*)$`)

// dumpName returns the part of a name that all the files of one dump share: "Disc (Track 2).bin" and "disc.cue" give
// the same result.
func dumpName(name string) string { return volume.Fold(dumpSuffix().ReplaceAllString(name, "")) }

// nameArchives sets IsImage for the archives, which are given as indexes into v.Discs. A disc with IsImage is shown
// without its extension. An archive keeps its extension if a folder, a picture or another disc would be shown under the
// same name, so that it never takes that name away.
func nameArchives(v *volume.Volume, archives []int) {
	if len(archives) == 0 {
		return
	}
	stem := func(name string) string { return volume.Fold(strings.TrimSuffix(name, path.Ext(name))) }
	filesByStem, isFolder := map[string]int{}, map[string]bool{}
	note := func(name string) {
		if volume.CouldHoldPictures(name) {
			filesByStem[stem(name)]++
		}
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			isFolder[volume.Fold(dir)] = true
		}
	}
	for _, item := range v.Files {
		note(item.Path)
	}
	for _, d := range v.Discs {
		note(d.Path)
	}
	for _, i := range archives {
		name := stem(v.Discs[i].Path)
		v.Discs[i].IsImage = filesByStem[name] <= 1 && !isFolder[name]
	}
}
