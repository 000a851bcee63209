package catalog

import (
	"errors"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

// PassedOver is a file that is neither delivered nor a problem, with its path in the source.
type PassedOver = volume.PassedOver

// FileKind is why a file is passed over: a short noun, such as "video", whose plural ends in an added s.
type FileKind = foreign.Kind

// listPassedOver lists the files that are plainly no pictures. It leaves out those that are kept as originals.
func (b *builder) listPassedOver() {
	add := func(name string, kind FileKind) {
		b.passedOver = append(b.passedOver, PassedOver{Path: b.pathInSource(name), Kind: kind})
	}
	for _, passed := range b.volume.PassedOver {
		if _, isChosen := b.chosen(passed.Path); isChosen && !b.isFalseShadow[passed.Path] {
			add(passed.Path, passed.Kind)
		}
	}
	for file, kind := range b.passedOverAs {
		if !b.isOriginal[file] {
			add(file.Path, kind)
		}
	}
	slices.SortFunc(b.passedOver, func(a, b PassedOver) int { return strings.Compare(a.Path, b.Path) })
}

var errBeside = fault.New(fault.OtherFormat, "this picture lies beside the archive's disc, and is not read there").
	Advise("unpack the archive, and give the folder")

// addBeside accounts for a file that an archive holds beside its only disc. Such an archive is
// taken to be that disc, so the file has no path in the mount: it is either passed over or a problem.
func (b *builder) addBeside(file *volume.File) {
	kind, err := judgeBeside(file)
	if err == nil {
		b.passedOverAs[file] = kind
	} else if problem := b.addProblem(file.Path, err); problem.IsTransient() {
		b.addUnread(problem, unknownName, unknownName)
	}
}

func judgeBeside(file *volume.File) (FileKind, error) {
	switch _, err := readPicture(file); {
	case err == nil:
		return "", errBeside
	case errors.Is(err, decode.ErrNotImagePac):
		unknown, err := readUnknownFile(file)
		if err != nil {
			return "", err
		}
		return unknown.judge()
	case fault.IsTransient(err):
		return "", err
	default:
		return kindByNameOr(file.Path, err)
	}
}
