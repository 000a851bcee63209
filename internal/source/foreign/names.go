package foreign

import (
	"path"
	"slices"
	"strings"

	"pcdfs/internal/text"
)

func extension(name string) string { return strings.ToUpper(strings.TrimPrefix(path.Ext(name), ".")) }

// extensions are the names that say what a file is.
var extensions = []struct {
	kind Kind
	list string
}{
	{ByProduct, "SUB SUBCODE C2 STATE FULLTOC SKELETON CDT CDTEXT SBI PMA ATIP CACHE ASUS MAP MAPFILE PAR2"},
	{Planes, "YCC"},
	{Profile, "ICC ICM"},
	{"JPEG picture", "JPG JPEG"},
	{"PNG picture", "PNG"},
	{"TIFF picture", "TIF TIFF DNG"},
	{"GIF picture", "GIF"},
	{Picture, "BMP PSD WEBP HEIC TGA PCX WMF EMF EXR CRW CR2 CR3 NEF ARW ORF RAF RW2 PEF MRW X3F"},
	{Video, "MP4 M4V MOV AVI MPG MPEG M2V MTS M2TS TS VOB IFO BUP MOD TOD DV WMV MKV WEBM 3GP FLV"},
	{Audio, "MP3 WAV FLAC M4A AAC AC3 AIF AIFF OGG WMA WV APE"},
	{Text, "TXT LOG MD CSV TSV JSON XML XMP MD5 SHA1 SHA256 SFV INI CUBE"},
	{WebPage, "HTM HTML"},
	{Document, "PDF DOC XLS PPT RTF WRI WPD CWK HLP INDD QXD PST"},
	{Database, "DB SQLITE LRCAT MDB"},
	{Program, "DLL SO"},
}

// OfName returns what a file's name says that it is, or "".
func OfName(name string) Kind {
	if IsPackedDocument(name) {
		return Document
	}
	for _, e := range extensions {
		if slices.Contains(strings.Fields(e.list), extension(name)) {
			return e.kind
		}
	}
	return ""
}

var packedDocument = text.Pattern(`(?i)\.(` +
	`(docx|xlsx|pptx|od[tspg]|pages|numbers|key|epub|jar|apk|xpi|kmz|whl|svgz|3mf|kra|ora)|` +
	`(txt|log|csv|json|xml|html?|pdf|ps|sql|md|\d)\.(gz|xz|zst|bz2))$`)

// IsPackedDocument reports whether a name is that of a packed file that is plainly something else.
func IsPackedDocument(name string) bool { return packedDocument().MatchString(name) }

// Promise is what a file's name leads one to expect of it.
type Promise string

// The promises.
const (
	APicture Promise = "a picture"
	ADisc    Promise = "a disc image"
	// ATrack is the weakest, since many other files have such names.
	ATrack    Promise = "a disc's track"
	AnArchive Promise = "an archive"
	A64Base   Promise = "a picture's 64Base file"
)

var promises = []struct {
	promise Promise
	list    string
}{
	{APicture, "PCD"},
	{A64Base, "IC ICR"},
	{ADisc, "ISO CUE CCD MDS MDF NRG CHD DMG"},
	{ATrack, "BIN IMG"},
	{AnArchive, "ZIP ZIPX Z01 7Z RAR TAR TGZ GZ BZ2 XZ ZST SIT SITX HQX LZH ARJ 001"},
}

// unfinished matches what browsers add to the name of a download that is under way, and a disc to any name.
var unfinished = text.Pattern(`(?i)(\.(part|partial|crdownload|download)|;\d+)$`)

// PromiseOf returns what a file's name promises, or "".
func PromiseOf(name string) Promise {
	name = unfinished().ReplaceAllString(name, "")
	for _, p := range promises {
		if slices.Contains(strings.Fields(p.list), extension(name)) && !IsPackedDocument(name) {
			return p.promise
		}
	}
	return ""
}

// placeholder matches what iCloud, Nextcloud, ownCloud and odrive put in the place of a file that is not downloaded.
var placeholder = text.Pattern(`^(?:\.(.+)\.icloud|(.+)\.(?:nextcloud|owncloud|cloudf?))$`)

// StandsFor returns the name of the file that a cloud's placeholder stands for, or "" if name is none's.
func StandsFor(name string) string {
	if match := placeholder().FindStringSubmatch(path.Base(name)); match != nil {
		return match[1] + match[2]
	}
	return ""
}
