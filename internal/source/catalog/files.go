package catalog

import (
	"cmp"
	"errors"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

// addFile accounts for one file: it becomes a picture, a problem or a file that is passed over.
// Every file of a disc is kept as an original too.
func (b *builder) addFile(file *volume.File, original string) {
	key, isOnlyFile := keyOf(file.Path), file.Path == b.volume.Chosen
	if _, isInDisc := b.withinDisc(key); isInDisc || b.Info.Container != volume.Folder {
		b.addOriginal(file, original)
	}
	if !isOnlyFile && b.isAuxiliary(key) {
		b.addAuxiliary(file, key)
		return
	}
	switch p, kind, err := b.examine(file, key); {
	case p != nil:
		b.addOriginal(file, original)
		b.addPicture(p, key, original)
	case isOnlyFile && errors.Is(err, errUnknownKind): // Open fails, and whyNoPictures gives a better reason
	case err != nil && mayBePicture(key, err):
		b.addLostPicture(file, key, original, err)
	case err != nil:
		b.addProblem(file.Path, err)
	case b.isDisc() && nestedImage().MatchString(key):
		b.addNested(file)
	default:
		b.checkSectorsPresent(file)
		b.passedOverAs[file] = kind
	}
}

// isAuxiliary reports whether a file is, by where it lies, a disc's own file or a part of a picture's 64Base.
// Such a file is not examined.
func (b *builder) isAuxiliary(key string) bool {
	return b.isSystemFile(key) || isExtensionFile(key) && path.Ext(key) != ".PCD"
}

func (b *builder) addAuxiliary(file *volume.File, key string) {
	b.checkSectorsPresent(file)
	if looksLeftBehind := path.Ext(key) == ".PCD" && !b.isOriginal[file]; looksLeftBehind {
		b.addProblem(file.Path, fault.New(fault.OtherContent, "this is one of a disc's own files, not a picture of yours"))
		return
	}
	b.passedOverAs[file] = foreign.OfDisc
}

// examine reads the start of a file. It returns the picture that the file is, or else the
// kind as which it is passed over, or else its problem.
func (b *builder) examine(file *volume.File, key string) (*Picture, FileKind, error) {
	p, err := b.readPictureWithRights(file, key)
	if err == nil {
		return p, "", nil
	}
	if errors.Is(err, decode.ErrNotImagePac) {
		var unknown unknownFile
		if unknown, err = readUnknownFile(file); err == nil {
			unknown.mayBeDiscsOwn = b.mayBeDiscsOwn(file, key)
			kind, err := unknown.judge()
			return nil, kind, err
		}
	}
	kind, err := b.judgeUnreadable(file, key, err)
	return nil, kind, err
}

// judgeUnreadable judges by its name a file whose start cannot be read because of err. The name excuses neither
// the one file that the user asked for, nor a failing disk or connection, which must be known in any case.
func (b *builder) judgeUnreadable(file *volume.File, key string, err error) (FileKind, error) {
	switch {
	case file.Path == b.volume.Chosen, fault.CauseOf(err) == fault.ReadFailure:
		return "", err
	case volume.IsLitter(file.Path):
		return foreign.Litter, nil
	case b.isDisc() && !volume.CouldHoldPictures(key):
		return foreign.OfDisc, nil
	}
	return kindByNameOr(file.Path, err)
}

// mayBePicture reports whether a file that has the problem err is a picture, or may turn out to be one.
func mayBePicture(key string, err error) bool {
	isDamaged := slices.Contains([]fault.Cause{fault.LostHeader, fault.CorruptData, fault.BadSector}, fault.CauseOf(err))
	return isDamaged || errors.Is(err, decode.ErrCutShort) || fault.IsTransient(err) ||
		foreign.PromiseOf(key) == foreign.APicture
}

// checkSectorsPresent reports a file of a disc whose sectors are not all in the disc image.
func (b *builder) checkSectorsPresent(file *volume.File) {
	if file.Sectors == nil {
		return
	}
	if err := file.Sectors.Absent(); err != nil {
		b.addProblem(file.Path, err)
	}
}

// readPictureWithRights reads a picture's header, and the rights text that the header refers to.
func (b *builder) readPictureWithRights(file *volume.File, key string) (*Picture, error) {
	if earlier := b.earlierPictures[file]; earlier != nil {
		return new(*earlier), nil // a copy, since the previous catalog may still be in use
	}
	p, err := readPicture(file)
	if err != nil {
		return nil, err
	}
	p.Path, p.head, p.disc = b.pathInSource(file.Path), b.head, b.disc
	if p.Header.RightsFile != "" || p.Header.Restricted {
		// The text goes into the tags of the picture's files, whose bytes must not depend on a passing failure.
		if p.Rights, err = b.rightsText(path.Dir(path.Dir(key)), p.Header.RightsFile); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// addPicture joins a picture with its 64Base files, reports what its header shows to be wrong, and asks for its name.
func (b *builder) addPicture(p *Picture, key, original string) {
	name := p.File.Path
	b.pictureCount++
	b.picturesByKey[key] = append(b.picturesByKey[key], p)
	b.allPictureKeys = append(b.allPictureKeys, key)
	b.attachExtension(p, key)
	if err := cmp.Or(p.Suspect(p.Best), p.checkJoined()); err != nil {
		b.addProblem(name, err)
	}
	b.nameRequests = append(b.nameRequests, pathRequest{
		wanted:              wantedName(name, original),
		source:              b.shown(name),
		member:              Member{Picture: p},
		assigned:            &p.Name,
		isNamedAsSystemFile: b.isNamedAsSystemFile(key),
	})
}

// addLostPicture reports a file that may be a picture, and whose header cannot be read because of err.
func (b *builder) addLostPicture(file *volume.File, key, original string, err error) {
	problem := b.addProblem(file.Path, err)
	if problem.Harmless {
		return
	}
	b.allPictureKeys = append(b.allPictureKeys, key)
	b.lostPictures = append(b.lostPictures, lostPicture{file, key, original})
	if problem.IsTransient() {
		b.addUnread(problem, file.Path, original)
	} else {
		b.addOriginal(file, original) // what is left of it may be the only copy
	}
}
