package catalog

import (
	"bytes"
	"cmp"
	"path"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

const (
	overviewSignature = "PCD_OPA"
	adviceOnUnknown   = "keep it; if it holds pictures, unpack or convert it, or copy it again"
)

var (
	errLostHeader = fault.New(fault.LostHeader, "should be a picture but has no Photo CD signature")
	errLostStart  = fault.New(fault.LostDirectory, "this is a raw disc image whose start is lost").
			Advise("rip the disc again, or give this file as the source of export or mount with --salvage")
	errUnknownKind = fault.New(fault.OtherFormat, "this file is of an unknown kind, and large enough to hold a picture").
			Advise(adviceOnUnknown + "; if not, move it out of the source")
)

// unknownFile is a file that has no picture's signature, and was not recognised as a disc image or an archive.
// It may be of no concern, or be what is left of one of those.
type unknownFile struct {
	*volume.File
	key   string
	start []byte // its first foreign.HeadSize bytes
	// mayBeDiscsOwn means that it lies where a disc has software and data of its own, which can be in any format.
	mayBeDiscsOwn bool
}

func readUnknownFile(file *volume.File) (unknownFile, error) {
	start, err := volume.ReadUpTo(file, 0, foreign.HeadSize)
	return unknownFile{File: file, key: keyOf(file.Path), start: start}, err
}

// isInArchive reports whether the file is a member of an archive, where reading past its start means unpacking it.
func (u unknownFile) isInArchive() bool { return u.Confirm != nil }

// judge returns the kind as which the file is passed over, or else its problem.
func (u unknownFile) judge() (FileKind, error) {
	if volume.IsLitter(u.Path) {
		return foreign.Litter, nil
	}
	if name := foreign.StandsFor(u.Path); name != "" && u.Size < endOfBase16 {
		return kindByNameOr(name, fault.New(fault.AbsentFile, "this only stands for %s, which is in the cloud", name).
			Advise("download it, and try again"))
	}
	if format := foreign.UnreadPhotograph(u.Path, u.start); format != "" {
		return "", fault.New(fault.OtherFormat, "this is a %s photograph, which is not read", format).
			Advise("keep it, and convert it with ImageMagick or XnView")
	}
	kind, err := u.identify()
	if err != nil {
		return "", err
	}
	return kind, u.checkPacked(kind)
}

// kindByNameOr judges a file whose content cannot be had. It returns the kind that the name gives, or else problem.
func kindByNameOr(name string, problem error) (FileKind, error) {
	if kind := foreign.OfName(name); kind != "" {
		return kind, nil
	}
	return "", problem
}

// identify returns the file's kind or its problem, going by its first bytes, its name and its size.
func (u unknownFile) identify() (FileKind, error) {
	content, promise := foreign.OfContent(u.start), foreign.PromiseOf(u.key)
	switch {
	case u.startsWithAttributeSector() && u.Size >= endOfBase:
		return "", errLostHeader
	case promise == foreign.APicture:
		return "", u.whyNotAPicture(content)
	case u.isHeldTo(promise, content):
		return "", u.whyNotAsPromised(promise, content)
	case content != "":
		return content, nil
	case isPICT(u.start) && !bytes.Contains(u.start, []byte(photoCDCodec)):
		return foreign.Picture, nil
	case u.Size < endOfBase16:
		return cmp.Or(foreign.OfName(u.Path), foreign.Small), nil
	}
	return u.identifyLarge()
}

// startsWithAttributeSector reports whether the file starts as an Image Pac does, in the
// sector before its header: with 32 bytes of 0xFF, and then bytes that are each written four times.
func (u unknownFile) startsWithAttributeSector() bool {
	const leadIn = 32
	b := u.start
	return len(b) >= leadIn+4 && bytes.Count(b[:leadIn], []byte{0xFF}) == leadIn &&
		b[leadIn] != 0xFF && bytes.Count(b[leadIn:leadIn+4], b[leadIn:leadIn+1]) == 4
}

// whyNotAPicture returns the problem of a file that is named *.pcd. The content is what its first bytes suggest.
func (u unknownFile) whyNotAPicture(content FileKind) error {
	isWhereDiscHasPicture := kodakName().MatchString(path.Base(u.key)) && isInImages(u.key)
	isFailedDownload := content == foreign.WebPage
	if isSomethingElse := content != "" && !isFailedDownload && !isWhereDiscHasPicture; isSomethingElse {
		const message = "this is %s, not a Photo CD picture"
		if isRightlyNamed := content == foreign.PointCloud || content == foreign.OfDisc; isRightlyNamed {
			return fault.New(fault.OtherContent, message, u.describe(content))
		}
		return fault.New(fault.OtherFormat, message, u.describe(content)).
			Advise("copy the picture again from its disc; if this was never one, rename it")
	}
	switch {
	case u.Size == 0:
		return fault.New(fault.FileCutShort, "should be a picture but is empty")
	case u.Size < endOfHeader:
		return fault.New(fault.FileCutShort, "should be a picture but has only %d bytes", u.Size)
	}
	return errLostHeader
}

// describe returns what the file is, in words that can follow "this is".
func (u unknownFile) describe(content FileKind) string {
	switch {
	case bytes.HasPrefix(u.start, []byte(overviewSignature)):
		return "a disc's overview of thumbnails"
	case bytes.HasPrefix(u.start, []byte(volume.TopFolder)):
		return "a disc's list of pictures"
	case content == foreign.Picture:
		return "a picture in another format"
	case content == foreign.Audio:
		return "an audio file"
	}
	return "a " + string(content)
}

// isHeldTo reports whether it is a problem that the file is not what its name promises. Many files
// other than tracks are called *.bin or *.img, so those are a problem only if they look like a failed download.
func (u unknownFile) isHeldTo(promise foreign.Promise, content FileKind) bool {
	switch {
	case promise == "" || u.mayBeDiscsOwn:
		return false
	case promise == foreign.ATrack:
		return u.Size == 0 || content == foreign.WebPage
	}
	return true
}

// whyNotAsPromised returns the problem of a file that is named as a disc image, an archive or a 64Base file.
func (u unknownFile) whyNotAsPromised(promise foreign.Promise, content FileKind) error {
	switch {
	case u.Size == 0:
		return fault.New(fault.FileCutShort, "should be %s but is empty", promise)
	case promise == foreign.A64Base:
		return errOrphanExtension
	case content != "":
		return fault.New(fault.AbsentFile, "should be %s but is %s", promise, u.describe(content)).
			Advise("copy or download the file again")
	}
	return fault.New(fault.OtherFormat, "should be %s but is in no format that is read", promise).Advise(adviceOnUnknown)
}

// identifyLarge is identify for a file that has room for a picture, and whose first bytes say nothing.
func (u unknownFile) identifyLarge() (FileKind, error) {
	named := foreign.OfName(u.Path)
	if isWorthSearching := u.Size >= endOfBase && !u.isInArchive() && !isBulkData(named); isWorthSearching {
		if err := checkRemains(u.File); err != nil {
			return "", err
		}
	}
	switch {
	case named != "":
		return named, nil
	case u.mayBeDiscsOwn:
		return foreign.OfDisc, nil
	}
	return "", errUnknownKind
}

// isBulkData reports whether files of a kind are not searched for pictures:
// they never have a signature to know them by, and a collection has many large ones.
func isBulkData(kind FileKind) bool { return kind == foreign.ByProduct || kind == foreign.Planes }

// checkRemains returns the problem of a file that holds what is left of a picture or of a raw disc image,
// or a transient failure to find that out, or nil.
func checkRemains(file *volume.File) error {
	_, err := rebuildHeader(file)
	if err == nil {
		return errLostHeader
	}
	if fault.IsTransient(err) {
		return err
	}
	isRaw, err := container.HasRawSectors(file)
	if isRaw {
		return errLostStart
	}
	return ifTransient(err)
}

// ifTransient returns err if it is a transient failure to read, and otherwise nil.
func ifTransient(err error) error {
	if fault.IsTransient(err) {
		return err
	}
	return nil
}
