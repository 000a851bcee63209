package archive

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// splitZipOf returns the payload as the member "a" of a split ZIP: d.z01 and so on, and last d.zip.
func splitZipOf(numbered int) synth.Files {
	plain := zipOf(zip.Store, entry{name: "a", data: payload})
	recordAt := bytes.LastIndex(plain, []byte(recordSignature))
	body, last := slices.Concat([]byte(splitSignature), plain[:recordAt]), slices.Clone(plain[recordAt:])
	end := last[len(last)-endSize:]
	le.PutUint32(last[42:], uint32(len(splitSignature))) // the member's offset in the first part
	le.PutUint16(end[4:], uint16(numbered))
	le.PutUint16(end[6:], uint16(numbered))
	le.PutUint32(end[16:], 0)
	files := synth.Files{"d.zip": last}
	for i := range numbered {
		files[fmt.Sprintf("d.z%02d", i+1)] = body[len(body)*i/numbered : len(body)*(i+1)/numbered]
	}
	return files
}

// volumesOf returns an archive cut into d.7z.001 and so on.
func volumesOf(packed []byte, size int) synth.Files {
	files := synth.Files{}
	for part := range slices.Chunk(packed, size) {
		files[fmt.Sprintf("d.7z.%03d", len(files)+1)] = part
	}
	return files
}

func with(files synth.Files, name string, data []byte) synth.Files {
	files[name] = data
	return files
}

func without(files synth.Files, names ...string) synth.Files {
	maps.DeleteFunc(files, func(name string, _ []byte) bool { return slices.Contains(names, name) })
	return files
}

func TestSplitArchives(t *testing.T) {
	sevenZip := sevenZipOf(zip.Store, []entry{{name: "a", data: payload}})
	other := zipOf(zip.Store, entry{name: "b", data: payload})
	for name, c := range map[string]struct {
		files synth.Files
		want  string
	}{
		"a ZIP in two parts":  {splitZipOf(1), "d.zip in 2: a"},
		"a ZIP in many parts": {splitZipOf(12), "d.zip in 13: a"},
		"a part left from an older ZIP": {
			with(splitZipOf(2), "d.z03", payload), "d.zip in 3: a; d.z01 in 3: missing(",
		},
		"the last numbered part is absent": {
			without(splitZipOf(3), "d.z03"), "d.zip in 3: missing(this archive lacks its part d.z03)",
		},
		"the .zip is another archive": {
			with(splitZipOf(2), "d.zip", other), "d.z01 in 2: missing(this archive lacks its part d.zip); d.zip in 1: b",
		},
		"the .zip has lost its end": {with(splitZipOf(2), "d.zip", payload), "d.zip in 3: damaged("},
		"a first part under another name": {
			synth.Files{"x": splitZipOf(2)["d.z01"]}, "x in 1: missing(this is one part of a split ZIP, without the others)",
		},
		"a last part under another name": {
			synth.Files{"x.exe": splitZipOf(1)["d.zip"]},
			"x.exe in 1: missing(this is one part of a split ZIP, without the others)",
		},
		"volumes": {volumesOf(sevenZip, 10_000), "d.7z in 11: a"},
		"three volumes in a row are absent": {
			without(volumesOf(sevenZip, 10_000), "d.7z.002", "d.7z.003", "d.7z.004"),
			"d.7z in 8: missing(this archive lacks 3 of its parts, from d.7z.002 to d.7z.004)",
		},
		"a number of 000": {synth.Files{"d.7z.000": payload}, "d.7z.000 is no archive"},
		"whole 7z files with numbers": {
			synth.Files{"d.7z.001": sevenZip, "d.7z.002": sevenZip}, "d.7z.001 in 1: a; d.7z.002 in 1: a",
		},
		"volumes with no extension before the number": {
			synth.Files{"d.001": sevenZip[:60_000], "d.002": sevenZip[60_000:]}, "d in 2: a",
		},
	} {
		t.Run(name, func(t *testing.T) { expect(t, describeFolder(c.files), c.want) })
	}
}

func TestJoinNumbered(t *testing.T) {
	parts := map[string]*volume.File{
		"d.001": inMemory("d.001", []byte("ab")), "d.002": inMemory("d.002", []byte("cde")),
		"d.003": inMemory("d.003", []byte("f")),
		"e.001": inMemory("e.001", []byte("alone")), "d": inMemory("d", []byte("plain")),
	}
	for first, want := range map[string]struct {
		content string
		others  int
	}{"d.001": {"abcdef", 2}, "d.002": {"cde", 0}, "e.001": {"alone", 0}, "d": {"plain", 0}} {
		t.Run(first, func(t *testing.T) {
			whole, others := JoinNumbered(parts[first], func(name string) *volume.File { return parts[name] })
			if whole.Size != int64(len(want.content)) || len(others) != want.others {
				t.Errorf("got %d bytes and %d other parts", whole.Size, len(others))
			}
			for offset := range want.content { // each read goes past the end
				if got, err := volume.ReadUpTo(whole, int64(offset), 9); string(got) != want.content[offset:] || err != nil {
					t.Errorf("at %d: got %q, %v", offset, got, err)
				}
			}
		})
	}
}

func TestTheLaterPartsKeepTheirPlacesAfterAnAbsentOne(t *testing.T) {
	parts := map[string]*volume.File{"d.001": inMemory("d.001", []byte("ab")), "d.004": inMemory("d.004", []byte("g"))}
	whole, others := JoinNumbered(parts["d.001"], func(name string) *volume.File { return parts[name] })
	if last, err := volume.ReadUpTo(whole, 6, 9); string(last) != "g" || err != nil || len(others) != 1 {
		t.Errorf("got %q, %v, and %d other parts", last, err, len(others))
	}
	if _, err := volume.ReadUpTo(whole, 4, 1); err == nil || !strings.Contains(err.Error(), "d.003") {
		t.Errorf("a read in the gap gives %v", err)
	}
}

func TestAnArchiveBehindAProgram(t *testing.T) {
	member := entry{name: "a", data: payload}
	plainZip, plain7z := zipOf(zip.Store, member), sevenZipOf(zip.Store, []entry{member})
	for name, c := range map[string]struct {
		packed []byte
		want   string
	}{
		"a ZIP":             {plainZip, "d in 1: a"},
		"a 7z":              {plain7z, "d in 1: a"},
		"a 7z in a ZIP":     {zipOf(zip.Store, entry{name: "inner", data: plain7z}), "d in 1: inner=other"},
		"a ZIP in a 7z":     {sevenZipOf(zip.Store, []entry{{name: "inner", data: plainZip}}), "d in 1: inner=other"},
		"a ZIP after 1 MiB": {slices.Concat(make([]byte, 1<<20), plainZip), "d in 1: a"},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, describeFolder(synth.Files{"d": slices.Concat(program, c.packed)}), c.want)
		})
	}
}

func TestTellingAMembersHeaderFromABareSignature(t *testing.T) {
	const versionAt, methodAt, nameLengthAt = 4, 8, 26
	header := zipOf(zip.Store, entry{name: "a b"})[:localSize+3]
	for name, c := range map[string]struct {
		bytes    []byte
		isHeader bool
	}{
		"a header":                 {header, true},
		"cut off before its name":  {header[:localSize], true},
		"cut off sooner":           {header[:localSize-1], false},
		"the newest version":       {patched(header, versionAt, 63), true},
		"a version beyond that":    {patched(header, versionAt, 64), false},
		"encrypted with AES":       {patched(header, methodAt, 99), true},
		"a method beyond that":     {patched(header, methodAt, 100), false},
		"no name":                  {patched(header, nameLengthAt, 0), false},
		"a name of 1,024 bytes":    {patched(header, nameLengthAt, 0, 4), true},
		"a longer name":            {patched(header, nameLengthAt, 1, 4), false},
		"a control code in a name": {patched(header, -1, '\n'), false},
	} {
		if got := isLocalHeader(c.bytes); got != c.isHeader {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestArchivesHiddenInOtherFiles(t *testing.T) {
	small := entry{name: "a", data: []byte("x")}
	plainZip, plain7z := zipOf(zip.Store, small), sevenZipOf(zip.Store, []entry{small})
	const rar4, rar5 = "Rar!\x1a\x07\x00..\x73", "Rar!\x1a\x07\x01\x00.....\x01"
	for name, c := range map[string]struct {
		bytes               []byte
		hasStart, endsAsZip bool
	}{
		"a ZIP":                     {bytes: plainZip, endsAsZip: true},
		"an empty ZIP":              {bytes: zipOf(zip.Store), endsAsZip: true},
		"a ZIP with a comment":      {bytes: append(patched(plainZip, -2, 5), "hello"...), endsAsZip: true},
		"a ZIP and more":            {bytes: slices.Concat(plainZip, []byte("more"))},
		"a ZIP that is cut short":   {bytes: plainZip[:len(plainZip)-1]},
		"a 7z":                      {bytes: plain7z[:sevenZipStartSize], hasStart: true},
		"a 7z with a wrong CRC":     {bytes: patched(plain7z, 12, 9)},
		"RAR 4":                     {bytes: []byte(rar4), hasStart: true},
		"RAR 5":                     {bytes: []byte(rar5), hasStart: true},
		"RAR's signature at an end": {bytes: []byte(rar4[:9])},
		"RAR's signature alone":     {bytes: []byte(rar4[:9] + "text")},
	} {
		t.Run(name, func(t *testing.T) {
			for _, data := range [][]byte{c.bytes, slices.Concat(program, c.bytes)} {
				endsAsZip, err := EndsAsZip(inMemory("d", data))
				if hasStart := HasStart(data); hasStart != c.hasStart || endsAsZip != c.endsAsZip || err != nil {
					t.Errorf("in %d bytes: HasStart is %t, and EndsAsZip %t, %v", len(data), hasStart, endsAsZip, err)
				}
			}
		})
	}
}

func TestOnlyTheStartOfAnOrdinaryFileIsRead(t *testing.T) {
	for name, data := range map[string][]byte{
		"film.mov": payload, "letter": payload, "backup.002": payload,
		"d.zip": zipOf(zip.Store, entry{name: "a", data: payload}),
	} {
		file := inMemory(name, data)
		file.ReaderAt = spy{file.ReaderAt, func(end int64) error {
			if end > signatureSize {
				t.Errorf("%s is read up to %d", name, end)
			}
			return nil
		}}
		Recognise(file, noSibling)
	}
}
