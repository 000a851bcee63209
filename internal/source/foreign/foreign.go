// Package foreign identifies files that are no Photo CD pictures, disc images or archives, by their first bytes or
// their names. A file that it identifies is passed over, so it names only kinds that do not pack other files.
package foreign

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gabriel-vasile/mimetype"
)

// Kind is a reason to pass over a file: a short noun whose plural ends in an added s.
type Kind string

// The kinds. The commonest formats of pictures have kinds of their own, such as "JPEG picture".
const (
	Litter     Kind = "system file"
	Small      Kind = "small file"     // too small to hold a picture
	Special    Kind = "special file"   // a pipe, a socket or a device
	Link       Kind = "link"           // in an archive, to something else in it
	OfDisc     Kind = "disc file"      // a Photo CD's software, index or other data
	ByProduct  Kind = "rip by-product" // what ripping programs write beside a disc image
	Planes     Kind = "YCC file"       // raw planes that pcdfs exported
	Profile    Kind = "colour profile"
	Picture    Kind = "other picture"
	Video      Kind = "video"
	Audio      Kind = "audio file"
	Document   Kind = "document"
	Text       Kind = "text file"
	WebPage    Kind = "web page"
	Program    Kind = "program"
	Font       Kind = "font"
	Database   Kind = "database"
	Data       Kind = "data file"   // in some other format that is known, and packs no files
	PointCloud Kind = "point cloud" // 3D data, which also has the extension .pcd
)

// HeadSize is how much of a file's start OfContent looks at.
const HeadSize = 4096

// signatures are the formats that the mimetype library does not tell apart.
var signatures = []struct {
	offset int
	bytes  string
	kind   Kind
}{
	{0, "# .PCD", PointCloud}, {0, "# PCD", PointCloud}, {0, "VERSION", PointCloud},
	{0, "PCD_OPA", OfDisc}, {0, "PHOTO_CD", OfDisc},
	{36, "acsp", Profile}, {8, "CDXA", Video},
	{0, "\x06\x0e\x2b\x34\x02\x05\x01\x01", Video}, // MXF
	{8, "CDR", Picture}, {8, "cdr", Picture},       // CorelDRAW, whose extension a Mac's disc images have too
	{0, "AT&TFORM", Document}, {0, "*dvdisaster*", ByProduct},
}

// mediaTypes gives the kind for media types that start with one of the prefixes. The first match counts.
var mediaTypes = []struct {
	kind     Kind
	prefixes string
}{
	{"JPEG picture", "image/jpeg"},
	{"PNG picture", "image/png"},
	{"TIFF picture", "image/tiff"},
	{"GIF picture", "image/gif"},
	{Picture, "image/ application/dicom application/fits"},
	{Video, "video/ application/vnd.rn-realmedia application/x-shockwave-flash"},
	{Audio, "audio/ application/ogg"},
	{Font, "font/"},
	{WebPage, "text/html application/xhtml"},
	{Text, "text/"},
	{Document, "application/pdf application/postscript application/x-ole-storage application/vnd.wordperfect " +
		"application/vnd.lotus application/x-mobipocket application/vnd.ms-htmlhelp application/onenote " +
		"application/x-bittorrent model/"},
	{Database, "application/vnd.sqlite3 application/x-msaccess"},
	{Program, "application/vnd.microsoft.portable-executable application/x-elf application/x-mach-binary " +
		"application/x-java-applet application/wasm application/x-rpm application/vnd.debian"},
}

// OfContent returns the kind of a file that starts with head, or "" if the bytes do not show it.
func OfContent(head []byte) Kind {
	for _, s := range signatures {
		if bytes.HasPrefix(head[min(s.offset, len(head)):], []byte(s.bytes)) {
			return s.kind
		}
	}
	if bytes.HasPrefix(head, []byte("#")) && bytes.Contains(head, []byte("\nFIELDS ")) { // after any comment
		return PointCloud
	}
	detected := mimetype.Detect(head)
	for found := detected; found != nil; found = found.Parent() {
		if kind := ofMediaType(found.String()); kind != "" && (kind != Text || hasLines(head)) {
			return kind
		}
	}
	return otherKnown(detected)
}

// containers are the media types that could have a picture packed in them, or whose signatures are too weak to trust.
const containers = "zip x-7z-compressed x-tar x-xar x-bzip2 gzip vnd.rar x-rar-compressed zstd x-xz lzip zlib x-cpio " +
	"x-archive vnd.ms-cab-compressed x-installshield x-chrome-extension x-iso9660-image x-apple-diskimage " +
	"pkcs7-signature x-dbf marc vnd.shx"

// otherKnown returns Data for a binary format that the library recognises and that is not
// one of the containers, nor based on one. Otherwise it returns "".
func otherKnown(detected *mimetype.MIME) Kind {
	kind := Kind("")
	for found := detected; found.Parent() != nil; found = found.Parent() {
		subtype, isApplication := strings.CutPrefix(found.String(), "application/")
		if !isApplication || slices.Contains(strings.Fields(containers), subtype) {
			return ""
		}
		kind = Data
	}
	return kind
}

func ofMediaType(name string) Kind {
	for _, types := range mediaTypes {
		for prefix := range strings.FieldsSeq(types.prefixes) {
			if strings.HasPrefix(name, prefix) {
				return types.kind
			}
		}
	}
	return ""
}

// hasLines reports whether head is lines of text. The library takes all bytes without
// control characters for text, which includes bright pixels and the filler in a damaged picture.
func hasLines(head []byte) bool {
	const invalidShare = 8 // up to one byte in this many may be a letter of an old code page
	invalid := len(head) - len(bytes.ToValidUTF8(head, nil))
	isUTF16 := bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff"))
	return bytes.ContainsAny(bytes.TrimSpace(head), "\r\n") && (isUTF16 || invalid < len(head)/invalidShare+utf8.UTFMax)
}

// UnreadPhotograph returns the name of the format if a file is in one of the others in which photofinishers
// delivered photographs in the years of Photo CD, or "". Few programs read those today, so the user is told.
func UnreadPhotograph(name string, head []byte) string {
	// FlashPix is a compound file, as old office documents are, whose class is 56616700-C154-11CE-8553-00AA00A1F95B.
	const compound, flashPixClass = "\xd0\xcf\x11\xe0", "\x00\x67\x61\x56\x54\xc1\xce\x11\x85\x53\x00\xaa\x00\xa1\xf9\x5b"
	switch ext := extension(name); {
	case bytes.HasPrefix(head, []byte("SFW9")), ext == "SFW", ext == "PWP":
		return "Seattle FilmWorks"
	case bytes.HasPrefix(head, []byte(compound)) && bytes.Contains(head, []byte(flashPixClass)), ext == "FPX":
		return "FlashPix"
	}
	return ""
}
