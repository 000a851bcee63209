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

// Pictures may be packed in a file that is not opened as a source. Such a file is named, and adds nothing to the tree.

const (
	// searchLimit is how much of a program or a mail is searched.
	searchLimit = 16 << 20
	// joinedSearch is how far past the end of a picture another is looked for.
	joinedSearch = 1 << 20
	// largestPackedDocument is the largest document in an archive that is unpacked for its directory.
	largestPackedDocument = 8 << 20
)

var (
	errPacked = fault.New(fault.OtherFormat, "this file has an archive in it that may hold pictures, and is not read").
			Advise("unpack it with `7z x`, and use what is inside")
	errAttached = fault.New(fault.OtherFormat, "this mail has a picture attached, which is not read there").
			Advise("save the attachment with a mail program")
	errNested = fault.New(fault.OtherFormat, "this image or archive is inside another, and is not looked into").
			Advise("export the source, and give the copy in original/ as a source")
	errFalseShadow = fault.New(fault.OtherFormat,
		"this is a picture, a disc or an archive, under a name that systems keep for their own files").
		Advise("move or rename it")
)

var (
	// nestedImage matches disc images and archives. On a disc they are kept, and not opened.
	nestedImage = text.Pattern(`\.(ISO|CUE|CCD|MDS|NRG|CHD|DMG|ZIP|7Z|RAR)$`)
	mailName    = text.Pattern(`\.(EML|EMLX|MBOX|MBX|MHT)$`)
	attachment  = text.Pattern(`name\*?=[^\r\n]*\.(?i:pcd)\b`)
)

// findPacked returns the problem of a file that would be passed over as kind, if it shows signs of pictures.
func (s stray) findPacked(kind foreign.Kind) error {
	isMember, packing := s.Confirm != nil, archive.KindOfStart(s.head)
	switch {
	case s.Sectors != nil && nestedImage().MatchString(s.key): // addNested is stricter
		return nil
	case packing != "" && (!isMember || s.Size <= largestPackedDocument):
		return findAmongMembers(s.File, packing, showsPictures)
	case isMember || s.ofDisc || s.Size < smallestPart || kind == foreign.ByProduct || kind == foreign.Planes:
		return nil
	case kind == foreign.Program:
		return s.search(archive.HasStart, errPacked)
	case mailName().MatchString(s.key):
		return s.search(attachment().Match, errAttached)
	}
	if isZip, err := archive.EndsAsZip(s.File); !isZip {
		return readFailure(err)
	}
	return findAmongMembers(s.File, archive.ZIP, showsPictures)
}

// readFailure returns err if it is one, and else nil.
func readFailure(err error) error {
	if fault.IsTransient(err) {
		return err
	}
	return nil
}

// search returns found if some stretch of the file's start matches.
func (s stray) search(matches func([]byte) bool, found error) error {
	const stretch, overlap = 1 << 20, 1024
	for at := int64(0); at < min(s.Size, searchLimit); at += stretch {
		b, err := volume.ReadUpTo(s.File, at, int(min(stretch+overlap, s.Size-at)))
		if matches(b) {
			return found
		}
		if err != nil {
			return readFailure(err)
		}
	}
	return nil
}

// memberTest judges a member of an archive. Its head is empty if it is too small to be a picture, or is in a 7z.
type memberTest func(member *volume.File, head []byte) bool

// findAmongMembers returns errPacked if a member of an archive is suspect, a failure to read, or nil.
func findAmongMembers(file *volume.File, kind archive.Kind, isSuspect memberTest) error {
	unpacker := archive.NewUnpacker(volume.Options{})
	defer unpacker.Close()
	members, err := unpacker.Members(&archive.Archive{Kind: kind, Parts: []*volume.File{file}})
	if err != nil && !fault.IsTransient(err) && file.Size >= smallestPart {
		return errPacked // nothing says what it holds
	}
	for _, member := range members {
		var head []byte
		if kind == archive.ZIP && member.Size >= smallestPart {
			if head, err = volume.ReadUpTo(member, 0, foreign.HeadSize); fault.IsTransient(err) {
				break
			}
		}
		if !volume.IsShadow(member.Path) && isSuspect(member, head) {
			return errPacked
		}
	}
	return readFailure(err)
}

// showsPictures is the test for the parts of a document, which may be in any format.
func showsPictures(member *volume.File, head []byte) bool {
	promise := foreign.PromiseOf(member.Path)
	return promise == foreign.APicture || promise == foreign.ADisc ||
		bytes.HasPrefix(head[min(len(head), decode.SignatureOffset):], []byte(decode.Signature))
}

// mayHoldPictures is true of all that is not plainly something else.
func mayHoldPictures(member *volume.File, head []byte) bool {
	isKnown := cmp.Or(foreign.OfContent(head), foreign.OfName(member.Path)) != ""
	return showsPictures(member, head) || foreign.PromiseOf(member.Path) == foreign.AnArchive ||
		member.Size >= smallestPart && !isKnown
}

// addNested names an image or an archive on a disc. It is a note only if its directory shows it to have no pictures.
func (b *builder) addNested(file *volume.File) {
	head, err := volume.ReadUpTo(file, 0, foreign.HeadSize)
	kind := archive.KindOfStart(head)
	if err == nil && kind != "" {
		err = findAmongMembers(file, kind, mayHoldPictures)
	}
	b.problem(file.Path, cmp.Or(readFailure(err), error(errNested)))
	isSoftware := kind != "" || file.Size < smallestPart && slices.Contains([]string{".CUE", ".CCD", ".MDS"},
		path.Ext(folded(file.Path))) // a sheet has no pictures in itself
	b.Problems[len(b.Problems)-1].Harmless = err == nil && isSoftware
}

// checkShadow names a file that is called like a resource fork or a thumbnail, and is a picture, a disc or an archive.
func (b *builder) checkShadow(file *volume.File) {
	if _, chosen := b.chosen(file.Path); !chosen {
		return
	}
	nameless := *file // its name is another file's
	nameless.Path = "shadow"
	_, err := readPicture(file)
	if err == nil || container.Recognise(&nameless, func(string) *volume.File { return nil }, nil) != nil {
		err = errFalseShadow
	} else if fault.CauseOf(err) != fault.ReadFailure {
		return
	}
	b.falseShadows[file.Path] = true
	b.problem(file.Path, err)
}

// findJoined returns the problem of a file in which another picture follows this one, or a failure to read.
// It reads nothing unless the file is longer than its header says by enough to hold one.
func (p *Picture) findJoined() error {
	end := p.start + p.Header.FileSize(p.Header.Highest)
	if end == p.start || p.Header.Interleaved || p.File.Size-end < smallestPart {
		return nil
	}
	rest, err := volume.ReadUpTo(p.File, end, joinedSearch)
	at := bytes.Index(rest, []byte(decode.Signature))
	if at < 0 {
		return readFailure(err)
	}
	start := end + int64(at) - decode.SignatureOffset
	return fault.New(fault.OtherFormat, "another picture follows this one in the file, and is not read").
		Advise(fmt.Sprintf("copy it to a file of its own, as with `tail -c +%d`", start+1))
}
