package foreign

import (
	"path"
	"slices"
	"strings"

	"pcdfs/internal/text"
)

// extension returns a name's extension in upper case, without the dot.
func extension(name string) string { return strings.ToUpper(strings.TrimPrefix(path.Ext(name), ".")) }

// extensions gives the kind for each extension in a list.
var extensions = []struct {
	kind Kind
	list string
}{
	{ByProduct, "SUB SUBCODE C2 STATE FULLTOC SKELETON CDT CDTEXT SBI PMA ATIP CACHE ASUS MAP MAPFILE PAR2 ECC"},
	{Planes, "YCC"},
	{Profile, "ICC ICM"},
	{"JPEG picture", "JPG JPEG"},
	{"PNG picture", "PNG"},
	{"TIFF picture", "TIF TIFF DNG"},
	{"GIF picture", "GIF"},
	{Picture, "BMP PSD WEBP HEIC TGA PCX WMF EMF EXR CRW CR2 CR3 NEF ARW ORF RAF RW2 PEF MRW X3F"},
	{Picture, "HEIF AVIF JXL JP2 J2K JXR PSB XCF PSP PSPIMAGE CPT DPX CIN HDR PPM PGM PBM PNM SGI IFF ICO ICNS THM MPO"},
	{Picture, "SVG EPS AI CMX DWG DXF DCM KDC DCR SRF SR2 SRW NRW 3FR FFF IIQ ERF MOS RWL"},
	{Video, "MP4 M4V MOV AVI MPG MPEG M2V MTS M2TS TS VOB IFO BUP MOD TOD DV WMV MKV WEBM 3GP FLV"},
	{Video, "MXF CPI BDM MPL BDMV CLPI MPLS MOI M2T M1V MPE VRO ASF RM RMVB OGV DIVX 3G2 QT SWF LRV R3D BRAW"},
	{Audio, "MP3 WAV FLAC M4A AAC AC3 AIF AIFF OGG WMA WV APE"},
	{Audio, "DSS DS2 DVF MSV AMR OPUS MP2 M4B M4P AIFC CAF AU RA MID DSF DFF SHN MKA OMA"},
	{Text, "TXT LOG MD CSV TSV JSON XML XMP MD5 SHA1 SHA256 SFV INI CUBE"},
	{WebPage, "HTM HTML"},
	{Document, "PDF DOC XLS PPT RTF WRI WPD CWK HLP INDD QXD PST"},
	{Document, "DJVU DJV CHM PUB WPS PPS VSD ONE MSG OST DBX MOBI AZW AZW3 LIT DVI PS P65 PMD QXP WK1 WK3 WK4 WB2 QPW"},
	{Font, "TTF TTC OTF PFB FON DFONT WOFF WOFF2"},
	{Database, "DB SQLITE LRCAT MDB"},
	{Database, "ACCDB DBF FP5 FP7 FMP12 KDB KDBX QDF QEL QPH QBW MNY FTW FTM PAF RMGC FDB"},
	{Database, "JBF PMP IVC LRPREV ITHMB ITL BCT"}, // catalogues and thumbnails
	{Program, "EXE DLL SO DYLIB SYS DRV OCX VXD"},
}

// OfName returns the kind that a file's extension gives, or "".
func OfName(name string) Kind {
	if IsPackedDocument(name) {
		return Document
	}
	name = partNumber().ReplaceAllString(name, "")
	for _, e := range extensions {
		if slices.Contains(strings.Fields(e.list), extension(name)) {
			return e.kind
		}
	}
	return ""
}

// partNumber matches what is added to the names of the parts that a file was cut into.
var partNumber = text.Pattern(`\.\d{3}$`)

// packedDocument matches the formats that are ZIP files inside, and compressed texts.
var packedDocument = text.Pattern(`(?i)\.(` +
	`(docx|xlsx|pptx|od[tspg]|pages|numbers|key|epub|jar|apk|xpi|kmz|whl|svgz|3mf|kra|ora)|` +
	`(txt|log|csv|json|xml|html?|pdf|ps|sql|md|\d)\.(gz|xz|zst|bz2))$`)

// IsPackedDocument reports whether a name is that of a document which looks like an archive inside, such as a.docx.
func IsPackedDocument(name string) bool { return packedDocument().MatchString(name) }

// Promise is what a file's extension says it is, if that is something with Photo CD pictures in it.
// A file that turns out not to be that is a problem. The values are words that can follow "should be".
type Promise string

// The promises.
const (
	APicture Promise = "a picture"
	ADisc    Promise = "a disc image"
	// ATrack is the weakest promise, since many other files are called *.bin or *.img.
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

// unfinished matches what browsers add to the name of a download that is under way, and an ISO 9660 version.
var unfinished = text.Pattern(`(?i)(\.(part|partial|crdownload|download)|;\d+)$`)

// PromiseOf returns what a file's name promises, or "".
func PromiseOf(name string) Promise {
	name = unfinished().ReplaceAllString(name, "")
	for _, p := range promises {
		if slices.Contains(strings.Fields(p.list), extension(name)) && OfName(name) == "" {
			return p.promise
		}
	}
	return ""
}

// placeholder matches what iCloud, Nextcloud, ownCloud and odrive put in the place of a file that is not downloaded.
var placeholder = text.Pattern(`^(?:\.(.+)\.icloud|(.+)\.(?:nextcloud|owncloud|cloudf?))$`)

// StandsFor returns the name of the file that a cloud service's placeholder stands for, or "" if name is no such thing.
func StandsFor(name string) string {
	if match := placeholder().FindStringSubmatch(path.Base(name)); match != nil {
		return match[1] + match[2]
	}
	return ""
}
