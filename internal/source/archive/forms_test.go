package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func describeError(err error) string {
	return fmt.Sprintf("%s(%v)", fault.CauseOf(err).Verdict(), err)
}

// describeMembers returns the members' names, each with its verdict unless it reads as the payload.
func describeMembers(a *Archive) string {
	u := NewUnpacker(volume.Options{})
	defer u.Close()
	members, err := u.Members(a)
	if err != nil {
		return describeError(err)
	}
	var names []string
	for _, member := range members {
		data := make([]byte, member.Size)
		switch _, err := member.ReadAt(data, 0); {
		case err != nil:
			names = append(names, member.Path+"="+describeError(err))
		case !bytes.Equal(data, payload):
			names = append(names, member.Path+"=other")
		default:
			names = append(names, member.Path)
		}
	}
	return strings.Join(names, " ")
}

// describeFolder recognises each file of a folder, and describes the results without repeats. An archive is given as
// "PATH in NUMBER-OF-PARTS: MEMBERS".
func describeFolder(files synth.Files) string {
	find := func(name string) *volume.File {
		if data, ok := files[name]; ok {
			return inMemory(name, data)
		}
		return nil
	}
	var all []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		found := name + " is no archive"
		if a := Recognise(find(name), find); a != nil {
			found = fmt.Sprintf("%s in %d: %s", a.Path, len(a.Parts), describeMembers(a))
		}
		if !slices.Contains(all, found) {
			all = append(all, found)
		}
	}
	return strings.Join(all, "; ")
}

func readFolder(t *testing.T, dir string) synth.Files {
	t.Helper()
	entries, err := os.ReadDir(dir)
	testenv.Check(t, err)
	files := synth.Files{}
	for _, entry := range entries {
		files[entry.Name()] = testenv.Read(t, dir, entry.Name())
	}
	return files
}

func TestArchivesFromOtherPrograms(t *testing.T) {
	const splitZip, zipVolumes, volumes = "zip -s 64k d.zip", "7z a -v64k d.zip", "7z a -mx0 -v64k d.7z"
	const locked = "unsupported(it is locked with a password)"
	remove := func(names ...string) func(synth.Files) { return func(f synth.Files) { without(f, names...) } }
	behindProgram := func(name string) func(synth.Files) {
		return func(f synth.Files) {
			f["d.exe"] = slices.Concat(program, f[name])
			delete(f, name)
		}
	}
	for name, c := range map[string]struct {
		command string
		change  func(synth.Files)
		want    string
	}{
		"split ZIP":        {splitZip, nil, "d.zip in 4: a b"},
		"split ZIP64":      {splitZip + " -fz", nil, "d.zip in 4: a b"},
		"volumes of a ZIP": {zipVolumes, nil, "d.zip in 4: a b"},
		"volumes of a 7z":  {volumes, nil, "d.7z in 4: a b"},
		"no first part":    {splitZip, remove("d.z01"), "d.zip in 3: missing(this archive lacks its part d.z01)"},
		"no last part":     {splitZip, remove("d.zip"), "d.z01 in 3: missing(this archive lacks its part d.zip)"},
		"no first volume":  {volumes, remove("d.7z.001"), "d.7z in 3: missing(this archive lacks its part d.7z.001)"},
		"no middle volume": {volumes, remove("d.7z.003"), "d.7z in 3: missing(this archive lacks its part d.7z.003)"},
		"no last volume":   {volumes, remove("d.7z.004"), "d.7z in 3: missing(this archive lacks its part d.7z.004)"},
		"no ZIP's last volume": {
			zipVolumes, remove("d.zip.004"), "d.zip in 3: missing(this archive lacks its part d.zip.004)",
		},
		"only the last part": {
			splitZip, remove("d.z01", "d.z02", "d.z03"),
			"d.zip in 1: missing(this archive lacks 3 of its parts, from d.z01 to d.z03)",
		},
		"a cut volume": {
			volumes, func(f synth.Files) { f["d.7z.004"] = f["d.7z.004"][:9] }, "d.7z in 4: damaged(",
		},
		"ZIP64 behind a program": {"zip -fz d.zip", behindProgram("d.zip"), "d.exe in 1: a b"},
		"7z behind a program":    {"7z a -mx1 d.7z", behindProgram("d.7z"), "d.exe in 1: a b"},
		"Deflate64 in a 7z":      {"7z a -m0=Deflate64 d.7z", nil, "d.7z in 1: a=unsupported("},
		"a filter not known":     {"7z a -mf=IA64 d.7z", nil, "d.7z in 1: a=unsupported("},
		"locked":                 {"7z a -pa d.7z", nil, "d.7z in 1: a=" + locked + " b=" + locked},
		"locked and stored":      {"7z a -mx0 -pa d.7z", nil, "d.7z in 1: a=" + locked + " b=" + locked},
		"locked, with its names": {"7z a -pa -mhe d.7z", nil, "d.7z in 1: " + locked},
		"a locked ZIP":           {"7z a -pa d.zip", nil, "d.zip in 1: a=" + locked + " b=" + locked},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := testenv.Write(t, t.TempDir(), synth.Files{"a": payload, "b": payload})
			words := strings.Fields(c.command + " a b")
			testenv.Run(t, dir, words[0], words[1:]...)
			files := without(readFolder(t, dir), "a", "b")
			if c.change != nil {
				c.change(files)
			}
			expect(t, describeFolder(files), c.want)
		})
	}
}

// expect compares descriptions. If want ends with "(", the wording of the error that follows is not compared.
func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want && (!strings.HasSuffix(want, "(") || !strings.HasPrefix(got, want)) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// asFromOneDrive gives a ZIP the ZIP64 end records, with 0 for the count of parts.
func asFromOneDrive(plain []byte) []byte {
	at := len(plain) - endSize
	end64, locator := make([]byte, end64Size), make([]byte, locator64Size)
	copy(end64, end64Signature)
	le.PutUint64(end64[4:], end64Size-12)
	copy(end64[24:], plain[at+8:at+10])
	copy(end64[32:], plain[at+10:at+12])
	copy(end64[40:], plain[at+12:at+16])
	copy(end64[48:], plain[at+16:at+20])
	copy(locator, locator64Signature)
	le.PutUint64(locator[8:], uint64(at))
	return slices.Concat(plain[:at], end64, locator, plain[at:at+8], bytes.Repeat([]byte{0xff}, 12), []byte{0, 0})
}

func TestFormsOfZip(t *testing.T) {
	plain := synth.ZIP(synth.Files{"a": payload}, synth.Deflated)
	other := synth.ZIP(synth.Files{"b": payload}, synth.Deflated)
	// Deflate keeps what does not compress as it is, so only the CRC shows this.
	flipped := slices.Clone(plain)
	flipped[bytes.Index(plain, payload[90_000:90_016])] ^= 1
	blanked := slices.Clone(plain)
	clear(blanked[bytes.LastIndex(plain, []byte(recordSignature))+len(recordSignature) : len(plain)-endSize])
	const digitalSignature = "PK\x05\x05\x00\x00"
	signed := slices.Insert(slices.Clone(plain), len(plain)-endSize, []byte(digitalSignature)...)
	signed[len(signed)-10] += byte(len(digitalSignature)) // the directory's length includes it
	for name, c := range map[string]struct {
		files synth.Files
		want  string
	}{
		"from OneDrive":    {synth.Files{"d.zip": asFromOneDrive(plain)}, "d.zip in 1: a"},
		"behind a program": {synth.Files{"d.exe": slices.Concat(program, plain)}, "d.exe in 1: a"},
		"a program alone":  {synth.Files{"d.exe": program}, "d.exe is no archive"},
		"a cut program":    {synth.Files{"d.exe": slices.Concat(program, plain[:999])}, "d.exe in 1: unsupported("},
		"a web page":       {synth.Files{"d.zip": []byte("<html>Sign in</html>")}, "d.zip is no archive"},
		"padded":           {synth.Files{"d.zip": slices.Concat(plain, make([]byte, 2000))}, "d.zip in 1: a"},
		"cut":              {synth.Files{"d.zip": plain[:len(plain)-9]}, "d.zip in 1: damaged("},
		"a blank record":   {synth.Files{"d.zip": blanked}, "d.zip in 1: damaged("},
		"two joined":       {synth.Files{"d.zip": slices.Concat(plain, other)}, "d.zip in 1: b unlisted.zip=other"},
		"numbered, whole":  {synth.Files{"d.001": plain, "d.002": other}, "d.001 in 1: a; d.002 in 1: b"},
		"numbered, other":  {synth.Files{"d.001": payload}, "d.001 is no archive"},
		"Deflate64": {
			synth.Files{"d.zip": zipWithHeader(zip.FileHeader{Name: "a", Method: 9}, payload)},
			"d.zip in 1: a=unsupported(it is packed with ZIP method 9, which is not read)",
		},
		"the longest comment": {
			synth.Files{"d.zip": append(patched(plain, -2, 0xff, 0xff), make([]byte, 0xffff)...)}, "d.zip in 1: a",
		},
		"a member with a comment": {
			synth.Files{"d.zip": zipWithHeader(zip.FileHeader{Name: "a", Comment: "from 1994"}, payload)}, "d.zip in 1: a",
		},
		"a signature after the records": {synth.Files{"d.zip": signed}, "d.zip in 1: a"},
		"one part, numbered from 1":     {synth.Files{"d": patched(plain, -18, 1)}, "d in 1: a"},
		"with no members":               {synth.Files{"d.zip": zipOf(zip.Store)}, "d.zip in 1: "},
		"a directory of no length":      {synth.Files{"d.zip": patched(plain, -10, 0, 0)}, "d.zip in 1: damaged("},
		"a record fewer than stated":    {synth.Files{"d.zip": patched(plain, -12, 2)}, "d.zip in 1: damaged("},
		"a lost first header": {
			synth.Files{"d.zip": patched(plain, 0, 0)},
			"d.zip in 1: a=damaged(the archive is damaged or cut short (a file's header is lost))",
		},
		"bytes after the directory": {
			synth.Files{"d.zip": slices.Concat(plain[:len(plain)-endSize], payload[:9], plain[len(plain)-endSize:])},
			"d.zip in 1: a",
		},
		"a Deflate member with a wrong CRC": {
			synth.Files{"d.zip": flipped}, "d.zip in 1: a=damaged(it does not match its CRC in the archive)",
		},
		"volumes beside their whole": {
			synth.Files{"d.zip": other, "d.zip.001": plain[:60_000], "d.zip.002": plain[60_000:]},
			"d.zip in 1: b; d.zip.001 in 2: a",
		},
	} {
		t.Run(name, func(t *testing.T) { expect(t, describeFolder(c.files), c.want) })
	}
}

func TestNamesInAZip(t *testing.T) {
	unicodePath := func(standsFor, name string) []byte {
		field := le.AppendUint16([]byte("up"), uint16(5+len(name)))
		return append(le.AppendUint32(append(field, 1), crc32.ChecksumIEEE([]byte(standsFor))), name...)
	}
	for name, c := range map[string]struct {
		stored string
		extra  []byte
		want   string
	}{
		"Unicode Path":              {"\xac\xae\xe0\xa5", unicodePath("\xac\xae\xe0\xa5", "море"), "море"},
		"an outdated one":           {"new", unicodePath("old", "море"), "new"},
		"after another field":       {"old", append([]byte("xx\x01\x00."), unicodePath("old", "море")...), "море"},
		"an empty one":              {"old", unicodePath("old", ""), "old"},
		"one that is not UTF-8":     {"old", unicodePath("old", "\xff"), "old"},
		"UTF-8":                     {"Größe", nil, "Größe"},
		"two Japanese characters":   {"\x8e\xca\x90\x5e.pcd", nil, "写真.pcd"},
		"half-width kana first":     {"\xa1\xdf\x8e\xca\x90\x5e", nil, "｡ﾟ写真"},
		"Shift-JIS":                 {"\x8e\xca\x90\x5e\\\x95\x5c\x8e\x86.pcd", nil, "写真/表紙.pcd"},
		"one such character":        {"\x95\x5c.pcd", nil, "表.pcd"},
		"two that end in letters":   {"\x8e\x61\x8e\x62.pcd", nil, "ÄaÄb.pcd"},
		"one that ends in a letter": {"\x8e\xca\x90\x6c", nil, "写人"},
		"German":                    {"Gr\x94\xe1e/B\x84ume", nil, "Größe/Bäume"},
		"Swedish":                   {"Sj\x94h\x94g", nil, "Sjöhög"},
		"an accent, a separator":    {"Niccol\x95\\a", nil, "Niccolò/a"},
	} {
		t.Run(name, func(t *testing.T) {
			packed := zipWithHeader(zip.FileHeader{Name: c.stored, Extra: c.extra, NonUTF8: true}, payload)
			expect(t, describeMembers(Recognise(inMemory("d", packed), noSibling)), c.want)
		})
	}
}

type zeros struct{}

func (zeros) ReadAt(p []byte, _ int64) (int, error) {
	clear(p)
	return len(p), nil
}

// wrappedZip returns a ZIP without ZIP64 that has the payload before and after each film.
func wrappedZip(filmSizes ...int64) *volume.File {
	var pieces []*volume.File
	var records []byte
	add := func(name string, content *volume.File) {
		local, record := make([]byte, localSize), make([]byte, recordSize)
		copy(local, localSignature)
		le.PutUint32(local[14:], crc32.ChecksumIEEE(payload))
		le.PutUint32(local[18:], uint32(content.Size))
		le.PutUint32(local[22:], uint32(content.Size))
		le.PutUint16(local[26:], uint16(len(name)))
		copy(record, recordSignature)
		copy(record[6:], local[4:])
		le.PutUint32(record[42:], uint32(join(pieces).size))
		records = slices.Concat(records, record, []byte(name))
		pieces = append(pieces, inMemory("", append(local, name...)), content)
	}
	add("a", inMemory("", payload))
	// A data descriptor may follow a member, and need not have a signature. Here it is part of the same piece.
	pieces[1] = inMemory("", slices.Concat(payload, make([]byte, 12)))
	for i, size := range filmSizes {
		add(fmt.Sprint("film", i), &volume.File{Size: size, ReaderAt: zeros{}})
		add(fmt.Sprint("a", i), inMemory("", payload))
	}
	end := make([]byte, endSize)
	copy(end, endSignature)
	le.PutUint16(end[10:], uint16(len(pieces)/2))
	le.PutUint32(end[12:], uint32(len(records)))
	le.PutUint32(end[16:], uint32(join(pieces).size))
	whole := join(append(pieces, inMemory("", append(records, end...))))
	return &volume.File{Path: "d.zip", Size: whole.size, ReaderAt: whole}
}

func TestAZipWhoseOffsetsHaveWrapped(t *testing.T) {
	members, err := NewUnpacker(volume.Options{}).Members(Recognise(wrappedZip(3<<30, 3<<30, offsetWrap+9), noSibling))
	testenv.Check(t, err)
	if len(members) != 7 {
		t.Fatalf("%d members", len(members))
	}
	for i := 0; i < len(members); i += 2 {
		if got := volume.Peek(members[i], 0, len(payload)); !bytes.Equal(got, payload) {
			t.Errorf("%s: %d bytes, %v", members[i].Path, len(got), members[i].Confirm())
		}
	}
}

func TestAMemberWhoseSizeHasWrappedIsNotCalledDamaged(t *testing.T) {
	members, err := NewUnpacker(volume.Options{}).Members(Recognise(wrappedZip(offsetWrap+9), noSibling))
	testenv.Check(t, err)
	if err := members[1].Confirm(); fault.CauseOf(err) != fault.OtherFormat {
		t.Errorf("got %v", err)
	}
}

func TestPathsStayInsideAndDiffer(t *testing.T) {
	var entries []entry
	for _, name := range []string{"a.pcd", "/a.pcd", `..\..\a.pcd`, "x/../../y/b", "..", "c\x00d"} {
		entries = append(entries, entry{name: name, data: payload})
	}
	paths := map[string]bool{}
	for _, member := range membersOf(t, zipOf(zip.Store, entries...)) {
		if !fs.ValidPath(member.Path) || member.Path == "." || paths[member.Path] {
			t.Errorf("%q is not valid, or is there twice", member.Path)
		}
		paths[member.Path] = true
	}
	if len(paths) != len(entries) || !paths["a.pcd"] || !paths["y/b"] || !paths["c_d"] {
		t.Errorf("got %v", paths)
	}
}

func TestAModeNeverHidesContent(t *testing.T) {
	const folder, link, file = "folder", "link", "file"
	for name, c := range map[string]struct {
		name string
		mode fs.FileMode
		size int
		want string
	}{
		"a folder":                     {"a/", fs.ModeDir, 0, folder},
		"a folder with no slash":       {"a", fs.ModeDir, 0, folder},
		"content with a folder's mode": {"a", fs.ModeDir, 9, file},
		"an empty file":                {"a", 0, 0, file},
		"content from a pipe":          {"a", fs.ModeNamedPipe, 9, file},
		"the longest link":             {"a", fs.ModeSymlink, 4096, link},
		"content with a link's mode":   {"a", fs.ModeSymlink, 4097, file},
	} {
		t.Run(name, func(t *testing.T) {
			header := zip.FileHeader{Name: c.name}
			header.SetMode(c.mode)
			got := folder
			for _, member := range membersOf(t, zipWithHeader(header, payload[:c.size])) {
				expectContent(t, member, payload[:c.size])
				got = map[bool]string{true: link, false: file}[member.IsLink]
			}
			if got != c.want {
				t.Errorf("it is taken for a %s", got)
			}
		})
	}
}

func TestAMembersPositionInZip64(t *testing.T) {
	const packedSizeAt, sizeAt, partAt, offsetAt = 20, 24, 34, 42
	const offset, part, size = "\x07\x00\x00\x00\x01\x00\x00\x00", "\x03\x00\x01\x00", "12345678"
	for name, c := range map[string]struct {
		allOnesAt []int
		field     string
		want      zipPosition
	}{
		"only the offset": {[]int{offsetAt}, offset, zipPosition{0, 1<<32 + 7}},
		"after one size":  {[]int{sizeAt, offsetAt}, size + offset, zipPosition{0, 1<<32 + 7}},
		"all four": {
			[]int{packedSizeAt, sizeAt, offsetAt, partAt}, size + size + offset + part, zipPosition{1<<16 + 3, 1<<32 + 7},
		},
		"only the sizes":        {[]int{packedSizeAt, sizeAt}, size + size, zipPosition{}},
		"a size and the part":   {[]int{sizeAt, partAt}, size + part, zipPosition{1<<16 + 3, 0}},
		"a field that is short": {[]int{sizeAt, offsetAt, partAt}, "123", zipPosition{math.MaxUint16, math.MaxUint32}},
	} {
		record := make([]byte, recordSize)
		for _, at := range c.allOnesAt {
			le.PutUint32(record[at:], math.MaxUint32)
		}
		extra := append([]byte{zip64Field, 0, byte(len(c.field)), 0}, c.field...)
		if got := positionOfMember(record, extra); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestAWrongCRCInAZipThatHasWrappedOnceIsDamage(t *testing.T) {
	// The small film is zeros under the payload's CRC.
	members, err := NewUnpacker(volume.Options{}).Members(Recognise(wrappedZip(offsetWrap-9, 1000), noSibling))
	testenv.Check(t, err)
	expectContent(t, members[0], payload)
	expectContent(t, members[4], payload)
	if err := members[3].Confirm(); !errors.Is(err, errCRC) {
		t.Errorf("got %v", err)
	}
}
