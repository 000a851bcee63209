package catalog

import (
	"bytes"
	"cmp"
	"fmt"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// Pictures can be packed in a file that is not opened as a source, such as a document, a mail or a program.
// The checks here report such a file as a problem, so that it is not left behind. They add nothing to the catalog.

const (
	// maxSearched is how much of a program or a mail is searched.
	maxSearched = 16 << 20
	// maxSearchedAfterPicture is how far past the end of a picture another is looked for.
	maxSearchedAfterPicture = 1 << 20
	// maxUnpackedDocument is the largest document in an archive that is unpacked to read its own directory.
	maxUnpackedDocument = 8 << 20
)

var (
	errPacked = fault.New(fault.OtherFormat, "this file has an archive in it that may hold pictures, and is not read").
			Advise("unpack it with `7z x`, and use what is inside")
	errAttached = fault.New(fault.OtherFormat, "this mail has an attachment that may hold pictures, and is not read").
			Advise("save the attachment with a mail program")
	errNested = fault.New(fault.OtherFormat, "this image or archive is inside another, and is not looked into").
			Advise("export the source, and give the copy in original/ as a source")
	errFalseShadow = fault.New(fault.OtherFormat,
		"this is a picture, a disc or an archive, under a name that systems keep for their own files").
		Advise("move or rename it")
)

var (
	// nestedImage matches the keys of disc images and archives. On a disc they are kept as originals, and not opened.
	nestedImage = text.Pattern(`\.(ISO|CUE|CCD|MDS|NRG|CHD|DMG|ZIP|7Z|RAR)$`)
	mailName    = text.Pattern(`\.(EML|EMLX|MBOX|MBX|MHT)$`)
	// attachedPicture matches the line of a mail that names an attachment, in MIME or uuencoded, if that is
	// named like a picture, a disc image or an archive.
	attachedPicture = text.Pattern(
		`(name\*?=|\nbegin \d+ )[^\r\n]*(\.(?i:pcd|iso|bin|img|nrg|mdf|chd|dmg|zip|7z|rar|sit|hqx)\b|IMG\d{4}["\r\n;])`)
)

// checkPacked looks for pictures inside a file that would be passed over as kind.
// It returns the file's problem if there are signs of any, or a transient failure to read it, or nil.
func (u unknownFile) checkPacked(kind FileKind) error {
	if isNestedOnDisc := u.Sectors != nil && nestedImage().MatchString(u.key); isNestedOnDisc {
		return nil // addNested has a stricter test
	}
	isCheapToOpen := !u.isInArchive() || u.Size <= maxUnpackedDocument
	if format := archive.KindOfStart(u.start); format != "" && isCheapToOpen {
		return checkMembers(u.File, format, isPictureOrDisc)
	}
	switch {
	case u.isInArchive(), u.mayBeDiscsOwn, u.Size < endOfBase16, isBulkData(kind):
		return nil
	case kind == foreign.Program:
		return u.search(archive.HasStart, errPacked)
	case mailName().MatchString(u.key):
		return u.search(attachedPicture().Match, errAttached)
	}
	if hasZipAppended, err := archive.EndsAsZip(u.File); !hasZipAppended {
		return ifTransient(err)
	}
	return checkMembers(u.File, archive.ZIP, isPictureOrDisc)
}

// search passes the file's first maxSearched bytes to matches, in overlapping pieces.
// It returns problem if one matches, or a transient failure to read, or nil.
func (u unknownFile) search(matches func([]byte) bool, problem error) error {
	const pieceSize, overlap = 1 << 20, 1024
	for at := int64(0); at < min(u.Size, maxSearched); at += pieceSize {
		piece, err := volume.ReadUpTo(u.File, at, int(min(pieceSize+overlap, u.Size-at)))
		if matches(piece) {
			return problem
		}
		if err != nil {
			return ifTransient(err)
		}
	}
	return nil
}

// memberTest reports whether a member of an archive is suspected of holding pictures. The start
// is its first bytes. It is empty if the member is too small for a picture, or is in a 7z, where it is slow to get.
type memberTest func(member *volume.File, start []byte) bool

// checkMembers lists the archive in file. It returns errPacked if a member is suspect,
// or a transient failure to read, or nil.
func checkMembers(file *volume.File, format archive.Kind, isSuspect memberTest) error {
	unpacker := archive.NewUnpacker(volume.Options{})
	defer unpacker.Close()
	members, err := unpacker.Members(&archive.Archive{Kind: format, Parts: []*volume.File{file}})
	switch {
	case fault.IsTransient(err):
		return err
	case err != nil && file.Size >= endOfBase16:
		return errPacked // it cannot be listed, so nothing shows that it has no pictures
	}
	for _, member := range members {
		var start []byte
		if format == archive.ZIP && member.Size >= endOfBase16 {
			if start, err = volume.ReadUpTo(member, 0, foreign.HeadSize); fault.IsTransient(err) {
				return err
			}
		}
		if !volume.IsShadow(member.Path) && isSuspect(member, start) {
			return errPacked
		}
	}
	return nil
}

// isPictureOrDisc is the memberTest for the parts of a document. Those may be
// in any format, so a part is suspect only if its name or its signature gives it away.
func isPictureOrDisc(member *volume.File, start []byte) bool {
	promise := foreign.PromiseOf(member.Path)
	hasSignature := bytes.HasPrefix(start[min(len(start), decode.SignatureOffset):], []byte(decode.Signature))
	return promise == foreign.APicture || promise == foreign.ADisc || hasSignature
}

// mayHoldPictures is the memberTest for an archive on a disc. A member is suspect unless it is plainly something else.
func mayHoldPictures(member *volume.File, start []byte) bool {
	isKnownKind := foreign.OfContent(start) != "" || foreign.OfName(member.Path) != ""
	isLargeAndUnknown := member.Size >= endOfBase16 && !isKnownKind
	return isPictureOrDisc(member, start) || foreign.PromiseOf(member.Path) == foreign.AnArchive || isLargeAndUnknown
}

// addNested reports a disc image or an archive that lies on a disc. The problem is harmless for an archive
// whose members are plainly no pictures, and for a sheet, which only describes another file.
func (b *builder) addNested(file *volume.File) {
	start, err := volume.ReadUpTo(file, 0, foreign.HeadSize)
	format := archive.KindOfStart(start)
	isArchive := format != ""
	isSheet := file.Size < endOfBase16 && slices.Contains([]string{".CUE", ".CCD", ".MDS"}, path.Ext(keyOf(file.Path)))
	if err == nil && isArchive {
		err = checkMembers(file, format, mayHoldPictures)
	}
	problem := fault.Report(b.pathInSource(file.Path), cmp.Or(ifTransient(err), error(errNested)))
	problem.Harmless = err == nil && (isArchive || isSheet)
	b.Problems = append(b.Problems, problem)
}

// checkShadow looks into a file that is named like a resource fork or a thumbnail (see volume.IsShadow).
// It reports the file if it is in fact a picture, a disc image or an archive, or if reading it fails.
func (b *builder) checkShadow(file *volume.File) {
	if _, isChosen := b.chosen(file.Path); !isChosen {
		return
	}
	_, err := readPicture(file)
	switch {
	case err == nil || isContainerByContent(file):
		err = errFalseShadow
	case fault.CauseOf(err) != fault.ReadFailure:
		return
	}
	b.isFalseShadow[file.Path] = true
	b.addProblem(file.Path, err)
}

// isContainerByContent reports whether a file is a disc image or an archive. It ignores the file's name,
// since a shadow is named after the file that it describes.
func isContainerByContent(file *volume.File) bool {
	nameless := *file
	nameless.Path = "shadow"
	noSiblings := func(string) *volume.File { return nil }
	return container.Recognise(&nameless, noSiblings, nil) != nil
}

// checkJoined returns the problem of a file in which a second picture follows p, or a transient failure to read,
// or nil. It reads nothing unless the file has room for another picture after the end that its header gives.
func (p *Picture) checkJoined() error {
	size := p.Header.FileSize(p.Header.Highest)
	end := p.start + size
	if isEndKnown := size > 0 && !p.Header.Interleaved; !isEndKnown || p.File.Size-end < endOfBase16 {
		return nil
	}
	rest, err := volume.ReadUpTo(p.File, end, maxSearchedAfterPicture)
	at := bytes.Index(rest, []byte(decode.Signature))
	if at < 0 {
		return ifTransient(err)
	}
	start := end + int64(at) - decode.SignatureOffset
	return fault.New(fault.OtherFormat, "another picture follows this one in the file, and is not read").
		Advise(fmt.Sprintf("copy it to a file of its own, as with `tail -c +%d`", start+1))
}
