package catalog

import (
	"bytes"
	"cmp"
	"errors"
	"path"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// smallestPart reaches the end of Base/16. A file of fewer bytes has no room for a picture at any size.
const smallestPart = 23 * sector.DataSize

// stray is a file that has no picture's signature, and was not recognised as a disc or an archive.
type stray struct {
	*volume.File
	key  string // its folded path
	head []byte
	// ofDisc means that it lies where a disc has files of its own, in any format.
	ofDisc bool
}

// judge returns why the file is passed over, or else its problem.
func (s stray) judge() (foreign.Kind, error) {
	if volume.IsLitter(s.Path) {
		return foreign.Litter, nil
	}
	if name := foreign.StandsFor(s.Path); name != "" && s.Size < smallestPart {
		return byNameOr(name, fault.New(fault.AbsentFile, "this only stands for %s, which is in the cloud", name).
			Advise("download it, and try again"))
	}
	if format := foreign.UnreadPhotograph(s.Path, s.head); format != "" {
		return "", fault.New(fault.OtherFormat, "this is a %s photograph, which is not read", format).
			Advise("keep it, and convert it with ImageMagick or XnView")
	}
	kind, err := s.identify()
	if err == nil {
		err = s.findPacked(kind)
	}
	return kind, err
}

// identify goes by the file's start, its name and its size.
func (s stray) identify() (foreign.Kind, error) {
	content, promise := foreign.OfContent(s.head), foreign.PromiseOf(s.key)
	switch {
	case s.startsLikePicture():
		return "", errLostHeader
	case promise == foreign.APicture:
		return "", s.whyNoPicture(content)
	case s.breaks(promise, content):
		return "", s.brokenPromise(promise, content)
	case content != "":
		return content, nil
	case isPICT(s.head) && !bytes.Contains(s.head, []byte("kpcd")):
		return foreign.Picture, nil
	case s.Size < smallestPart:
		return cmp.Or(foreign.OfName(s.Path), foreign.Small), nil
	}
	return s.lookInto()
}

// byNameOr judges a file that cannot be looked into: it is what its name says, or else it has the problem.
func byNameOr(name string, problem error) (foreign.Kind, error) {
	if kind := foreign.OfName(name); kind != "" {
		return kind, nil
	}
	return "", problem
}

// startsLikePicture looks for the attribute sector that comes before the header.
func (s stray) startsLikePicture() bool {
	head := s.head
	return len(head) > 40 && bytes.Count(head[:32], []byte{0xFF}) == 32 && head[32] != 0xFF &&
		bytes.Equal(head[32:35], head[33:36]) && s.Size >= smallestPicture
}

var errLostHeader = fault.New(fault.LostHeader, "should be a picture but has no Photo CD signature")

// whyNoPicture returns the verdict on a file that is named as a picture.
func (s stray) whyNoPicture(content foreign.Kind) error {
	isDiscsPicture := kodakName().MatchString(path.Base(s.key)) && path.Base(path.Dir(s.key)) == "IMAGES"
	isFailedDownload := content == foreign.WebPage
	switch {
	case content == "" || isFailedDownload || isDiscsPicture:
	case content == foreign.PointCloud || content == foreign.OfDisc: // these have the extension by right
		return fault.New(fault.OtherContent, "this is %s, not a Photo CD picture", described(content, s.head))
	default:
		return fault.New(fault.OtherFormat, "this is %s, not a Photo CD picture", described(content, s.head)).
			Advise("copy the picture again from its disc; if this was never one, rename it")
	}
	switch {
	case s.Size == 0:
		return fault.New(fault.FileCutShort, "should be a picture but is empty")
	case s.Size < minPicture:
		return fault.New(fault.FileCutShort, "should be a picture but has only %d bytes", s.Size)
	}
	return errLostHeader
}

const overviewSignature = "PCD_OPA"

// described returns a kind as a sentence has it.
func described(kind foreign.Kind, head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte(overviewSignature)):
		return "a disc's overview of thumbnails"
	case bytes.HasPrefix(head, []byte(volume.TopFolder)):
		return "a disc's list of pictures"
	case kind == foreign.Picture:
		return "a picture in another format"
	case kind == foreign.Audio:
		return "an audio file"
	}
	return "a " + string(kind)
}

// breaks reports whether the file is held to what its name promises.
func (s stray) breaks(promise foreign.Promise, content foreign.Kind) bool {
	if promise == foreign.ATrack {
		return !s.ofDisc && (s.Size == 0 || content == foreign.WebPage)
	}
	return promise != "" && !s.ofDisc
}

func (s stray) brokenPromise(promise foreign.Promise, content foreign.Kind) error {
	switch {
	case s.Size == 0:
		return fault.New(fault.FileCutShort, "should be %s but is empty", promise)
	case promise == foreign.A64Base:
		return errOrphan
	case content != "":
		return fault.New(fault.AbsentFile, "should be %s but is %s", promise, described(content, s.head)).
			Advise("copy or download the file again")
	}
	return fault.New(fault.OtherFormat, "should be %s but is in no format that is read", promise).Advise(adviceOnUnknown)
}

const adviceOnUnknown = "keep it; if it holds pictures, unpack or convert it, or copy it again"

var (
	errUnknown = fault.New(fault.OtherFormat, "this file is of an unknown kind, and large enough to hold a picture").
			Advise(adviceOnUnknown + "; if not, move it out of the source")
	errLostStart = fault.New(fault.LostDirectory, "this is a raw disc image whose start is lost").
			Advise("rip the disc again, or give this file as the source of export or mount with --salvage")
)

// lookInto judges a large file whose start says nothing.
func (s stray) lookInto() (foreign.Kind, error) {
	named := foreign.OfName(s.Path)
	// These never have a signature, and a collection has many. To look further into an archive's member is to unpack it.
	isSpared := named == foreign.ByProduct || named == foreign.Planes || s.Confirm != nil
	if !isSpared && s.Size >= smallestPicture {
		if err := findRemains(s.File); err != nil {
			return "", err
		}
	}
	switch {
	case named != "":
		return named, nil
	case s.ofDisc:
		return foreign.OfDisc, nil
	}
	return "", errUnknown
}

// findRemains returns the problem of a file that has what is left of a picture or a raw image, or nil.
func findRemains(file *volume.File) error {
	switch _, err := rebuiltHeader(file); {
	case err == nil:
		return errLostHeader
	case fault.IsTransient(err):
		return err
	}
	switch isRaw, err := container.HasRawSectors(file); {
	case isRaw:
		return errLostStart
	case fault.IsTransient(err):
		return err
	}
	return nil
}

// examine returns the picture that a file is, or why it is passed over, or its problem.
func (b *builder) examine(file *volume.File, key string) (*Picture, foreign.Kind, error) {
	p, err := b.picture(file, key)
	if errors.Is(err, decode.ErrNotImagePac) {
		var head []byte
		if head, err = volume.ReadUpTo(file, 0, foreign.HeadSize); err == nil {
			kind, err := stray{file, key, head, b.mayBeDiscsOwn(file, key)}.judge()
			return nil, kind, err
		}
	}
	// What cannot be looked into is judged by its name, unless the failure could hide anything.
	switch {
	case err == nil, file.Path == b.volume.Chosen, fault.CauseOf(err) == fault.ReadFailure:
		return p, "", err
	case volume.IsLitter(file.Path):
		return nil, foreign.Litter, nil
	case b.isDisc() && !volume.CouldHoldPictures(key):
		return nil, foreign.OfDisc, nil
	}
	kind, err := byNameOr(file.Path, err)
	return nil, kind, err
}

// mayBeDiscsOwn reports whether a file is on a disc, or where a copy of a whole disc has its software and data.
// People put their own files among a copy's pictures and beside its PHOTO_CD, so a large one there is not excused.
func (b *builder) mayBeDiscsOwn(file *volume.File, key string) bool {
	_, isCopy := b.byFold.Find(volume.TopFolder + "/INFO.PCD")
	dir := path.Dir(key)
	switch {
	case b.isDisc():
		return true
	case !isCopy, strings.HasSuffix(dir, "IMAGES"):
		return false
	}
	promise := foreign.PromiseOf(key)
	return (promise == "" || promise == foreign.ATrack) && (dir != "." || file.Size < smallestPicture)
}
