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
	"pcdfs/internal/source/fault"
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

func TestAPictureIsDeliveredOrNamedWhereverItLies(t *testing.T) {
	type outcome struct {
		pictures int
		named    string
	}
	filler := bytes.Repeat([]byte{1, 2, 0x83, 4}, 50_000)
	starting := func(head string) []byte { return slices.Concat([]byte(head), filler) }
	zipped := func(name string, data []byte) []byte { return synth.ZIP(synth.Files{name: data}, synth.Stored) }
	onDisc := func(data []byte) []byte { return synth.ISO(synth.Files{synth.ImagePath(1): pac, "MORE.ZIP": data}) }
	iso, jpeg := synth.ISO(synth.Files{"A.PCD": pac}), starting("\xff\xd8\xff\xe0")
	program, empty := slices.Concat([]byte("MZ"), make([]byte, 1_200_000)), make([]byte, 20)
	sevenZip := append(binary.LittleEndian.AppendUint32([]byte("7z\xbc\xaf\x27\x1c\x00\x04"),
		crc32.ChecksumIEEE(empty)), empty...)
	mail := "From: a\nContent-Type: image/x-photo-cd; name=\"A.PCD\"\n\n" + strings.Repeat("AAAA\n", 20_000)
	for name, c := range map[string]struct {
		files synth.Files
		want  outcome
	}{
		"from a pipe": {synth.Files{"s.zip": zipWithMode(t, "-", fs.ModeNamedPipe, iso)}, outcome{1, ""}},
		"a link to nothing": {
			synth.Files{"s.zip": zipWithMode(t, "a.pcd", fs.ModeSymlink, []byte("/b"))}, outcome{0, "s.zip/a.pcd"},
		},
		"a ZIP on a disc":   {synth.Files{"d.iso": onDisc(zipped("wedding", pac))}, outcome{1, "d.iso/MORE.ZIP"}},
		"a disc's software": {synth.Files{"d.iso": onDisc(zipped("VIEW.EXE", program))}, outcome{1, ""}},
		"a late 7z":         {synth.Files{"a.exe": slices.Concat(program, sevenZip)}, outcome{0, "a.exe"}},
		"a RAR in a program": {
			synth.Files{"a.exe": slices.Concat(program, []byte("Rar!\x1a\x07\x00\xcf\x90\x73"))}, outcome{0, "a.exe"},
		},
		"a program":        {synth.Files{"a.exe": slices.Concat(program, starting("Rar!\x1a\x07\x00"))}, outcome{}},
		"in a document":    {synth.Files{"a.docx": zipped("word/media/image1.pcd", pac)}, outcome{0, "a.docx"}},
		"a document":       {synth.Files{"a.docx": zipped("word/media/image1.bin", filler)}, outcome{}},
		"after a JPEG":     {synth.Files{"a.jpg": slices.Concat(jpeg, zipped("a", pac))}, outcome{0, "a.jpg"}},
		"in a mail":        {synth.Files{"a.eml": []byte(mail)}, outcome{0, "a.eml"}},
		"as a fork":        {synth.Files{"._a": pac}, outcome{0, "._a"}},
		"among thumbnails": {synth.Files{"@eaDir/x/d.iso": iso}, outcome{0, "@eaDir/x/d.iso"}},
		"in __MACOSX":      {synth.Files{"m.zip": zipped("__MACOSX/a.pcd", pac)}, outcome{0, "m.zip/__MACOSX/a.pcd"}},
		"a thumbnail":      {synth.Files{"@eaDir/d.iso": slices.Concat(jpeg, filler)}, outcome{}},
		"a split image":    {synth.Files{"d.iso.001": iso[:400_000], "d.iso.002": iso[400_000:]}, outcome{1, ""}},
		"numbered images":  {synth.Files{"d.001": iso, "d.002": iso}, outcome{2, ""}},
		"a split PDF":      {synth.Files{"a.pdf.001": starting("%PDF-1.4"), "a.pdf.002": filler}, outcome{}},
		"a JPEG as .PCD":   {synth.Files{"IMG0002.PCD": jpeg}, outcome{0, "IMG0002.PCD"}},
		"a point cloud":    {synth.Files{"a.pcd": []byte("# scan\nFIELDS x y z\n")}, outcome{}},
		"a family's files": {synth.Files{
			"a.ttf": filler, "a.QDF": filler, "00001.CPI": filler, "ZbThumbnail.info": filler,
			"logo.cdr": starting("RIFF\x00\x00\x03\x00CDR9"), "table": starting("PAR1"),
		}, outcome{}},
		"a Mac's .cdr": {synth.Files{"d.cdr": filler}, outcome{0, "d.cdr"}},
	} {
		t.Run(name, func(t *testing.T) {
			c.files["good.pcd"] = pac
			all := account(t, c.files)
			got := outcome{pictures: len(all.Pictures) - 1}
			for _, p := range slices.DeleteFunc(all.Problems, func(p fault.Problem) bool { return p.Harmless }) {
				got.named += p.Path
			}
			if got != c.want {
				t.Errorf("got %+v, want %+v: %v", got, c.want, all.Problems)
			}
		})
	}
}
