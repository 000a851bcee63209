package catalog

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// zipWithMode returns a ZIP of one member.
func zipWithMode(t *testing.T, name string, mode fs.FileMode, data []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, header := zip.NewWriter(&packed), &zip.FileHeader{Name: name}
	header.SetMode(mode)
	member, err := w.CreateHeader(header)
	testenv.Check(t, err)
	_, err = member.Write(data)
	testenv.Check(t, err)
	testenv.Check(t, w.Close())
	return packed.Bytes()
}

var mailWithPicture = []byte("From: a\nContent-Type: image/x-photo-cd; name=\"A.PCD\"\n\n" +
	strings.Repeat("AAAA\n", 20_000))

func zipped(name string, data []byte) []byte { return synth.ZIP(synth.Files{name: data}, synth.Stored) }

// documentOfSize returns a ZIP of exactly that size, whose member is named as a picture.
func documentOfSize(size int) []byte {
	return zipped("1.pcd", make([]byte, size-len(zipped("1.pcd", nil))))
}

// filler is in no format, and is large enough to hold a picture's smallest resolution.
var filler = bytes.Repeat([]byte{1, 2, 0x83, 4}, 50_000)

func startingWith(signature string) []byte { return slices.Concat([]byte(signature), filler) }

// unsupported returns the account of a folder in which only the file name is reported, as being in another format.
func unsupported(name string) account { return account{problems: list{name + ": other-format"}} }

func TestAFileWithAPicturePackedInItIsReported(t *testing.T) {
	const rar = "Rar!\x1a\x07\x00\xcf\x90\x73"
	empty := make([]byte, 20)
	sevenZip := append(binary.LittleEndian.AppendUint32([]byte("7z\xbc\xaf\x27\x1c\x00\x04"),
		crc32.ChecksumIEEE(empty)), empty...)
	programWith := func(offset int, data []byte) synth.Files {
		return synth.Files{"a.exe": slices.Concat([]byte("MZ"), make([]byte, offset-2), data)}
	}
	program, document := account{passedOver: list{"a.exe: program"}}, account{passedOver: list{"a.docx: document"}}
	folderCases{
		"a program with a late 7z":              {programWith(1_200_000, sevenZip), unsupported("a.exe")},
		"a program with a RAR":                  {programWith(1_200_000, []byte(rar)), unsupported("a.exe")},
		"one across two pieces of the search":   {programWith(2<<20-4, []byte(rar)), unsupported("a.exe")},
		"a program that only mentions RAR":      {programWith(1_200_000, startingWith("Rar!\x1a\x07\x00")), program},
		"a RAR after the part that is searched": {programWith(maxSearched+2000, []byte(rar)), program},
		"a document, by a part's name": {
			synth.Files{"a.docx": zipped("media/1.pcd", filler)},
			unsupported("a.docx"),
		},
		"a document with a disc image": {
			synth.Files{"a.docx": zipped("media/1.iso", filler)},
			unsupported("a.docx"),
		},
		"a document, by a part's content": {
			synth.Files{"a.docx": zipped("media/1.bin", pac[:endOfBase16])}, unsupported("a.docx"),
		},
		"a document that cannot be listed": {
			synth.Files{"a.docx": zipped("media/1.bin", filler)[:endOfBase16]}, unsupported("a.docx"),
		},
		"a document with other parts":     {synth.Files{"a.docx": zipped("media/1.bin", filler)}, document},
		"a document with a resource fork": {synth.Files{"a.docx": zipped("__MACOSX/._1.pcd", filler)}, document},
		"a document in an archive": {
			synth.Files{"z.zip": synth.ZIP(synth.Files{"a.docx": zipped("1.pcd", pac), "b.pcd": pac}, synth.Stored)},
			account{pictures: list{"z/b"}, problems: list{"z.zip/a.docx: other-format"}},
		},
		"a ZIP after a JPEG": {
			synth.Files{"a.jpg": slices.Concat(startingWith(jpegStart), zipped("a", pac))}, unsupported("a.jpg"),
		},
		"a mail of 46 KiB": {synth.Files{"a.eml": mailWithPicture[:endOfBase16]}, unsupported("a.eml")},
		"a document of 8 MiB in an archive": {
			synth.Files{"z.zip": zipped("a.docx", documentOfSize(8<<20))}, unsupported("z.zip/a.docx"),
		},
		"a mail":                   {synth.Files{"a.eml": mailWithPicture}, unsupported("a.eml")},
		"a mail with an archive":   {mailWith(`Content-Type: application/zip; name="pics.zip"`), unsupported("a.eml")},
		"a mail with a disc image": {mailWith(`Content-Disposition: attachment; filename=disc.ISO`), unsupported("a.eml")},
		"a mail from an old Mac":   {mailWith(`Content-Type: image/x-photo-cd; name="IMG0001"`), unsupported("a.eml")},
		"a uuencoded picture":      {mailWith("begin 644 IMG0001.PCD"), unsupported("a.eml")},
	}.run(t)
}

func TestAnImageOrArchiveOnADiscIsAProblemUnlessItPlainlyHoldsNoPictures(t *testing.T) {
	onDisc := func(name string, data []byte) synth.Files {
		return synth.Files{"d.iso": synth.ISO(synth.Files{synth.ImagePath(1): pac, name: data})}
	}
	one := list{"d/IMG0001"}
	problem := func(name string) account {
		return account{pictures: one, problems: list{"d.iso/" + name + ": other-format"}, says: "inside another"}
	}
	note := func(name string) account {
		return account{pictures: one, notes: list{"d.iso/" + name + ": other-format"}}
	}
	folderCases{
		"a ZIP with a picture":       {onDisc("A.ZIP", zipped("wedding.jpg", pac)), problem("A.ZIP")},
		"a ZIP with an unknown file": {onDisc("A.ZIP", zipped("wedding", filler[:endOfBase16])), problem("A.ZIP")},
		"a ZIP with an archive":      {onDisc("A.ZIP", zipped("b.rar", []byte{1})), problem("A.ZIP")},
		"a ZIP in no format":         {onDisc("A.ZIP", noise(99)), problem("A.ZIP")},
		"a disc image": {
			onDisc("A.ISO", synth.ISO(synth.Files{synth.ImagePath(1): pac})),
			problem("A.ISO"),
		},
		"a large file named as a sheet": {onDisc("A.CUE", filler[:endOfBase16]), problem("A.CUE")},
		"a ZIP with a program":          {onDisc("A.ZIP", zipped("VIEW.EXE", filler)), note("A.ZIP")},
		"a ZIP with a nameless JPEG":    {onDisc("A.ZIP", zipped("cover", startingWith(jpegStart))), note("A.ZIP")},
		"a ZIP with a small file":       {onDisc("A.ZIP", zipped("README", noise(99))), note("A.ZIP")},
		"a sheet":                       {onDisc("A.CUE", []byte("FILE a BINARY\n")), note("A.CUE")},
	}.run(t)
}

func TestAPictureOrADiscUnderASystemsNameIsReported(t *testing.T) {
	folderCases{
		"as a resource fork": {synth.Files{"._a": pac}, unsupported("._a")},
		"among thumbnails": {
			synth.Files{"@eaDir/x/d.iso": synth.ISO(synth.Files{"A.PCD": pac})},
			account{problems: list{"@eaDir/x/d.iso: other-format"}, passedOver: list{"@eaDir: system file"}},
		},
		"in an archive's __MACOSX": {
			synth.Files{"m.zip": zipped("__MACOSX/a.pcd", pac)}, unsupported("m.zip/__MACOSX/a.pcd"),
		},
		"a real thumbnail": {
			synth.Files{"@eaDir/d.iso": slices.Concat(startingWith(jpegStart), filler)},
			account{passedOver: list{"@eaDir: system file"}},
		},
	}.run(t)
}

func TestOddlyStoredFilesAreOpenedOrAccountedFor(t *testing.T) {
	iso := synth.ISO(synth.Files{"A.PCD": pac})
	folderCases{
		"a ZIP made from a pipe": {
			synth.Files{"s.zip": zipWithMode(t, "-", fs.ModeNamedPipe, iso)}, account{pictures: list{"s/A"}},
		},
		"a link to nothing in a ZIP": {
			synth.Files{"s.zip": zipWithMode(t, "a.pcd", fs.ModeSymlink, []byte("/b"))}, unsupported("s.zip/a.pcd"),
		},
		"an image in parts": {
			synth.Files{"d.iso.001": iso[:400_000], "d.iso.002": iso[400_000:]}, account{pictures: list{"d.iso/A"}},
		},
		"numbered images": {synth.Files{"d.001": iso, "d.002": iso}, account{pictures: list{"d/A", "d~d36559/A"}}},
		"a PDF in parts": {
			synth.Files{"a.pdf.001": startingWith("%PDF-1.4"), "a.pdf.002": filler},
			account{passedOver: list{"a.pdf.001: document", "a.pdf.002: document"}},
		},
		"a family's files": {
			synth.Files{
				"a.ttf": filler, "a.QDF": filler, "00001.CPI": filler, "ZbThumbnail.info": filler,
				"logo.cdr": startingWith("RIFF\x00\x00\x03\x00CDR9"), "table": startingWith("PAR1"),
			},
			account{passedOver: list{
				"00001.CPI: video", "ZbThumbnail.info: system file", "a.QDF: database", "a.ttf: font",
				"logo.cdr: other picture", "table: data file",
			}},
		},
		"a Mac's .cdr": {synth.Files{"d.cdr": filler}, unsupported("d.cdr")},
	}.run(t)
}

// mailWith returns a mail that has the given line, and is large enough to hold a picture.
func mailWith(line string) synth.Files {
	return synth.Files{"a.eml": []byte("From: mum\r\n" + line + "\r\n" + strings.Repeat("AAAAAAA\r\n", endOfBase16/8))}
}
