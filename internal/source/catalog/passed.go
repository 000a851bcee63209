package catalog

import (
	"errors"
	"path"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

// PassedOver is a file that is neither delivered nor a problem. Its path is in the source.
type PassedOver = volume.PassedOver

// FileKind is why a file is passed over: a short noun, such as "video", whose plural ends in an added s.
type FileKind = foreign.Kind

// listPassedOver lists the files that were found to be no concern, but for those that original/ has.
func (b *builder) listPassedOver() {
	add := func(name string, kind FileKind) {
		b.passedOver = append(b.passedOver, PassedOver{Path: path.Join(b.sourcePath, b.shown(name)), Kind: kind})
	}
	for _, passed := range b.volume.PassedOver {
		if _, chosen := b.chosen(passed.Path); chosen && !b.falseShadows[passed.Path] {
			add(passed.Path, passed.Kind)
		}
	}
	for file, kind := range b.passed {
		if !b.kept[file] {
			add(file.Path, kind)
		}
	}
	slices.SortFunc(b.passedOver, func(a, b PassedOver) int { return strings.Compare(a.Path, b.Path) })
}

var errBeside = fault.New(fault.OtherFormat, "this picture lies beside the archive's disc, and is not read there").
	Advise("unpack the archive, and give the folder")

// addBeside accounts for a file that an archive holds beside its only disc.
func (b *builder) addBeside(file *volume.File) {
	_, err := readPicture(file)
	var kind FileKind
	switch {
	case err == nil:
		err = errBeside
	case errors.Is(err, decode.ErrNotImagePac):
		var head []byte
		if head, err = volume.ReadUpTo(file, 0, foreign.HeadSize); err == nil {
			kind, err = stray{File: file, key: folded(file.Path), head: head}.judge()
		}
	case !fault.IsTransient(err):
		kind, err = byNameOr(file.Path, err)
	}
	if err == nil {
		b.passed[file] = kind
	} else if problem := b.problem(file.Path, err); problem.IsTransient() {
		b.holdPlace(problem, unknownName, unknownName)
	}
}

var errOrphan = fault.New(fault.AbsentPicture, "the picture that this 64Base data belongs to is not beside it").
	Advise("unpack all parts of the disc into one folder, and give the picture in IMAGES the name of its folder in IPE")

// checkExtensions names each folder of 64Base files that no picture claims, and keeps its files.
func (b *builder) checkExtensions() {
	claimed := map[string]bool{}
	for _, key := range b.pictureKeys {
		if path.Base(path.Dir(key)) == "IMAGES" {
			claimed[extensionFolder(key)] = true
		}
	}
	named := map[string]bool{}
	for _, item := range b.byFold {
		folder := path.Dir(path.Dir(item.Path))
		original, chosen := b.chosen(item.Value.Path)
		if !chosen || !isExtensionFile(item.Path) || claimed[folder] || b.Incomplete {
			continue
		}
		b.keep(item.Value, original)
		if !extensionFile().MatchString(item.Path) { // it has been taken out of IPE
			folder = path.Dir(item.Path)
		}
		if !named[folder] {
			named[folder] = true
			b.problem(b.spelled(folder), errOrphan)
		}
	}
}

// isExtensionFile reports whether a folded path is that of a 64Base file, in its disc's IPE folder or out of it.
func isExtensionFile(key string) bool {
	return path.Base(path.Dir(key)) == "64BASE" && !volume.IsLitter(key) &&
		(extensionFile().MatchString(key) || foreign.PromiseOf(key) == foreign.A64Base)
}
